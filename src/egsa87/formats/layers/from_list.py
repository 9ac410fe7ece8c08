"""A list to a point layer."""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from egsa87.crs.definitions import definition
from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.layers import columns, shapes
from egsa87.formats.layers.layer import BATCH, GEOMETRY, Layer, scratch_folder, stored
from egsa87.formats.layers.moving import LayerMover
from egsa87.formats.layers.shapes import Kind, to_wkb
from egsa87.formats.layers.table import check_target
from egsa87.formats.lists.points import Points
from egsa87.formats.lists.reader import read_points
from egsa87.formats.lists.rejects import Rejects
from egsa87.formats.summary import BadRow
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import FIRST_FAILURE, Status
from egsa87.model.transformer import Transformer


def convert(job: Job) -> None:
    target = check_target(job)
    points = read_points(job.input, job.options, name=job.name)
    for notice in points.notices:
        job.notice(*notice)
    job.summary.read, job.summary.details = points.read, points.details
    stated = points.system if points.told_by not in ("numbers", "option") else None
    mover = LayerMover(job, definition(stated) if stated else None)
    vertices = np.column_stack([points.x, points.y, np.full(len(points.x), math.nan) if points.z is None else points.z])
    transformer = mover.settled(vertices)[0].transformer
    _check_heights(job, points, transformer)
    rows = _good_rows(job, points, vertices, transformer)
    moved = mover.move(vertices[rows], np.ones(len(rows), int), lambda index: f"line {points.lines[rows[index]]}")
    job.summary.source_told_by = points.told_by
    approximate = len(rows) > 0 and transformer._move_one(*np.nan_to_num(vertices[rows[0]]))[3] is Status.APPROXIMATE
    table = _attributes(points, approximate).take(rows)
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


def _check_heights(job: Job, points: Points, transformer: Transformer) -> None:
    if points.orthometric and transformer._height_kinds[0] == "ellipsoidal":
        raise InputError(
            f"{job.name}: the header calls its heights above sea level, but this conversion would take them as "
            "ellipsoidal. Choose another --heights, or overrule the header with --columns",
            code="height-kind",
        )


def _good_rows(job: Job, points: Points, vertices: Floats, transformer: Transformer) -> NDArray[np.intp]:
    """All of them; or under --skip-bad those that can be transformed, with the rest in the rejects file."""
    if not job.options.skip_bad:
        return np.arange(len(vertices))
    known = np.nan_to_num(vertices)
    good = transformer.transform(*known.T, errors="nan").status < FIRST_FAILURE
    failed = (BadRow(int(points.lines[row]), *transformer._cause(*known[row])) for row in np.flatnonzero(~good))
    rejects = Rejects(job.output)
    rejects.add(sorted([*points.bad_rows, *failed]))
    rejects.report(job)
    return np.flatnonzero(good)


def _attributes(points: Points, approximate: bool) -> pa.RecordBatch:
    """As in a list, approximate points say so."""
    table = {columns.unused_name("id", points.attributes): pa.array(points.ids, pa.string())}
    table |= {header: _typed(texts) for header, texts in points.attributes.items()}
    if approximate:
        table[columns.unused_name("status", table)] = pa.repeat(str(Status.APPROXIMATE), len(points.ids))
    return pa.record_batch(table)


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
