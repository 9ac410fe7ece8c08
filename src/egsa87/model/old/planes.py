"""Hatt coordinates as projections: those of a named sheet, and those of whichever sheet each point is on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Values
from egsa87.model.job import Call
from egsa87.model.old.notices import NO_SHEET, tell_sheets
from egsa87.model.old.picking import Pick, Picker
from egsa87.model.old.sheet import REACH, Sheet
from egsa87.model.status import Message
from egsa87.wording import tr

HATT_BOX = Box(-75e3, -75e3, 75e3, 75e3)
"""A square, so that the numbers never decide the order of the axes."""
_ZONE = 1e6


@dataclass(frozen=True, eq=False)
class SheetPlane:
    """A named sheet, which holds beyond its border. Of a sheet in two parts, each point takes the nearer."""

    picker: Picker

    def geographic_to_plane(self, longitude: Values, latitude: Values) -> tuple[Values, Values]:
        rows = self.picker.at(longitude, latitude).rows if self._picks else 0
        return self.written(rows, *self.picker.geometry(rows).projection.geographic_to_plane(longitude, latitude))

    def plane_to_geographic(self, easting: Values, northing: Values) -> tuple[Values, Values]:
        rows, x, y = self.read(easting, northing)
        return self.picker.geometry(rows).projection.plane_to_geographic(x, y)

    def from_tm87(self, east: Values, north: Values) -> tuple[Values, Values, Values]:
        """The rows, and x and y about their centres."""
        rows = self.picker.at_tm87(east, north).rows if self._picks else 0
        return rows, *self.picker.geometry(rows).polynomial.invert(east, north)

    def read(self, x: Values, y: Values) -> tuple[Values, Values, Values]:
        """The same, from this plane's own numbers."""
        return self.picker.at_hatt(x, y).rows if self._picks else 0, x, y

    def written(self, rows: Values, x: Values, y: Values) -> tuple[Values, Values]:
        """The reverse of `read`. NaN where that would find the other part, whose centre is 50 km away."""
        return (x + _nan_unless((rows >= 0) & (rows == self.read(x, y)[0])), y) if self._picks else (x, y)

    def admits(self, x: Values, y: Values, call: Call, given: bool) -> Values:
        """See `Frame.admits`."""
        if isinstance(x, np.ndarray) and x.size and not (self._picks or call.listens):
            # With nobody to tell of points just beyond the outline, the extent of the block is enough.
            safe = self.picker.sheets[0].inner.grown(REACH * 0.7)
            if safe.contains(x.min(), y.min()) and safe.contains(x.max(), y.max()):
                return True
        pick = self._locate(x, y)
        tell_sheets(self.picker.sheets, pick, call)
        if not isinstance(x, np.ndarray) and pick.rows < 0:
            call.refuse(self._refusal(x, y, given))
        return pick.rows >= 0

    @property
    def _picks(self) -> bool:
        return len(self.picker.sheets) > 1

    def _locate(self, x: Values, y: Values) -> Pick:
        if self._picks:
            return self.picker.at_hatt(x, y)
        sheet = self.picker.sheets[0]
        if not isinstance(x, np.ndarray):
            metres = float(sheet.geometry.depth_of(x, y)) if HATT_BOX.contains(x, y) else -np.inf
            return Pick(0 if metres >= -REACH else -1, metres)
        doubtful = np.flatnonzero(~sheet.inner.contains(x, y))
        depths = sheet.geometry.depth_of(x[doubtful], y[doubtful]) if doubtful.size else np.zeros(1)
        if depths.min() >= -REACH and x.size:  # false for NaN
            return Pick(0, depths.min())
        depth = np.zeros(x.size)
        depth[doubtful] = np.where(HATT_BOX.contains(x[doubtful], y[doubtful]), depths, -np.inf)
        return Pick(np.where(depth >= -REACH, 0, -1), depth)

    def _refusal(self, x: float, y: float, given: bool) -> Message:
        sheet, reach = title_of(self.picker.sheets), REACH / 1000
        if not given:
            text = tr(
                "the point is too far beyond sheet {sheet} to be written in it. Written as a list with --to hatt, each "
                "point gets its own sheet",
                sheet=sheet,
            )
        elif self._locate(y, x).depth >= 0:
            text = tr(
                "x {x:.12g}, y {y:.12g} is over {reach:g} km beyond sheet {sheet}, but would be on it with the axes "
                "swapped: x is east and y north",
                x=x,
                y=y,
                reach=reach,
                sheet=sheet,
            )
        else:
            text = tr(
                "x {x:.12g}, y {y:.12g} is over {reach:g} km beyond sheet {sheet}. Check the sheet and the signs; for "
                "a 6′ sheet name its centre, as in hatt:38d03,-0d27",
                x=x,
                y=y,
                reach=reach,
                sheet=sheet,
            )
        return Message("off-sheet", text)


@dataclass(frozen=True, eq=False)
class EverySheet(SheetPlane):
    """Each point about the centre of the sheet that it is on.

    As Gauss–Krüger eastings carry their zone, x carries its row in the millions, until `sheet_of` takes it off.
    `first` is the place of the picker's first sheet among all that `sheet_of` knows.
    """

    first: int = 0

    def read(self, x: Values, y: Values) -> tuple[Values, Values, Values]:
        zones, x = _split(x)
        return zones - 1 - self.first * (zones > 0), x, y

    def written(self, rows: Values, x: Values, y: Values) -> tuple[Values, Values]:
        return x + (rows + self.first + 1) * _ZONE + _nan_unless(rows >= 0), y

    @property
    def _picks(self) -> bool:
        return True

    def _locate(self, x: Values, y: Values) -> Pick:
        rows, x, y = self.read(x, y)
        return Pick(rows, self.picker.geometry(rows).depth_of(x, y))

    def _refusal(self, x: float, y: float, given: bool) -> Message:
        return NO_SHEET


@dataclass(frozen=True, eq=False)
class SheetLabels:
    """A `System.sheet_of`."""

    sheets: tuple[Sheet, ...]

    def __call__(self, x: Values) -> tuple[Values, Values]:
        zones, x = _split(x)
        return x, self._labels[zones]

    @cached_property
    def _labels(self) -> NDArray[Any]:
        return np.array(["", *(sheet.label for sheet in self.sheets)], object)


def title_of(sheets: tuple[Sheet, ...]) -> str:
    """Of one sheet, given its rows."""
    return sheets[0].title if len(sheets) == 1 else sheets[0].title.rpartition("-")[0]


def _split(x: Values) -> tuple[Values, Values]:
    """The zone, which is 0 for NaN, and the rest."""
    zones = np.rint(np.nan_to_num(x) / _ZONE).astype(np.intp)
    zones = zones if isinstance(x, np.ndarray) else int(zones)
    return zones, x - zones * _ZONE


def _nan_unless(good: Values) -> Values:
    return np.where(good, 0.0, np.nan) if isinstance(good, np.ndarray) else 0.0 if good else np.nan
