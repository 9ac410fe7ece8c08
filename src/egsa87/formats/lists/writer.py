"""Points from another kind of file, written as a list."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from egsa87.formats.job import Job
from egsa87.formats.lists.layout import unique_names
from egsa87.formats.lists.moved import status_names
from egsa87.formats.lists.writing.columns import Column, Precision, axis_names, usual_order
from egsa87.formats.lists.writing.sinks import Sheet, open_sink
from egsa87.geodesy.numeric import Floats
from egsa87.model.systems import System


class PointBatch(NamedTuple):
    """Transformed points. z is NaN where a point has no height. Every batch of a list has the same columns."""

    ids: Sequence[Any]
    x: Floats
    y: Floats
    z: Floats | None
    status: NDArray[np.uint8]
    attributes: Mapping[str, Sequence[Any]]


def write_points(job: Job, system: System, batches: Iterable[PointBatch], *, height_kind: str = "keep") -> None:
    """Write `job.output` as CSV, JSON, xlsx or Parquet. `height_kind` is "ellipsoidal", "orthometric" or "keep".

    The batches pass by only once, so there is always a status column: a later one may need it.
    """
    batches = iter(batches)
    first = next(batches, PointBatch([], np.empty(0), np.empty(0), None, np.empty(0, np.uint8), {}))
    precision, names = Precision.of(system, job.options), axis_names(system, height_kind)
    axes = [*usual_order(system), *([] if first.z is None else ["z"])]
    ours = [Column("id", "id"), *(Column(names[axis], axis) for axis in axes), Column("status", "status")]
    headers = unique_names([*(column.name for column in ours), *first.attributes])[len(ours) :]
    columns = [*ours[:-1], *(Column(header, "other") for header in headers), ours[-1]]
    with open_sink(job, Sheet(columns, foreign=True)) as write:
        for batch in chain([first], batches):
            if batch.attributes.keys() - first.attributes.keys() or (first.z is None and batch.z is not None):
                raise ValueError("every batch must have the columns of the first")
            count = len(batch.x)
            values = {"x": batch.x, "y": batch.y, "z": np.full(count, np.nan) if batch.z is None else batch.z}
            cells = [
                _texts(batch.ids),
                *(precision.column(axis, np.asarray(values[axis], float)) for axis in axes),
                *(_texts(batch.attributes.get(header, [None] * count)) for header in first.attributes),
                status_names(np.asarray(batch.status)),
            ]
            write(pl.DataFrame({column.name: cell for column, cell in zip(columns, cells, strict=True)}))


def _texts(values: Sequence[Any]) -> pl.Series:
    return pl.Series([None if value is None or value != value else str(value) for value in values], dtype=pl.String)
