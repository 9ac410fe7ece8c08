"""Layers written as a list. A list has no one CRS, so each point has its own region and status."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.layers import columns
from egsa87.formats.layers.geometry_mover import parsed_shapes
from egsa87.formats.layers.layer import GEOMETRY, Layer, stored
from egsa87.formats.layers.packed import Packed, point_geometries
from egsa87.formats.layers.shapes import Kind
from egsa87.formats.lists.layout import unique_names
from egsa87.formats.lists.row_systems import would_mislead
from egsa87.formats.lists.writing.columns import Column, Precision, axis_names, usual_order
from egsa87.formats.lists.writing.sinks import Sheet, open_sink
from egsa87.formats.mover import STATUS_NAMES
from egsa87.wording import listed, tr

_NUMBER = "egsa87:number"


def as_points(job: Job, layers: list[Layer], scratch: Path) -> list[Layer]:
    """The layers that have points, with one feature for each point. This is done before they are moved."""
    Precision.of(job)
    layers = [stored(layer, scratch) for layer in layers]
    points = [layer for layer in layers if layer.count and layer.kinds & {Kind.Point, Kind.MultiPoint}]
    if not points:
        raise InputError(
            tr(
                "{name} has no points, and a list holds nothing else: give -o a file such as .gpkg, .shp or .geojson",
                name=job.name,
            ),
            code="cannot-hold",
        )
    names = {layer.name for layer in points}
    if others := [layer.name for layer in layers if layer.name not in names and layer.count]:
        job.notice(
            "left-out", tr("a list holds only points, so these layers are left out: {names}", names=listed(others))
        )
    return [_one_point_each(job, layer) for layer in points]


def _one_point_each(job: Job, layer: Layer) -> Layer:
    """Every point gets a Z, if only NaN, so that a geocentric target has a place for its own."""
    if layer.m:
        job.notice(
            "m-dropped", tr("layer {layer}: a list cannot hold M values, so they are left out", layer=layer.name)
        )
    schema = layer.schema.insert(0, pa.field(_NUMBER, pa.int64()))
    features: list[int] = []

    def batches() -> Iterator[pa.RecordBatch]:
        first = 0
        for batch in layer.batches():
            rows, vertices = [], []
            for row, shape in enumerate(
                parsed_shapes(job, batch[GEOMETRY].to_pylist(), layer.items(first, len(batch)))
            ):
                runs = [run for run in shape.runs() if len(run.vertices)] if shape else []
                if not runs or any(run.kind is not Kind.Point for run in runs):
                    job.summary.skipped += 1
                    job.notice(
                        "left-out", tr("layer {layer}: features that are not points are left out", layer=layer.name)
                    )
                    continue
                if len(runs) > 1:
                    job.notice(
                        "geometry-changed", tr("layer {layer}: each point of a multipoint gets a row", layer=layer.name)
                    )
                rows += [row] * len(runs)
                vertices += [[*run.vertices[0, : 2 + run.z].tolist(), math.nan][:3] for run in runs]
            if rows:
                features.extend(first + row for row in rows)
                geometries = pa.array(point_geometries(np.array(vertices), always_z=True), pa.binary())
                numbers = pa.array(np.array(rows) + first + 1)
                yield pa.RecordBatch.from_arrays([numbers, *batch.take(rows).columns[:-1], geometries], schema=schema)
            first += len(batch)

    marks = columns.mark_column(layer)
    ours = marks is not None and set(columns.values_of(layer, marks)) <= set(STATUS_NAMES)
    return replace(
        layer,
        schema=schema,
        batches=batches,
        label=columns.label_column(layer) or _NUMBER,
        status_column=marks if ours else None,
        locate=lambda index: layer.place(features[index]),
    )


def write(job: Job, layers: list[Layer], scratch: Path) -> None:
    kind = next(filter(None, (layer.height_kind for layer in layers)), None)
    axes = [*usual_order(job.target), *(["z"] if kind else [])]
    others = list(dict.fromkeys(name for layer in layers for name in _attributes(layer)))
    firsts = [(layer, batch[:300]) for layer in layers for batch in islice(layer.batches(), 1)]
    samples = (
        (name, _texts(batch, name).drop_nulls().to_list()) for layer, batch in firsts for name in _attributes(layer)
    )
    misleading = any(would_mislead(name, texts, job.target) for name, texts in samples)
    precision, names = Precision.of(job), axis_names(job.target, kind or "keep", misleading=misleading)
    if kind == "keep" and job.reads.title == "GPX":  # as z, it would be taken for h when the list is converted
        names["z"] = "elevation"
    named = [columns.unused_name("layer", others)] if len(layers) > 1 else []
    ours = [Column("id", "id"), *(Column(names[axis], axis) for axis in axes), Column("status", "status")]
    headers = unique_names([*(column.name for column in ours), *named, *others])[len(ours) :]
    sheet = Sheet([*ours[:-1], *(Column(header, "other") for header in headers), ours[-1]], foreign=True)
    with open_sink(job, sheet) as sink:
        for layer in layers:
            own = _attributes(layer)
            for batch in filter(len, layer.batches()):
                values = dict(zip("xyz", Packed(batch[GEOMETRY].to_pylist()).vertices.T.copy(), strict=True))
                cells = [
                    _texts(batch, layer.label).fill_null(""),
                    *(precision.column(axis, values[axis]) for axis in axes),
                    *(pl.Series([layer.name] * len(batch)) for _ in named),
                    *(_texts(batch, name if name in own else None) for name in others),
                    _texts(batch, layer.status_column),
                ]
                sink(pl.DataFrame({column.name: cell for column, cell in zip(sheet.columns, cells, strict=True)}))


def _attributes(layer: Layer) -> list[str]:
    return [field.name for field in layer.fields if field.name not in (_NUMBER, layer.label, layer.status_column)]


def _texts(batch: pa.RecordBatch, name: str | None) -> pl.Series:
    values = batch[name].to_pylist() if name else [None] * len(batch)
    texts = (None if v is None or v != v else str(v) if isinstance(v, bool) else columns.text_of(v) for v in values)
    return pl.Series(list(texts), dtype=pl.String)
