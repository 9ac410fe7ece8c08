"""The rigorous path: each point is given a region, and goes along that region's leg from frame to frame."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Floats, Values
from egsa87.model import parameters, systems
from egsa87.model.datum_change import ISLAND_CHANGE, DatumChange, Trace, mainland_change
from egsa87.model.frames import Datum, Frame, Position
from egsa87.model.status import Status
from egsa87.model.systems import System

Statuses: TypeAlias = NDArray[np.uint8]
Moved: TypeAlias = tuple[Floats, Floats, Floats, Statuses]

NAN = float("nan")
_ISLAND_BOX = parameters.KASTELLORIZO_BOX.grown(2e-8)  # 2 mm, for coordinates rounded on its edge
# With no change of datum no grid is read, but the same area holds.
_AREAS = {
    Datum.HTRS07: (systems.TM07, parameters.GRID_BOX.grown(10.0)),
    Datum.EGSA87: (systems.TM87, parameters.GRID_BOX_TM87.grown(25.0)),
}


class Route(Protocol):
    """What a Transformer runs. z is an ellipsoidal height or Z; a failed point comes back as NaN."""

    @property
    def accuracy(self) -> float: ...

    def move_one(self, x: float, y: float, z: float, trace: Trace | None = None) -> tuple[float, float, float, Status]:
        """One point."""

    def move(self, x: Floats, y: Floats, z: Floats) -> Moved:
        """One-dimensional arrays, which are left unchanged."""


class Hop(NamedTuple):
    """One change of datum: from HTRS07, or `backward` to it."""

    change: DatumChange
    backward: bool


@dataclass(frozen=True)
class Leg:
    """The way from one frame to another for the points of one region."""

    source: Frame
    target: Frame
    hops: tuple[Hop, ...]
    status: Status
    """`OUTSIDE` for a leg that claims its points only to refuse them."""
    accuracy: float
    on_island: bool
    """Whether the leg is for points in Kastellorizo's box, and no others."""

    def run(self, x: Values, y: Values, z: Values, trace: Trace | None = None) -> tuple[Values, Values, Values, Values]:
        """The new coordinates, and whether each point belongs on this leg."""
        position = Position(self.source, x, y, z)
        good = self._in_area(position)
        if self.source.form == "geocentric":
            height = position.geographic()[2]
            good = good & (height >= parameters.LOWEST_HEIGHT) & (height <= parameters.HIGHEST_HEIGHT)
        if good is False:
            return x, y, z, False
        for change, backward in self.hops:
            position, inside = change.inverse(position, trace) if backward else change.forward(position, trace)
            good = good & inside
        return (*position.written_in(self.target), good)

    def _in_area(self, position: Position) -> Values:
        if self.on_island:
            # The box is in HTRS07 whichever way the point is going, so that both directions agree on it.
            if self.source.datum is not Datum.HTRS07:
                position, _ = _ISLAND_CHANGES[self.source.datum].inverse(position)
            return _ISLAND_BOX.contains(*position.geographic()[:2])
        if self.hops:
            return True  # a change of datum checks its own area
        frame, box = _AREAS[self.source.datum]
        return box.contains(*position.written_in(frame)[:2])


# The grids stop short of Kastellorizo, so the mainland datum reaches it by the equation alone.
_ISLAND_CHANGES = {Datum.ISLAND: ISLAND_CHANGE, Datum.EGSA87: replace(mainland_change("helmert"), area=None)}


