"""For a route that has no fast form as a whole: its step between HTRS07 and ΕΓΣΑ87 alone takes the fast path."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from egsa87.geodesy.numeric import Values
from egsa87.model.datum_change import DatumChange
from egsa87.model.datums import EGSA87, TM87
from egsa87.model.fast.plan import kernel_for
from egsa87.model.fast.stages import LEFT_OVER, Kernel, Plan, empty_block
from egsa87.model.frames import Position
from egsa87.model.heights import KeptHeights, SeaLevel
from egsa87.model.job import PLAIN, Call
from egsa87.model.route import Hop, Leg, RigorousRoute, Route
from egsa87.model.systems import HTRS07_GEO


@dataclass(frozen=True, kw_only=True)
class _Quickened(DatumChange):
    """`kernel` serves the one direction in which the leg takes this step."""

    kernel: Kernel

    def forward(self, position: Position, call: Call = PLAIN) -> tuple[Position, Values]:
        return self._run(position, backward=False)

    def inverse(self, position: Position, call: Call = PLAIN) -> tuple[Position, Values]:
        return self._run(position, backward=True)

    def _run(self, position: Position, *, backward: bool) -> tuple[Position, Values]:
        source, target = (TM87, HTRS07_GEO) if backward else (HTRS07_GEO, TM87)
        x, y, z = position.written_in(source)
        out = empty_block(x.size)
        self.kernel(x, y, z, out)
        inside = out[3] != LEFT_OVER
        if (rest := np.flatnonzero(~inside)).size:
            rigorous = DatumChange.inverse if backward else DatumChange.forward
            moved, inside[rest] = rigorous(self, Position(source, x[rest], y[rest], z[rest]))
            out[0][rest], out[1][rest], out[2][rest] = moved.written_in(target)
        return Position(target, *out[:3]), inside


def quickened(route: Route, prepare: Callable[[Plan], Kernel]) -> Route:
    """The same route, for arrays only."""
    if isinstance(route, SeaLevel):
        return replace(route, route=quickened(route.route, prepare), locator=quickened(route.locator, prepare))
    if isinstance(route, KeptHeights):
        return KeptHeights(quickened(route.route, prepare))
    if not isinstance(route, RigorousRoute) or (main := route.main_leg).on_island:
        return route
    leg = replace(main, hops=tuple(_quickened(hop, prepare) for hop in main.hops))
    return RigorousRoute(tuple(leg if each is main else each for each in route.legs))


def _quickened(hop: Hop, prepare: Callable[[Plan], Kernel]) -> Hop:
    step = hop.step
    if hop.datum is not EGSA87 or not isinstance(step, DatumChange):
        return hop
    source, target = (TM87, HTRS07_GEO) if hop.backward else (HTRS07_GEO, TM87)
    kernel = kernel_for(RigorousRoute((Leg(source, target, (hop,), step.status, step.accuracy),)), prepare)
    if kernel is None:
        return hop
    return hop._replace(step=_Quickened(*(getattr(step, field.name) for field in fields(step)), kernel=kernel))
