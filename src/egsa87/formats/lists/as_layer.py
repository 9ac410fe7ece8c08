"""A list as a layer: of points, or of the shapes in its WKT."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.layers import columns
from egsa87.formats.layers.layer import BATCH, GEOMETRY, Layer
from egsa87.formats.layers.packed import point_geometries
from egsa87.formats.layers.shapes import Kind
from egsa87.formats.lists.blocks import BlockMover
from egsa87.formats.lists.position_cells import is_shape
from egsa87.formats.lists.reader import Collected, understood
from egsa87.formats.lists.rows import Coordinates, Parsed
from egsa87.formats.mover import Place
from egsa87.wording import tr

_NUMBERS = ((int, pa.int64()), (float, pa.float64()))


def read(job: Job, scratch: Path) -> list[Layer]:
    source, layout, evidence = understood(job)
    mover = BlockMover(job, source, layout, job.place(evidence))
    own = layout.own_cell

    def prepare(parsed: Parsed) -> dict[str, NDArray[Any]]:
        extras = mover.extras(parsed)
        mover.cells.move(parsed, extras)
        return extras

    found = Collected(source, layout, job.options, prepare)
    job.summary.details["no_position"] = len(found.unplaced)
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
    shapes = [text for block in found.blocks for text in block.clean(own.column)] if own and own.is_wkt else []
    ends = np.cumsum([len(block.lines) for block in found.blocks])

    def batches() -> Iterator[pa.RecordBatch]:
        for start in range(0, len(vertices), BATCH):
            some = vertices[start : start + BATCH]
            geometries: list[bytes | None] = list(point_geometries(some))
            for index in np.flatnonzero(np.isnan(some[:, 0])).tolist():
                geometries[index] = None
            for index, text in enumerate(shapes[start : start + BATCH]):
                if own and geometries[index] and is_shape(text):
                    geometries[index] = _from_wkt(job, text, locate(start + index)[0], y_first=own.y_first)
            arrays = [*table.slice(start, BATCH).columns, pa.array(geometries, pa.binary())]
            yield pa.RecordBatch.from_arrays(arrays, schema=schema)

    def locate(index: int) -> Place:
        block = int(np.searchsorted(ends, index, side="right"))
        return found.blocks[block].place(index - int(ends[block]))

    layer = Layer(job.output.stem, schema, batches, evidence, len(vertices), frozenset([Kind.Point]), names=points.ids)
    extras = {key: np.concatenate(parts) for key, parts in found.extras.items()}
    return [replace(layer, label=label, status_column=status, locate=locate, unreadable=points.bad_rows, extras=extras)]


def _from_wkt(job: Job, text: str, line: int, *, y_first: bool) -> bytes:
    import shapely

    try:
        shape = shapely.from_wkt(text.rpartition(";")[2])
    except shapely.errors.GEOSException as error:
        cause = tr("{name}, line {line}: the WKT is not valid: {error}", name=job.name, line=line, error=error)
        raise InputError(cause, code="bad-wkt") from None
    if y_first:
        shape = shapely.transform(shape, lambda rows: np.column_stack([rows[:, 1::-1], rows[:, 2:]]), include_z=None)
    return bytes(shapely.to_wkb(shape, flavor="iso", byte_order=1))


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
