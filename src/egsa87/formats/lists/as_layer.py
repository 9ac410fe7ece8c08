"""A list as a layer of points."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from egsa87.formats.job import Job
from egsa87.formats.layers import columns
from egsa87.formats.layers.layer import BATCH, GEOMETRY, Layer
from egsa87.formats.layers.packed import point_geometries
from egsa87.formats.layers.shapes import Kind
from egsa87.formats.lists.reader import Collected, understood
from egsa87.formats.lists.rows import Coordinates
from egsa87.formats.mover import Place

_NUMBERS = ((int, pa.int64()), (float, pa.float64()))


def read(job: Job, scratch: Path) -> list[Layer]:
    source, layout, evidence = understood(job)
    job.place(evidence)  # so that a list which cannot be placed is refused before it is read
    found = Collected(source, layout, job.options, screen=False)
    if not found.ids:
        job.rejects.add(found.rejects.rows)
        job.rejects.settle(any_good=False)
    points = found.points(0)
    for notice in points.notices:
        job.notice(*notice)
    label = columns.unused_name("id", points.attributes)
    status = None if layout.status is None else list(points.attributes)[layout.attributes.index(layout.status)]
    as_text = {status} if job.writes and job.writes.kind == "layer" else set(points.attributes)
    table = pa.record_batch(
        {label: pa.array(points.ids, pa.string())}
        | {name: _typed(texts, () if name in as_text else _NUMBERS) for name, texts in points.attributes.items()}
    )
    schema = table.schema.append(pa.field(GEOMETRY, pa.binary()))
    vertices = Coordinates(points.x, points.y, points.z).rows
    ends = np.cumsum([len(block.lines) for block in found.blocks])

    def batches() -> Iterator[pa.RecordBatch]:
        for start in range(0, len(vertices), BATCH):
            geometries = pa.array(point_geometries(vertices[start : start + BATCH]), pa.binary())
            yield pa.RecordBatch.from_arrays([*table.slice(start, BATCH).columns, geometries], schema=schema)

    def locate(index: int) -> Place:
        block = int(np.searchsorted(ends, index, side="right"))
        return found.blocks[block].place(index - int(ends[block]))

    layer = Layer(job.output.stem, schema, batches, evidence, len(vertices), frozenset([Kind.Point]))
    return [replace(layer, label=label, status_column=status, locate=locate, unreadable=points.bad_rows)]


def _typed(texts: list[str], kinds: Sequence[tuple[Callable[[str], float], pa.DataType]]) -> pa.Array:
    """Numbers where that loses no character, so 007 and 12.50 stay text. An empty cell is null."""
    values = [text or None for text in texts]
    for parse, type in kinds:
        try:
            numbers = [None if text is None else parse(text) for text in values]
            pairs = [(number, text) for number, text in zip(numbers, values, strict=True) if number is not None]
            if pairs and all(math.isfinite(n) and text in (repr(n), repr(n).removesuffix(".0")) for n, text in pairs):
                return pa.array(numbers, type)
        except (ValueError, OverflowError):
            continue
    return pa.array(values, pa.string())
