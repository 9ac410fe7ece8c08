"""The rigorous path: each point is given a region, and goes along that region's leg from frame to frame."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.numeric import Floats, Values
from egsa87.model import parameters
from egsa87.model.frames import Datum, Frame, Position, Step
from egsa87.model.job import PLAIN, Call
from egsa87.model.status import Message, Status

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
    area: Callable[[Position], Values] | None = None
    """Which points it takes, if that is for neither its steps nor its datum to say."""
    notices: tuple[Message, ...] = ()
    """What the user is told if a point takes it."""
    refusal: Callable[[float, float], Message] | None = None
    """Why a leg that is `OUTSIDE` refuses a point, if it knows best."""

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
        if self.area:
            return self.area(position)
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

    @property
    def goes_beyond(self) -> bool:
        """Whether a point may be approximate for being beyond the grids, when it would not be within them."""
        return self.main_leg.status < Status.APPROXIMATE and any(
            leg.notices and leg.status is Status.APPROXIMATE for leg in self.legs
        )

    def leg_of(self, x: float, y: float, z: float, call: Call = PLAIN) -> Leg | None:
        """The leg that claims a valid point."""
        return next((leg for leg in self.legs if leg.source.box.contains(x, y) and leg.run(x, y, z, call)[3]), None)

    def move_one(self, x: float, y: float, z: float, call: Call = PLAIN) -> tuple[float, float, float, Status]:
        if not self._valid(x, y, z):
            return NAN, NAN, NAN, Status.INVALID
        # Only the leg that the point takes is traced.
        for leg in filter(None, [self.leg_of(x, y, z, Call(call.extras))]) if call.trace else self.legs:
            if leg.source.box.contains(x, y):
                new_x, new_y, new_z, good = leg.run(x, y, z, call)
                if good and leg.status is Status.OUTSIDE:
                    if leg.refusal:
                        call.refuse(leg.refusal(x, y))
                    break
                if good:
                    for notice in leg.notices:
                        call.notice(notice)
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
            for notice in leg.notices if chosen.size else ():
                call.notice(notice)
            if not waiting.any():
                break
        return out[0], out[1], out[2], status

    def _valid(self, x: Values, y: Values, z: Values) -> Values:
        finite = (abs(x) < np.inf) & (abs(y) < np.inf)
        if self.legs[0].source.form == "geocentric":
            return finite & (abs(z) < 1e8)
        return finite & (z >= parameters.LOWEST_HEIGHT) & (z <= parameters.HIGHEST_HEIGHT)
