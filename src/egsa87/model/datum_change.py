"""The step between HTRS07 and a ΕΓΣΑ87 datum, exactly as [K08] prescribes it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from egsa87.errors import GridError
from egsa87.geodesy.box import Box
from egsa87.geodesy.helmert import Helmert
from egsa87.geodesy.numeric import Values
from egsa87.model.frames import Datum, Frame, Position
from egsa87.model.job import PLAIN, Call
from egsa87.model.status import Message, Status
from egsa87.model.store import Corrections, load_corrections
from egsa87.wording import tr

# Printing degrees to 9 decimals moves a point on the grid's edge by up to 0.06 mm, and a round trip by 0.5 mm.
EDGE_TOLERANCE = 1e-4
ROUND_TRIP_TOLERANCE = 1e-3
_REACH = 10.0  # more than any correction
FADE = 50_000.0
"""Metres beyond the grids over which the corrections at their edge fall to nothing. Kastellorizo is twice as far."""
_XYZ, _NEW_XYZ, _PROJECTED = ("X", "Y", "Z"), ("X′", "Y′", "Z′"), ("E′", "N′", "h′")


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
    """A `Step`: a similarity from the parent of `datum`, then corrections if there are any.

    `area` is a box in the first of `planes`, where the corrections are looked up. They are added in the second.
    """

    datum: Datum
    helmert: Helmert
    status: Status
    accuracy: float
    words: str
    notices: tuple[Message, ...] = ()
    planes: tuple[Frame, ...] = ()
    area: Box | None = None
    corrections: Callable[[], Corrections] | None = None
    fades: bool = False
    """Whether it goes on beyond `area`, where the corrections die away from their values at the edge."""

    def forward(self, position: Position, call: Call = PLAIN) -> tuple[Position, Values]:
        trace, parent = call.trace, self.datum.lineage[-2]
        # 1. The equation.
        before = position.written_in(parent.geocentric)
        after = self.helmert.apply(*before)
        moved = Position(self.datum.geocentric, *after)
        if trace:
            trace("geocentric", tr("geocentric in {parent}", parent=parent.name), _XYZ, before)
            trace("equation", tr("after the equation, in {datum}", datum=self.datum.name), _NEW_XYZ, after)
        if not self._areas:
            return moved, True
        # 2. The look-up is at the TM07 position of the original point.
        x, y, _ = position.written_in(self.planes[0])
        inside = self.fades or self._areas[EDGE_TOLERANCE].contains(x, y)
        if self.corrections is None or not _any(self._areas[FADE].contains(x, y) if self.fades else inside):
            return moved, inside
        # 3. The corrections are added in TM87.
        easting, northing, height = moved.written_in(self.planes[1])
        d_east, d_north = self._look_up(x, y)
        if trace:
            trace("projected", tr("projected to TM87"), _PROJECTED, (easting, northing, height))
            trace("look-up", tr("the grids are read at the original point, in TM07"), ("E", "N"), (x, y))
            trace("corrections-added", tr("corrections, added in TM87"), ("δE", "δN"), (d_east, d_north))
        return Position(self.planes[1], easting + d_east, northing + d_north, height), inside

    def inverse(self, position: Position, call: Call = PLAIN) -> tuple[Position, Values]:
        trace, parent = call.trace, self.datum.lineage[-2]
        # 1. The equation, with all seven parameters negated.
        before = position.written_in(self.datum.geocentric)
        after = self._negated.apply(*before)
        moved = Position(parent.geocentric, *after)
        if trace:
            trace("geocentric", tr("geocentric in {datum}", datum=self.datum.name), _XYZ, before)
            title = tr("after the equation with its parameters negated, in {parent}", parent=parent.name)
            trace("equation-negated", title, _NEW_XYZ, after)
        if not self._areas:
            return moved, True
        # 2. The look-up is at the uncorrected TM07 position. There is no iteration.
        x, y, height = moved.written_in(self.planes[0])
        inside = self.fades or self._areas[ROUND_TRIP_TOLERANCE].contains(x, y)
        if self.corrections is None or not _any(self._areas[FADE if self.fades else _REACH].contains(x, y)):
            return moved, inside
        # 3. The corrections are subtracted in TM07.
        d_east, d_north = self._look_up(x, y)
        if trace:
            trace("projected", tr("projected to TM07"), _PROJECTED, (x, y, height))
            trace(
                "corrections-subtracted",
                tr("corrections at E′ N′, subtracted in TM07"),
                ("δE", "δN"),
                (d_east, d_north),
            )
        x, y = x - d_east, y - d_north
        # A point on the grid's very edge is looked up a correction's length beyond it, and must still come home.
        return Position(self.planes[0], x, y, height), inside | self._areas[ROUND_TRIP_TOLERANCE].contains(x, y)

    def _look_up(self, x: Values, y: Values) -> tuple[Values, Values]:
        assert self.corrections and self.area
        east, north = self.corrections()
        if not self.fades:
            return east.interpolate(x, y), north.interpolate(x, y)
        edge_x, edge_y = np.clip(x, self.area.west, self.area.east), np.clip(y, self.area.south, self.area.north)
        share = np.maximum(0.0, 1 - np.hypot(x - edge_x, y - edge_y) / FADE)
        found = share * east.interpolate(edge_x, edge_y), share * north.interpolate(edge_x, edge_y)
        return found if isinstance(x, np.ndarray) else (float(found[0]), float(found[1]))

    @cached_property
    def _areas(self) -> dict[float, Box]:
        """`area` grown by each margin."""
        return {by: self.area.grown(by) for by in (EDGE_TOLERANCE, ROUND_TRIP_TOLERANCE, _REACH, FADE) if self.area}

    @cached_property
    def _negated(self) -> Helmert:
        return self.helmert.negated()


def _any(flags: Values) -> bool:
    return bool(flags.any() if isinstance(flags, np.ndarray) else flags)
