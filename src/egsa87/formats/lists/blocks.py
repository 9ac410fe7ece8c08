"""Transforming the points of a block."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from egsa87.formats.lists.layout import Layout
from egsa87.formats.lists.rows import BAD, POINT, Parsed
from egsa87.formats.lists.tables.cells import Block
from egsa87.formats.mover import STATUS_NAMES, Items, Mover
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import FIRST_FAILURE, Status


@dataclass(frozen=True)
class MovedBlock:
    """A block's good points. `indexes` are their rows in `parsed`."""

    parsed: Parsed
    indexes: NDArray[np.intp]
    points: Block
    values: dict[str, Floats]
    """x, y and z. z is NaN where the row has no height and the target needs none."""
    status: NDArray[np.uint8]

    def status_names(self) -> pl.Series:
        return pl.Series(STATUS_NAMES).gather(self.status.astype(np.uint32))


def move_block(parsed: Parsed, layout: Layout, mover: Mover) -> MovedBlock:
    """Its bad rows, and the points that fail, go to the job's rejects."""
    indexes = np.flatnonzero(parsed.kinds == POINT)
    chosen = slice(None) if len(indexes) == len(parsed.kinds) else indexes
    x, y, z = parsed.positions[0]
    points, marks = parsed.block.take(indexes), None
    if layout.status is not None:
        marked = (points.clean(layout.status) == str(Status.APPROXIMATE)).to_numpy()
        marks = np.where(marked, np.int8(Status.APPROXIMATE), np.int8(-1))
    items = Items(len(indexes), points.place, marks, parsed.bad)
    if (column := layout.id) is not None:
        items = items._replace(name=lambda index: parsed.block.take(indexes[[index]]).clean(column).item())
    x, y, z, status, _ = mover.move(x[chosen], y[chosen], None if z is None else z[chosen], items)
    values = {"x": x, "y": y, "z": np.full(x.size, np.nan) if z is None else z}
    if status.max(initial=0) >= FIRST_FAILURE:
        good = np.flatnonzero(status < FIRST_FAILURE)
        parsed.kinds[indexes[status >= FIRST_FAILURE]] = BAD
        indexes, points, status = indexes[good], points.take(good), status[good]
        values = {role: column[good] for role, column in values.items()}
    return MovedBlock(parsed, indexes, points, values, status)
