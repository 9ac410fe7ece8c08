"""A list to a point layer."""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from egsa87.formats.job import Job
from egsa87.formats.layers import columns, shapes
from egsa87.formats.layers.layer import BATCH, GEOMETRY, Layer, listed, scratch_folder, stored
from egsa87.formats.layers.moving import LayerMover
from egsa87.formats.layers.shapes import Kind, to_wkb
from egsa87.formats.layers.table import check_target
from egsa87.formats.lists.points import Points
from egsa87.formats.lists.reader import read_points
from egsa87.geodesy.numeric import Floats
from egsa87.model.crs import definition
from egsa87.model.status import FIRST_FAILURE


def convert(job: Job) -> None:
    target = check_target(job)
    points = read_points(job.input, job.options, name=job.name)
    for notice in points.notices:
        job.notice(*notice)
    job.summary.read, job.summary.details = points.read, points.details
    stated = points.system if points.told_by not in ("numbers", "option") else None
    mover = LayerMover(job, stated and definition(stated))
    vertices = np.column_stack([points.x, points.y, np.full(len(points.x), math.nan) if points.z is None else points.z])
    rows = _good_rows(job, mover, points, vertices)
    moved = mover.move(vertices[rows], np.ones(len(rows), int), lambda index: f"line {points.lines[rows[index]]}")
    job.summary.source_told_by = points.told_by
    table = _attributes(points).take(rows)
    schema = table.schema.append(pa.field(GEOMETRY, pa.binary()))

    def batches() -> Iterator[pa.RecordBatch]:
        for start in range(0, len(rows), BATCH):
            geometries = [to_wkb(shapes.run(Kind.Point, vertex[None])) for vertex in moved[start : start + BATCH]]
            attributes = table.slice(start, BATCH).columns
            yield pa.RecordBatch.from_arrays([*attributes, pa.array(geometries, pa.binary())], schema=schema)
            job.progress(start + len(geometries), len(rows))

    with scratch_folder() as scratch:
        layer = Layer(job.output.stem, schema, batches, mover.target_crs, kinds=frozenset([Kind.Point]))
        target.code.write(job, [stored(layer, scratch)], scratch)


def _good_rows(job: Job, mover: LayerMover, points: Points, vertices: Floats) -> NDArray[np.intp]:
    """All of them; or under --skip-bad those that can be transformed, with the rest accounted for."""
    good = np.ones(len(vertices), bool)
    if job.options.skip_bad and len(vertices):
        transformer = mover.settled(vertices)[0].transformer
        good = (
            transformer.transform(points.x, points.y, np.nan_to_num(vertices[:, 2]), errors="nan").status
            < FIRST_FAILURE
        )
    lines = sorted([*(row.line for row in points.bad_rows), *points.lines[~good].tolist()])
    job.summary.skipped = len(lines)
    if lines:
        job.notice("left-out", f"these lines cannot be converted, and are left out: {listed(map(str, lines), 100)}")
    return np.flatnonzero(good)


def _attributes(points: Points) -> pa.RecordBatch:
    names = [columns.unused_name("id", points.attributes), *points.attributes]
    return pa.RecordBatch.from_arrays(
        [pa.array(points.ids, pa.string()), *map(_typed, points.attributes.values())], names
    )


def _typed(texts: list[str]) -> pa.Array:
    """Numbers where that loses no character, so 007 and 12.50 stay text. An empty cell is null."""
    values = [text or None for text in texts]
    for parse, type in ((int, pa.int64()), (float, pa.float64())):
        try:
            numbers = [None if text is None else parse(text) for text in values]
            pairs = [(number, text) for number, text in zip(numbers, values, strict=True) if number is not None]
            if pairs and all(math.isfinite(n) and text in (repr(n), repr(n).removesuffix(".0")) for n, text in pairs):
                return pa.array(numbers, type)
        except (ValueError, OverflowError):
            continue
    return pa.array(values, pa.string())
