"""A GIS file to a GIS file."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import pyarrow as pa

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.layers.edges import straightened
from egsa87.formats.layers.layer import GEOMETRY, Layer, scratch_folder, stored, with_geometries
from egsa87.formats.layers.moving import LayerMover, feature_numbers
from egsa87.formats.layers.reader import counter, describe, read_layers
from egsa87.formats.layers.shapes import Kind, Shape
from egsa87.formats.layers.table import Format, check_target, format_of
from egsa87.formats.layers.writer import held_layers


def convert(job: Job) -> None:
    """`skip_bad` is refused only where it would matter, so that it can serve the lists in a folder of mixed files."""
    try:
        _convert(job)
    except InputError as error:
        if not job.options.skip_bad:
            raise
        raise InputError(
            f"{error}. --skip-bad does not go with layer to layer, where a missing feature would leave an unseen gap; "
            "mend the input, or write points to a list",
            code=error.code,
        ) from None


def _convert(job: Job) -> None:
    source, target = format_of(job.input), check_target(job)
    editable = source.module == target.module and job.options.layer is None and hasattr(target.code, "edit")
    with scratch_folder() as scratch:
        if editable and target.code.edit(job, scratch):
            return
        layers = held_layers(job, read_layers(job, scratch))
        advance = counter(job, sum(layer.count for layer in layers))
        moved = [_moved(job, layer, target, advance, scratch) for layer in layers]
        describe(job, ((layer.name, layer.count) for layer in moved))
        target.code.write(job, moved, scratch)


def _moved(job: Job, layer: Layer, target: Format, advance: Callable[[int], None], scratch: Path) -> Layer:
    if not layer.spatial:
        return stored(layer, scratch)
    mover = LayerMover(job, layer.crs, f"layer {layer.name}", any_axis_order=layer.any_axis_order)
    fit = partial(_held, job, layer, target)

    def batches() -> Iterator[pa.RecordBatch]:
        first = 1
        for batch in layer.batches():
            geometries = batch[GEOMETRY].to_pylist()
            yield with_geometries(batch, mover.move_wkb(geometries, feature_numbers(first), fit))
            first += len(batch)
            advance(len(batch))

    ready = stored(replace(layer, batches=batches), scratch)
    return replace(ready, crs=mover.target_crs)


def _held(job: Job, layer: Layer, target: Format, shape: Shape) -> Shape:
    """The shape as the format can hold it. Arcs are straightened before the move, where they are still circles."""
    if shape.m and not target.m:
        job.notice("m-dropped", f"layer {layer.name}: {target.title} cannot hold M values, so they are left out")
        shape = shape.with_dimensions(shape.z, False)
    if not _made_of(shape, target.last_kind):
        job.notice(
            "geometry-changed",
            f"layer {layer.name}: {target.title} cannot hold a {shape.kind.name}; it is written with straight edges, "
            "within 1 mm",
        )
        shape = straightened(shape)
    return shape


def _made_of(shape: Shape, last_kind: Kind) -> bool:
    if shape.kind is Kind.GeometryCollection:
        return all(_made_of(part, last_kind) for part in shape.parts)
    return shape.kind <= last_kind
