"""The step between HTRS07 and a ΕΓΣΑ87 datum, exactly as [K08] prescribes it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import numpy as np

from egsa87.errors import GridError
from egsa87.geodesy.box import Box
from egsa87.geodesy.helmert import Helmert
from egsa87.geodesy.numeric import Values
from egsa87.model import parameters, systems
from egsa87.model.frames import Datum, Position
from egsa87.model.status import Status
from egsa87.model.store import Corrections, load_corrections

Trace: TypeAlias = Callable[[str, str, tuple[Values, ...]], None]
"""Told of each step: its code, the name of the frame, and the values."""

# Printing degrees to 9 decimals moves a point on the grid's edge by up to 0.06 mm, and a round trip by 0.5 mm.
EDGE_TOLERANCE = 1e-4
ROUND_TRIP_TOLERANCE = 1e-3


class GridSource:
    """The official grids, read on first need: Kastellorizo and changes within a datum work without them."""

    def __init__(self, folders: tuple[Path, ...]) -> None:
        self._folders = folders
        self._loaded: Corrections | None = None

    def __call__(self) -> Corrections:
        if self._loaded is None:
            self._loaded = load_corrections(self._folders)
        return self._loaded

    def __getstate__(self) -> dict[str, object]:
        """A pickle carries the grids if they can be had, so that it works on a machine without them."""
        with suppress(GridError):  # whoever needs them will be told
            self()
        return self.__dict__


@dataclass(frozen=True)
class DatumChange:
    """A similarity from HTRS07 to `datum`, then corrections if there are any.

    Each direction returns the new position, and whether each point is within `area`, a box in TM07.
    """

    helmert: Helmert
    status: Status
    accuracy: float
    datum: Datum = Datum.EGSA87
    corrections: Callable[[], Corrections] | None = None
    area: Box | None = None

    def forward(self, position: Position, trace: Trace | None = None) -> tuple[Position, Values]:
        # 1. The equation.
        before = position.written_in(systems.HTRS07_XYZ)
        after = self.helmert.apply(*before)
        moved = Position(systems.EGSA87_XYZ, *after)
        if trace:
            trace("geocentric", "HTRS07", before)
            trace("equation", self.datum.value, after)
        if self.area is None:
            return moved, True
        # 2. The look-up is at the TM07 position of the original point.
        x, y, _ = position.written_in(systems.TM07)
        inside = self.area.grown(EDGE_TOLERANCE).contains(x, y)
        if self.corrections is None or not _any(inside):
            return moved, inside
        # 3. The corrections are added in TM87.
        easting, northing, height = moved.written_in(systems.TM87)
        east, north = self.corrections()
        d_east, d_north = east.interpolate(x, y), north.interpolate(x, y)
        if trace:
            trace("projected", "TM87", (easting, northing, height))
            trace("look-up", "TM07", (x, y))
            trace("corrections-added", "TM87", (d_east, d_north))
        return Position(systems.TM87, easting + d_east, northing + d_north, height), inside

    def inverse(self, position: Position, trace: Trace | None = None) -> tuple[Position, Values]:
        # 1. The equation, with all seven parameters negated.
        before = position.written_in(systems.EGSA87_XYZ)
        after = self._negated.apply(*before)
        moved = Position(systems.HTRS07_XYZ, *after)
        if trace:
            trace("geocentric", self.datum.value, before)
            trace("equation-negated", "HTRS07", after)
        if self.area is None:
            return moved, True
        # 2. The look-up is at the uncorrected TM07 position. There is no iteration.
        x, y, height = moved.written_in(systems.TM07)
        inside = self.area.grown(ROUND_TRIP_TOLERANCE).contains(x, y)
        if self.corrections is None or not _any(self.area.grown(10.0).contains(x, y)):
            return moved, inside
        # 3. The corrections are subtracted in TM07.
        east, north = self.corrections()
        d_east, d_north = east.interpolate(x, y), north.interpolate(x, y)
        if trace:
            trace("projected", "TM07", (x, y, height))
            trace("corrections-subtracted", "TM07", (d_east, d_north))
        x, y = x - d_east, y - d_north
        # A point on the grid's very edge is looked up a correction's length beyond it, and must still come home.
        return Position(systems.TM07, x, y, height), inside | self.area.grown(ROUND_TRIP_TOLERANCE).contains(x, y)

    @cached_property
    def _negated(self) -> Helmert:
        return self.helmert.negated()


def _any(flags: Values) -> bool:
    return bool(flags.any() if isinstance(flags, np.ndarray) else flags)


ISLAND_CHANGE = DatumChange(parameters.KASTELLORIZO_SHIFT, Status.KASTELLORIZO, 0.1, Datum.ISLAND)

METHODS = ("official", "helmert", "shift")
MISTAKES = ("shift", "helmert", "no-shift", "shift-reversed")
"""The ways of making ΕΓΣΑ87 data that `repair` can undo."""

# The accuracy of `helmert` and `shift` is EPSG's figure for such a transformation; either can be over 2 m off.
_WITHOUT_GRIDS = {
    "helmert": (parameters.OFFICIAL_HELMERT, 1.0),
    "shift": (parameters.PLAIN_SHIFT, 1.0),
    "no-shift": (Helmert(), 320.0),
    "shift-reversed": (parameters.PLAIN_SHIFT.negated(), 650.0),
}


def mainland_change(method: str, grids: GridSource | None = None) -> DatumChange:
    """The change to the mainland datum by one of `METHODS` or `MISTAKES`, within the official grids' area."""
    if method == "official":
        return DatumChange(parameters.OFFICIAL_HELMERT, Status.OFFICIAL, 0.1, Datum.EGSA87, grids, parameters.GRID_BOX)
    helmert, accuracy = _WITHOUT_GRIDS[method]
    return DatumChange(helmert, Status.APPROXIMATE, accuracy, area=parameters.GRID_BOX)