@dataclass(frozen=True)
class RigorousRoute:
    """A point takes the first leg that accepts it."""

    legs: tuple[Leg, ...]

    @property
    def accuracy(self) -> float:
        """That of the mainland leg if there is one."""
        return next((leg for leg in self.legs if not leg.on_island), self.legs[-1]).accuracy

    def move_one(self, x: float, y: float, z: float, trace: Trace | None = None) -> tuple[float, float, float, Status]:
        if not self._valid(x, y, z):
            return NAN, NAN, NAN, Status.INVALID
        for leg in self.legs:
            if leg.source.box.contains(x, y):
                new_x, new_y, new_z, good = leg.run(x, y, z, trace)
                if good and leg.status is Status.OUTSIDE:
                    break
                if good:
                    return new_x, new_y, new_z, leg.status
        return NAN, NAN, NAN, Status.OUTSIDE

    def move(self, x: Floats, y: Floats, z: Floats) -> Moved:
        out = [np.full(x.size, np.nan) for _ in range(3)]
        waiting = self._valid(x, y, z)
        status = np.where(waiting, Status.OUTSIDE, Status.INVALID).astype(np.uint8)
        for leg in self.legs:
            chosen = np.flatnonzero(waiting & leg.source.box.contains(x, y))
            if not chosen.size:
                continue
            with np.errstate(all="ignore"):
                *moved, good = leg.run(x[chosen], y[chosen], z[chosen])
            chosen = chosen[good]
            for column, values in zip(out, moved, strict=True):
                column[chosen] = np.nan if leg.status is Status.OUTSIDE else values[good]
            status[chosen] = leg.status
            waiting[chosen] = False
        return out[0], out[1], out[2], status

    def _valid(self, x: Values, y: Values, z: Values) -> Values:
        finite = (abs(x) < np.inf) & (abs(y) < np.inf)
        if self.legs[0].source.form == "geocentric":
            return finite & (abs(z) < 1e8)
        return finite & (z >= parameters.LOWEST_HEIGHT) & (z <= parameters.HIGHEST_HEIGHT)


def plan_legs(
    source: System, target: System, change: DatumChange, region: str, mistake: DatumChange | None = None
) -> tuple[Leg, ...]:
    """The legs that `region` allows, in the order in which they claim points; none if the systems share no region.

    `change` leads to the mainland datum. `mistake` is how the source data was really made, if it is being repaired.
    """
    legs = []
    if region != "mainland":
        if mistake is None:
            legs.append(_island_leg(source.island, target.island))
        elif source.form == "plane":
            # No such mistake leads to the island's own zone, and these points must not be repaired as open sea.
            legs.append(Leg(source.island, source.island, (), Status.OUTSIDE, 0.0, on_island=True))
        if source.mainland and (mistake or source.name == "tm07"):
            # The island as the mainland's zone writes it: unambiguous on HTRS07, or when the method is known.
            legs.append(_island_leg(_around_island(source.mainland), target.island, mistake))
    if region != "kastellorizo" and source.mainland and target.mainland:
        hops, status, accuracy = _hops(source.mainland, target.mainland, {Datum.EGSA87: change}, mistake)
        legs.append(Leg(source.mainland, target.mainland, hops, status, accuracy, on_island=False))
        forced = region == "mainland" and source.name != "egsa87"
        if forced and not (hops and change.corrections):
            # Kastellorizo treated as mainland, as a GIS does. Only the official model cannot reach it.
            hops, status, _ = _hops(source.mainland, target.mainland, {Datum.EGSA87: replace(change, area=None)}, None)
            legs.append(Leg(_around_island(source.mainland), target.mainland, hops, status, accuracy, on_island=True))
    return tuple(legs)


def _around_island(frame: Frame) -> Frame:
    """A mainland frame with its box narrowed to Kastellorizo, so that other points are not tried on that leg."""
    west, south, east, north = parameters.KASTELLORIZO_BOX.grown(0.02)
    x, y, _ = frame.from_geographic(np.array([west, west, east, east]), np.array([south, north] * 2), np.zeros(4))
    box = Box(float(x.min()), float(y.min()), float(x.max()), float(y.max()))
    return frame if frame.form == "geocentric" else replace(frame, box=box)


def _island_leg(source: Frame, target: Frame, mistake: DatumChange | None = None) -> Leg:
    hops, status, accuracy = _hops(source, target, _ISLAND_CHANGES, mistake and replace(mistake, area=None))
    return Leg(source, target, hops, max(status, Status.KASTELLORIZO), accuracy, on_island=True)


def _hops(
    source: Frame, target: Frame, changes: dict[Datum, DatumChange], mistake: DatumChange | None
) -> tuple[tuple[Hop, ...], Status, float]:
    """Every change of datum passes through HTRS07. Undoing a mistake is exact, so it costs no status or accuracy."""
    start = Datum.HTRS07 if mistake else source.datum
    ends = [(start, True), (target.datum, False)] if start is not target.datum else []
    hops = [Hop(changes[datum], backward) for datum, backward in ends if datum is not Datum.HTRS07]
    status = max((hop.change.status for hop in hops), default=Status.OFFICIAL)
    accuracy = max((hop.change.accuracy for hop in hops), default=0.0)
    return (Hop(mistake, backward=True), *hops) if mistake else tuple(hops), status, accuracy
