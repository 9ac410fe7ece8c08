"""Transforming the points of a block."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from egsa87.formats.lists.detection.roles import STATUS_NAMES
from egsa87.formats.lists.layout import Layout
from egsa87.formats.lists.rows import POINT, SHOWN_BAD_ROWS, Parsed
from egsa87.formats.lists.tables.cells import Block
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import FIRST_FAILURE, Message, Status
from egsa87.model.transformer import Transformer

_NOT_EXAMINED = Message("outside", "the point cannot be transformed")


@dataclass(frozen=True)
class Moved:
    """A block's good points. `indexes` are their rows in `parsed`."""

    parsed: Parsed
    indexes: NDArray[np.intp]
    points: Block
    values: dict[str, Floats]
    """x, y and z. z is NaN where the row has no height and the target needs none."""
    status: NDArray[np.uint8]
    has_height: NDArray[np.bool_]

    def status_names(self) -> pl.Series:
        return status_names(self.status)


def status_names(status: NDArray[np.uint8]) -> pl.Series:
    return pl.Series(STATUS_NAMES).gather(status.astype(np.uint32))


def move_block(parsed: Parsed, layout: Layout, transformer: Transformer, *, every_cause: bool) -> Moved:
    """Points that fail become bad rows of `parsed`. Wording a cause is slow, so only the first get one by default."""
    indexes = np.flatnonzero(parsed.kinds == POINT)
    chosen = slice(None) if len(indexes) == len(parsed.kinds) else indexes
    x, y, z = parsed.positions[0]
    x, y = x[chosen], y[chosen]
    has_height = np.zeros(x.size, bool) if z is None else ~np.isnan(z[chosen])
    z = np.zeros(x.size) if z is None else np.where(has_height, z[chosen], 0.0)
    result = transformer.transform(x, y, z, errors="nan")
    new_z = result.z if transformer._systems[1].form == "geocentric" else np.where(has_height, result.z, np.nan)
    values, status = {"x": result.x, "y": result.y, "z": new_z}, result.status

    failed = status >= FIRST_FAILURE
    if failed.any():
        causes = (
            transformer._cause(float(x[i]), float(y[i]), float(z[i]))
            if every_cause or rank < 10 * SHOWN_BAD_ROWS
            else _NOT_EXAMINED
            for rank, i in enumerate(np.flatnonzero(failed))
        )
        parsed.refuse(indexes[failed], causes)
        indexes, status, has_height = indexes[~failed], status[~failed], has_height[~failed]
        values = {role: column[~failed] for role, column in values.items()}
    points = parsed.block.take(indexes)
    if layout.status is not None:  # what was approximate stays so, however it is converted afterwards
        earlier = (points.clean(layout.status) == str(Status.APPROXIMATE)).to_numpy()
        status = np.where(earlier, np.uint8(Status.APPROXIMATE), status)
    return Moved(parsed, indexes, points, values, status, has_height)
