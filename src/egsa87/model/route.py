"""The rigorous path: each point is given a region, and goes along that region's leg from frame to frame."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Floats, Values
from egsa87.model import parameters
from egsa87.model.datums import EGSA87, HTRS07, mainland_change
from egsa87.model.frames import Datum, Frame, Position, Step
from egsa87.model.job import PLAIN, Call, Job
from egsa87.model.status import Status
from egsa87.model.systems import System

Statuses: TypeAlias = NDArray[np.uint8]
Moved: TypeAlias = tuple[Floats, Floats, Floats, Statuses]

NAN = float("nan")
_ISLAND_BOX = parameters.KASTELLORIZO_BOX.grown(2e-8)  # 2 mm, for coordinates rounded on its edge


class Route(Protocol):
    """What an Operation runs. z is an ellipsoidal height or Z; a failed point comes back as NaN."""

    @property
    def accuracy(self) -> float: ...

    def move_one(self, x: float, y: float, z: float, call: Call = PLAIN) -> tuple[float, float, float, Status]:
        """One point."""

    def move(self, x: Floats, y: Floats, z: Floats, call: Call = PLAIN) -> Moved:
        """One-dimensional arrays, which are left unchanged."""


class Hop(NamedTuple):
    """The step to a datum from its parent, or `backward`."""

    datum: Datum
    step: Step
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
    to_htrs07: tuple[Hop, ...] | None = None
    """If the leg is for the points in Kastellorizo's box and no others: the way to HTRS07, where that box is."""

    @property
    def on_island(self) -> bool:
        return self.to_htrs07 is not None

    def run(self, x: Values, y: Values, z: Values, call: Call = PLAIN) -> tuple[Values, Values, Values, Values]:
        """The new coordinates, and whether each point belongs on this leg."""
        position = Position(self.source, x, y, z)
        good = self._in_area(position, call)
        if self.source.form == "geocentric":
            height = position.geographic()[2]
            good = good & (height >= parameters.LOWEST_HEIGHT) & (height <= parameters.HIGHEST_HEIGHT)
        if self.source.admits and good is not False:
            good = good & self.source.admits(x, y, call, True)
        if good is False:
            return x, y, z, False
        for _, step, backward in self.hops:
            position, inside = step.inverse(position, call) if backward else step.forward(position, call)
            good = good & inside
        x, y, z = position.written_in(self.target)
        if self.target.admits and good is not False:
            good = good & self.target.admits(x, y, call, False)
        return x, y, z, good

    def _in_area(self, position: Position, call: Call) -> Values:
        if self.to_htrs07 is not None:
            # The box is in HTRS07 whichever way the point is going, so that both directions agree on it.
            for hop in self.to_htrs07:
                position, _ = hop.step.inverse(position, Call(call.extras) if call.extras else PLAIN)
            return _ISLAND_BOX.contains(*position.geographic()[:2])
        covers = None if self.hops else self.source.datum.covers  # a step checks its own area
        return covers(position) if covers else True


@dataclass(frozen=True)
class RigorousRoute:
    """A point takes the first leg that accepts it."""

    legs: tuple[Leg, ...]

    @property
    def main_leg(self) -> Leg:
        """The mainland's, if there is one."""
        return next((leg for leg in self.legs if not leg.on_island), self.legs[-1])

    @property
    def accuracy(self) -> float:
        return self.main_leg.accuracy

    def leg_of(self, x: float, y: float, z: float, call: Call = PLAIN) -> Leg | None:
        """The leg that claims a valid point."""
        return next((leg for leg in self.legs if leg.source.box.contains(x, y) and leg.run(x, y, z, call)[3]), None)

    def move_one(self, x: float, y: float, z: float, call: Call = PLAIN) -> tuple[float, float, float, Status]:
        if not self._valid(x, y, z):
            return NAN, NAN, NAN, Status.INVALID
        for leg in self.legs:
            if leg.source.box.contains(x, y):
                new_x, new_y, new_z, good = leg.run(x, y, z, call)
                if good and leg.status is Status.OUTSIDE:
                    break
                if good:
                    return new_x, new_y, new_z, leg.status
        return NAN, NAN, NAN, Status.OUTSIDE

    def move(self, x: Floats, y: Floats, z: Floats, call: Call = PLAIN) -> Moved:
        out = [np.full(x.size, np.nan) for _ in range(3)]
        waiting = self._valid(x, y, z)
        status = np.where(waiting, Status.OUTSIDE, Status.INVALID).astype(np.uint8)
        for leg in self.legs:
            chosen = np.flatnonzero(waiting & leg.source.box.contains(x, y))
            if not chosen.size:
                continue
            with np.errstate(all="ignore"):
                *moved, good = leg.run(x[chosen], y[chosen], z[chosen], call.part(chosen))
            good = np.broadcast_to(good, chosen.shape)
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


