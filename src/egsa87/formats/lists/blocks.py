"""Transforming the points of a block."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.lists.cell_mover import CellMover
from egsa87.formats.lists.layout import Layout
from egsa87.formats.lists.reader import evidence_of, systems_of
from egsa87.formats.lists.row_systems import holds_other_zones
from egsa87.formats.lists.rows import BAD, POINT, UNPLACED, Parsed
from egsa87.formats.lists.tables.cells import Block
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.mover import STATUS_NAMES, Items, Mover
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import FIRST_FAILURE, Status
from egsa87.wording import listed, tr


@dataclass(frozen=True)
class MovedBlock:
    """A block's good points. `indexes` are their rows in `parsed`."""

    parsed: Parsed
    indexes: NDArray[np.intp]
    points: Block
    values: dict[str, Floats]
    """x, y and z. z is NaN where the row has no height and the target needs none; x and y where it is no point."""
    status: NDArray[np.uint8]
    sheets: NDArray[Any] | None = None
    """Under `--to hatt`."""
    extras: dict[str, NDArray[Any]] | None = None
    """From `BlockMover.extras`, for every row of `parsed`."""

    def made(self, role: str) -> pl.Series:
        """The column "status" or "sheet"."""
        if role == "sheet":
            return pl.Series([] if self.sheets is None else self.sheets.tolist(), dtype=pl.String).replace("", None)
        return pl.Series([*STATUS_NAMES, None]).gather(self.status.astype(np.uint32))

    def with_unplaced(self, layout: Layout) -> "MovedBlock":
        """With the rows that have no position, in their places. They keep their heights."""
        kinds = self.parsed.kinds
        if len(self.indexes) == len(kinds) or not (kinds == UNPLACED).any():
            return self
        indexes = np.flatnonzero((kinds == POINT) | (kinds == UNPLACED))
        placed = kinds[indexes] == POINT

        def padded(values: NDArray[Any], filler: Any) -> NDArray[Any]:
            whole = np.full(len(indexes), filler, values.dtype)
            whole[placed] = values
            return whole

        values = {role: padded(column, np.nan) for role, column in self.values.items()}
        if (z := self.parsed.positions[0].z) is not None and (field := layout.positions[0].z) and field.optional:
            values["z"] = np.where(placed, values["z"], z[indexes])
        sheets = None if self.sheets is None else padded(self.sheets, "")
        status = padded(self.status, len(STATUS_NAMES))
        return MovedBlock(self.parsed, indexes, self.parsed.block.take(indexes), values, status, sheets)


def _note_old_zones(job: Job, source: Source, layout: Layout) -> None:
    """Under --append the zones still belong to the old coordinates."""
    data = [row for row in source.sample if row.line >= layout.first_line]
    for column in () if job.options.append else layout.attributes:
        cells = [row.cell(column) for row in data]
        if column != layout.spent and holds_other_zones(layout.names[column], cells, job.target):
            text = tr(
                "the UTM zones in {column!r} are copied as they are, and do not apply to the new coordinates, which "
                "are all in {target}",
                column=layout.name(column),
                target=job.target.name,
            )
            job.notice("stale-zones", text)


class BlockMover:
    """`mover` is for the list's usual system. A row that names another gets that one's."""

    def __init__(self, job: Job, source: Source, layout: Layout, mover: Mover) -> None:
        self._job, self._source, self._layout, self._mover = job, source, layout, mover
        self._movers = {mover.source.name: mover}
        self._dates = layout.dates if mover.operation.takes_epoch and mover.placement.epoch is None else ()
        self.cells = CellMover(job, layout, mover)
        _note_old_zones(job, source, layout)

    def move(self, parsed: Parsed) -> MovedBlock:
        """Its bad rows, and the points that fail, go to the job's rejects."""
        layout, extras = self._layout, self.extras(parsed)
        shapes = self.cells.move(parsed, extras)
        indexes = np.flatnonzero(parsed.kinds == POINT)
        chosen = slice(None) if len(indexes) == len(parsed.kinds) else indexes
        x, y, z = parsed.positions[0]
        points, marks = parsed.block.take(indexes), None
        if layout.status is not None:
            marked = (points.clean(layout.status) == str(Status.APPROXIMATE)).to_numpy()
            marks = np.where(marked, np.int8(Status.APPROXIMATE), np.int8(-1))
        items = Items(len(indexes), points.place, marks, parsed.bad, {key: v[chosen] for key, v in extras.items()})
        if (column := layout.id) is not None:
            items = items._replace(name=lambda index: parsed.block.take(indexes[[index]]).clean(column).item())
        moved = self._mover.move(x[chosen], y[chosen], None if z is None else z[chosen], items)
        status, sheets = moved.status, moved.sheet
        values = {"x": moved.x, "y": moved.y, "z": np.full(len(indexes), np.nan) if moved.z is None else moved.z}
        if shapes is not None:  # whose first vertex must not pass for a point
            values["x"], values["y"] = (np.where(shapes[chosen], np.nan, values[axis]) for axis in "xy")
        if status.max(initial=0) >= FIRST_FAILURE:
            good = np.flatnonzero(status < FIRST_FAILURE)
            parsed.kinds[indexes[status >= FIRST_FAILURE]] = BAD
            indexes, points, status = indexes[good], points.take(good), status[good]
            values = {role: column[good] for role, column in values.items()}
            sheets = None if sheets is None else sheets[good]
        return MovedBlock(parsed, indexes, points, values, status, sheets, extras)

    def extras(self, parsed: Parsed) -> dict[str, NDArray[Any]]:
        """As in `Items`, for every row of the block."""
        extras: dict[str, NDArray[Any]] = {}
        if self._dates:
            extras["epoch"] = self._epochs(parsed)
        if self._layout.systems:
            extras["mover"] = np.full(len(parsed.kinds), self._mover, object)
            for system, rows in systems_of(parsed, self._layout.systems):
                if system.name not in self._movers:
                    evidence = evidence_of(self._source, self._layout, self._layout.positions[0])
                    sample = parsed.positions[0].rows[rows]
                    self._movers[system.name] = self._job.place(replace(evidence, fits=system, sample=sample))
                extras["mover"][rows] = self._movers[system.name]
        return extras

    def _epochs(self, parsed: Parsed) -> Floats:
        job, names = self._job, [self._layout.name(dates.column) for dates in self._dates]
        epochs, *others = (dates.epochs(parsed.block.clean(dates.column)) for dates in self._dates)
        if any((np.abs(other - epochs)[parsed.kinds == POINT] > 0.05).any() for other in others):
            text = tr(
                "{name} has several columns of dates ({names}). Say which is the epoch of the positions, as in "
                "--columns epoch={column}, or give --epoch",
                name=job.name,
                names=listed(names),
                column=self._dates[0].column + 1,
            )
            raise InputError(text, code="ambiguous-columns")
        if self._dates[0].month_first is None:
            text = tr(
                "the dates in {name!r} could have the month first, but are read with the day first", name=names[0]
            )
            job.notice("day-first", text)
        return epochs
