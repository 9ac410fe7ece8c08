"""From any reader of features to any writer."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.layers import columns
from egsa87.formats.layers.edges import straightened
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.layers.layer import GEOMETRY, Layer, counter, describe, stored, with_geometries
from egsa87.formats.layers.shapes import Kind, Shape
from egsa87.formats.mover import STATUS_NAMES, marks_of
from egsa87.formats.table import GEOPARQUET, Format
from egsa87.model.status import FIRST_FAILURE, Status
from egsa87.pipeline.conversion import Conversion
from egsa87.wording import listed, tr


def read_move_write(job: Conversion, scratch: Path) -> None:
    target = job.writes
    assert target
    layers = chosen_layers(job, scratch)
    if (job.reads.kind, target.title) == ("layer", "Parquet"):
        layers = [stored(layer, scratch) for layer in layers]
        target = job.writes = _parquet_for(job, layers, target)
    layers = target.code.as_points(job, layers, scratch) if target.kind == "list" else _held(job, layers, target)
    advance = counter(job, sum(layer.count for layer in layers))
    moved = [
        _moved(job, layer, target, advance, scratch) if layer.spatial else stored(layer, scratch) for layer in layers
    ]
    job.settle()
    if job.reads.kind == "layer":
        describe(job, ((layer.name, layer.count) for layer in moved))
    target.code.write(job, moved, scratch)


def chosen_layers(job: Job, scratch: Path) -> list[Layer]:
    """All of the input's, or the one that `--layer` names."""
    layers: list[Layer] = job.reads.code.read(job, scratch)
    wanted = job.options.layer
    if wanted is None or job.reads.kind == "list":
        return layers
    chosen = [layer for layer in layers if layer.name == wanted]
    chosen = chosen or [layer for layer in layers if layer.name.casefold() == wanted.casefold()]
    if not chosen:
        names = listed((layer.name for layer in layers), 50)
        raise InputError(
            tr("{name} has no layer {wanted}; it has {names}", name=job.name, wanted=wanted, names=names or tr("none")),
            code="no-layer",
        )
    return chosen


def _parquet_for(job: Job, layers: list[Layer], table: Format) -> Format:
    """Points become a list, with a column for each coordinate. Lines and polygons need GeoParquet."""
    if job.target.form == "geocentric":
        return table
    if any(layer.kinds - {Kind.Point, Kind.MultiPoint} for layer in layers):
        return GEOPARQUET
    job.notice("plain-parquet", tr("the points are written as a plain table; for GeoParquet, write .geoparquet"))
    return table


def _held(job: Job, layers: list[Layer], target: Format) -> list[Layer]:
    """The layers that the output can hold. A format of one layer refuses a choice that is the user's to make."""
    held = [layer for layer in layers if layer.spatial or target.tables]
    if not target.many_layers:
        held = [layer for layer in held if not layer.secondary] or held
    if not held:
        raise InputError(tr("{name} has no layer with geometries", name=job.name), code="empty")
    if len(held) > 1 and not target.many_layers:
        raise InputError(
            tr(
                "{name} has {count} layers ({names}) and a {target} holds one: choose with --layer NAME, or write "
                ".gpkg or .zip",
                name=job.name,
                count=len(held),
                names=listed(layer.name for layer in held),
                target=target.title,
            ),
            code="many-layers",
        )
    names = {layer.name for layer in held}
    if left_out := [layer.name for layer in layers if layer.name not in names]:
        job.notice(
            "left-out", tr("{target} has no place for {names}; .gpkg has", target=target.title, names=listed(left_out))
        )
    if not target.metadata and (described := [layer.name for layer in held if layer.metadata]):
        job.notice(
            "left-out",
            tr("{target} has no place for the metadata of {names}", target=target.title, names=listed(described)),
        )
    return held


def _moved(job: Job, layer: Layer, target: Format, advance: Callable[[int], None], scratch: Path) -> Layer:
    """Points from or for a list get their status as an attribute. Other features keep their attributes as they are."""
    mover = GeometryMover(job, layer.evidence, layer.where)
    fit = partial(_fitted, job, layer, target)
    marks, schema, status_column = columns.mark_column(layer), layer.schema, None
    if "list" in (job.reads.kind, target.kind):
        status_column = layer.status_column or columns.status_name(layer)
        if not layer.status_column:
            schema = schema.insert(len(schema) - 1, pa.field(status_column, pa.string()))
    sheet_column = columns.unused_name("sheet", schema.names) if target.kind == "list" and job.target.sheet_of else None
    if sheet_column:
        schema = schema.insert(len(schema) - 1, pa.field(sheet_column, pa.string()))
    statuses: set[int] = set()

    def batches() -> Iterator[pa.RecordBatch]:
        first = 0
        for batch in layer.batches():
            items = layer.items(first, len(batch))
            if marks:
                earlier = marks_of(batch[marks].to_pylist())
                rewritten = (earlier != Status.APPROXIMATE) & (marks == status_column)
                items = items._replace(marks=np.where(rewritten, np.int8(-1), earlier))
            geometries, status = mover.move_wkb(batch[GEOMETRY].to_pylist(), items, fit)
            first += len(batch)
            advance(len(batch))
            good = status < FIRST_FAILURE
            batch = with_geometries(batch, geometries)
            batch = batch if good.all() else batch.filter(good)
            if status_column:
                statuses.update(np.unique(status[good]).tolist())
                arrays = dict(zip(batch.schema.names, batch.columns, strict=True))
                arrays[status_column] = pa.array(STATUS_NAMES).take(status[good])
                if sheet_column:  # for a list, each feature is one point
                    arrays[sheet_column] = pa.array(np.asarray(mover.sheets)[good].tolist(), pa.string())
                batch = pa.RecordBatch.from_arrays([arrays[name] for name in schema.names], schema=schema)
            yield batch

    ready = stored(replace(layer, schema=schema, batches=batches, status_column=status_column), scratch)
    if status_column and not (layer.status_column or target.kind == "list" or Status.APPROXIMATE in statuses):
        ready = ready.mapped(lambda batch: batch.drop_columns([status_column]), schema=layer.schema, status_column=None)
    return replace(ready, crs=mover.target_crs, height_kind=mover.height_kind)


def _fitted(job: Job, layer: Layer, target: Format, shape: Shape) -> Shape:
    """The shape as the format can hold it. Arcs are straightened before the move, where they are still circles."""
    if shape.m and not target.m:
        job.notice(
            "m-dropped",
            tr(
                "layer {layer}: {target} cannot hold M values, so they are left out",
                layer=layer.name,
                target=target.title,
            ),
        )
        shape = shape.with_dimensions(shape.z, False)
    if not _made_of(shape, target.last_kind):
        job.notice(
            "geometry-changed",
            tr(
                "layer {layer}: {target} cannot hold a {kind}; it is written with straight edges, within 1 mm",
                layer=layer.name,
                target=target.title,
                kind=shape.kind.name,
            ),
        )
        shape = straightened(shape)
    return shape


def _made_of(shape: Shape, last_kind: Kind) -> bool:
    if shape.kind is Kind.GeometryCollection:
        return all(_made_of(part, last_kind) for part in shape.parts)
    return shape.kind <= last_kind