def plan_legs(source: System, target: System, job: Job, region: str, repair: str | None = None) -> tuple[Leg, ...]:
    """The legs that `region` allows, in the order in which they claim points; none if the systems share no region.

    `repair` is how the source data was really made, if that is to be undone.
    """
    legs = []
    # The grids stop short of Kastellorizo, so the mainland datum reaches it by the equation alone.
    island = replace(job, method="helmert", island=True)

    def on_island(leg: Leg, least: Status = Status.KASTELLORIZO) -> Leg:
        return replace(leg, status=max(leg.status, least), to_htrs07=_hops(leg.source, HTRS07.geocentric, island))

    if region != "mainland":
        if repair is None:
            legs.append(on_island(_leg(source.island, target.island, island)))
        elif source.form == "plane":
            # No such mistake leads to the island's own zone, and these points must not be repaired as open sea.
            legs.append(on_island(_leg(source.island, source.island, island), Status.OUTSIDE))
        if source.mainland and (repair or source.name == "tm07"):
            # The island as the mainland's zone writes it: unambiguous on HTRS07, or when the method is known.
            legs.append(on_island(_leg(_around_island(source.mainland), target.island, island, repair)))
    if region != "kastellorizo" and source.mainland and target.mainland:
        legs.append(_leg(source.mainland, target.mainland, job, repair))
        official = job.method == "official" and any(hop.datum is EGSA87 for hop in legs[-1].hops)
        if region == "mainland" and source.name != "egsa87" and not official:
            # Kastellorizo treated as mainland, as a GIS does. Only the official model cannot reach it.
            forced = _leg(_around_island(source.mainland), target.mainland, replace(job, island=True), repair)
            legs.append(on_island(forced, Status.OFFICIAL))
    return tuple(legs)


def _around_island(frame: Frame) -> Frame:
    """A mainland frame with its box narrowed to Kastellorizo, so that other points are not tried on that leg."""
    west, south, east, north = parameters.KASTELLORIZO_BOX.grown(0.02)
    x, y, _ = frame.from_geographic(np.array([west, west, east, east]), np.array([south, north] * 2), np.zeros(4))
    box = Box(float(x.min()), float(y.min()), float(x.max()), float(y.max()))
    return frame if frame.form == "geocentric" else replace(frame, box=box)


def _leg(source: Frame, target: Frame, job: Job, repair: str | None = None) -> Leg:
    """Undoing a mistake is exact, so it costs no status or accuracy."""
    hops = _hops(HTRS07.geocentric if repair else source, target, job)
    status = max((hop.step.status for hop in hops), default=Status.OFFICIAL)
    accuracy = max((hop.step.accuracy for hop in hops), default=0.0)
    undo = [Hop(EGSA87, mainland_change(replace(job, method=repair)), backward=True)] if repair else []
    return Leg(source, target, (*undo, *hops), status, accuracy)


def _hops(source: Frame, target: Frame, job: Job) -> tuple[Hop, ...]:
    """Back from the source's datum to the nearest that both descend from, and on to the target's."""
    up, down = source.datum.lineage, target.datum.lineage
    back = [Hop(datum, datum.step(source, job), True) for datum in reversed(up) if datum.step and datum not in down]
    on = [Hop(datum, datum.step(target, job), False) for datum in down if datum.step and datum not in up]
    return (*back, *on)
