"""Point layers to a list. A list has no one CRS, so each point gets its own region and status."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from egsa87.errors import InputError, PointError
from egsa87.formats.job import Job
from egsa87.formats.layers import columns
from egsa87.formats.layers.layer import GEOMETRY, Layer, listed, scratch_folder, stored
from egsa87.formats.layers.moving import LayerMover, feature_numbers
from egsa87.formats.layers.reader import counter, describe, read_layers
from egsa87.formats.layers.shapes import Kind, Shape
from egsa87.formats.lists.writer import PointBatch, write_points
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import FIRST_FAILURE
from egsa87.model.transformer import Transformer

_ID_NAMES = ("id", "name", "point", "σημειο", "σημείο", "ονομα", "όνομα")


def convert(job: Job) -> None:
    with scratch_folder() as scratch:
        layers = _point_layers(job, [stored(layer, scratch) for layer in read_layers(job, scratch)])
        describe(job, ((layer.name, layer.count) for layer in layers))
        table = _Table(job, layers)
        advance = counter(job, sum(layer.count for layer in layers))
        batches = (batch for layer in layers for batch in table.batches(layer, advance))
        first = list(islice(batches, 1))  # settles the source system, and with it the kind of height
        write_points(job, job.target, chain(first, batches), height_kind=table.height_kind)


def _point_layers(job: Job, layers: list[Layer]) -> list[Layer]:
    points = [layer for layer in layers if layer.count and layer.kinds & {Kind.Point, Kind.MultiPoint}]
    if not points:
        raise InputError(
            f"{job.name} has no points, and a list holds nothing else: give -o a file such as .gpkg, .shp or .geojson",
            code="cannot-hold",
        )
    names = {layer.name for layer in points}
    if others := [layer.name for layer in layers if layer.name not in names and layer.count]:
        job.notice("left-out", f"a list holds only points, so these layers are left out: {listed(others)}")
    return points


class _Table:
    """The columns that all the layers go into."""

    def __init__(self, job: Job, layers: list[Layer]) -> None:
        self._job = job
        self.height_kind = "keep"
        self._with_z = any(layer.z for layer in layers) or job.target.form == "geocentric"
        self._ids = {layer.name: _id_column(layer) for layer in layers}
        headers = (f.name for layer in layers for f in layer.fields if f.name != self._ids[layer.name])
        self._headers = list(dict.fromkeys(headers))
        self._label = columns.unused_name("layer", self._headers) if len(layers) > 1 else None

    def batches(self, layer: Layer, advance: Callable[[int], None]) -> Iterator[PointBatch]:
        mover = LayerMover(self._job, layer.crs, f"layer {layer.name}", any_axis_order=layer.any_axis_order)
        if layer.m:
            self._job.notice("m-dropped", f"layer {layer.name}: a list cannot hold M values, so they are left out")
        first = 1
        for batch in layer.batches():
            rows, vertices = self._points(layer, mover.parse(batch[GEOMETRY].to_pylist(), feature_numbers(first)))
            if len(rows):
                settled, vertices = mover.settled(vertices)
                flat = np.isnan(vertices[:, 2])
                if flat.any() and settled.transformer.heights == "orthometric" and not self._job.options.skip_bad:
                    raise mover.no_height(f"feature {first + rows[flat][0]}")
                self.height_kind = settled.transformer._height_kinds[1]
                moved, status = self._transform(settled.transformer, layer, vertices, rows + first)
                good = status < FIRST_FAILURE
                yield self._batch(layer, batch.take(rows[good]), rows[good] + first, moved[good], status[good])
            first += len(batch)
            advance(len(batch))

    def _points(self, layer: Layer, shapes: list[Shape | None]) -> tuple[NDArray[np.intp], Floats]:
        """Each point's row in the batch, and its x, y, z."""
        rows, vertices = [], []
        for row, shape in enumerate(shapes):
            runs = [run for run in shape.runs() if len(run.vertices)] if shape else []
            if not runs or any(run.kind is not Kind.Point for run in runs):
                self._job.summary.skipped += 1
                self._job.notice("left-out", f"layer {layer.name}: features that are not points are left out")
                continue
            if len(runs) > 1:
                self._job.notice("geometry-changed", f"layer {layer.name}: each point of a multipoint gets a row")
            rows += [row] * len(runs)
            vertices += [[*run.vertices[0, : 2 + run.z].tolist(), math.nan][:3] for run in runs]
        return np.array(rows, np.intp), np.array(vertices)

    def _transform(
        self, transformer: Transformer, layer: Layer, vertices: Floats, numbers: NDArray[np.intp]
    ) -> tuple[Floats, NDArray[np.uint8]]:
        job = self._job
        moved, status = np.empty_like(vertices), np.empty(len(vertices), np.uint8)
        flat = np.isnan(vertices[:, 2]) & (transformer.heights != "orthometric")  # then they fail one by one
        for rows, with_z in ((~flat, True), (flat, False)):
            if not rows.any():
                continue
            x, y, z = vertices[rows].T
            where = f"{job.name}, layer {layer.name}"
            try:
                result = transformer.transform(
                    x, y, z if with_z else None, errors="nan" if job.options.skip_bad else "raise"
                )
            except PointError as error:
                raise InputError(
                    f"{where}, feature {numbers[rows][error.index]}: {error.cause}", code=error.code
                ) from None
            except InputError as error:
                raise InputError(f"{where}: {error}", code=error.code) from None
            job.count(transformer, result.status, with_heights=with_z)
            moved[rows] = np.column_stack([result.x, result.y, z if result.z is None else result.z])
            status[rows] = result.status
        if bad := numbers[status >= FIRST_FAILURE].tolist():
            job.summary.skipped += len(bad)
            job.notice("left-out", f"layer {layer.name}: these features cannot be converted: {listed(map(str, bad))}")
        return moved, status

    def _batch(
        self, layer: Layer, batch: pa.RecordBatch, numbers: NDArray[np.intp], moved: Floats, status: NDArray[np.uint8]
    ) -> PointBatch:
        def values(name: str) -> list[Any]:
            found = batch[name].to_pylist() if name in batch.schema.names else [None] * len(batch)
            return [v if v is None or isinstance(v, str | int | float) else columns.text_of(v) for v in found]

        id_column = self._ids[layer.name]
        ids = ["" if id is None else str(id) for id in (values(id_column) if id_column else numbers)]
        attributes: dict[str, list[Any]] = {self._label: [layer.name] * len(batch)} if self._label else {}
        attributes |= {header: values(header) for header in self._headers}
        x, y, z = moved.T
        return PointBatch(ids, x, y, z if self._with_z else None, status, attributes)


def _id_column(layer: Layer) -> str | None:
    """The attribute that names the points. Without one they are numbered."""
    named = filter(None, (columns.find(layer, name.casefold()) for name in _ID_NAMES))
    return next(
        (name for name in named if next(iter(columns.values_of(layer, name)), None) is not None), layer.id_column
    )
