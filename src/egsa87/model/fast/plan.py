"""Fits the stages of the fast path to the rigorous one, and checks the whole on other points."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from egsa87.geodesy.box import Box
from egsa87.geodesy.ellipsoid import METRES_PER_DEGREE
from egsa87.geodesy.numeric import Floats, Values
from egsa87.model import parameters, systems
from egsa87.model.datum_change import DatumChange
from egsa87.model.datums import EGSA87, HTRS07
from egsa87.model.fast.stages import LEFT_OVER, Change, Conformal, Kernel, Nodes, Plan, Scaling, Shift, height_term
from egsa87.model.frames import Datum, Frame, Position
from egsa87.model.route import Leg, RigorousRoute, Route
from egsa87.model.store import Corrections

TOLERANCE = 8e-6
"""A plan that is further than this many metres from the rigorous path, at any check point, is not used."""

HEIGHTS = (-500.0, 10_000.0)
_CONFORMAL_DEGREE = 10
_LATITUDE_DEGREE = 8
_SHIFT_DEGREE = 5
_HEIGHT_DEGREE = 3
_EDGE_MARGIN = 50.0  # nearer to the grids' edge, the rigorous path decides what is inside
_NODE_UNIT = 1e-4
_NOWHERE = Box(np.inf, np.inf, np.inf, np.inf)


def kernel_for(route: Route, prepare: Callable[[Plan], Kernel]) -> Kernel | None:
    """The fast form of a route's mainland leg; None if it has none that is accurate enough, or a step of another datum.

    The check goes through the very kernel that will do the work, so it would also catch a faulty compiler.
    """
    legs = route.legs if isinstance(route, RigorousRoute) else ()
    leg = next((leg for leg in legs if not leg.on_island), None)
    if leg is None or "geocentric" in (leg.source.form, leg.target.form):
        return None
    changes = {
        backward: step for datum, step, backward in leg.hops if datum is EGSA87 and isinstance(step, DatumChange)
    }
    if len(changes) < len(leg.hops) or not {leg.source.datum, leg.target.datum} <= {HTRS07, EGSA87}:
        return None
    # Any other leg for Kastellorizo reads it in the 24° zone, where it is off the grids.
    plan = _fit(leg, changes.get(True), changes.get(False), legs[0].source.box if legs[0].on_island else _NOWHERE)
    if plan is None:
        return None
    kernel = prepare(plan)
    return kernel if _largest_error(kernel, leg, plan.island) <= TOLERANCE else None


def _zone(datum: Datum) -> tuple[Frame, Box]:
    """A datum's 24° zone, and the grids' area in it to within 20 m."""
    if datum is HTRS07:
        return systems.TM07, parameters.GRID_BOX
    return systems.TM87, parameters.GRID_BOX_TM87


def _fit(leg: Leg, undo: DatumChange | None, apply: DatumChange | None, island: Box) -> Plan | None:
    (first, first_box), (last, last_box) = _zone(leg.source.datum), _zone(leg.target.datum)
    domain = _bounds(*Position(first, *_lattice(first_box, 33, [0.0])).written_in(leg.source)[:2])
    corrected = next((change for change in (undo, apply) if change and change.corrections), None)
    nodes = _pack(corrected.corrections()) if corrected and corrected.corrections else None
    if not np.isfinite(domain).all() or (corrected and nodes is None):
        return None
    return Plan(
        domain=domain,
        island=island,
        heights=HEIGHTS,
        project=None if leg.source.projection is first.projection else _fit_conformal(leg.source, first, domain),
        to_tm07=_fit_shift(undo, backward=True) if undo else None,
        area=(parameters.GRID_BOX if leg.hops else first_box).grown(-_EDGE_MARGIN),
        nodes=nodes,
        node_unit=-_NODE_UNIT if corrected and corrected is undo else _NODE_UNIT,
        to_tm87=_fit_shift(apply, backward=False) if apply else None,
        unproject=None if leg.target.projection is last.projection else _fit_conformal(last, leg.target, last_box),
        status=int(leg.status),
    )


def _pack(corrections: Corrections) -> Nodes | None:
    units = np.rint(np.stack([grid.values for grid in corrections], axis=-1) / _NODE_UNIT)
    return units.astype(np.int16) if np.abs(units).max() < 2**15 else None


def _fit_conformal(source: Frame, target: Frame, box: Box) -> Conformal:
    """From one frame to another of the same datum. At most one of them is geographic."""
    x, y, height = _lattice(box, 24, [0.0])
    new_x, new_y, _ = Position(source, x, y, height).written_in(target)
    scaling = _scaling(box)
    u, v = scaling.apply(x, y)
    before = after = None
    if source.form == "geographic":
        isometric = (_isometric(y) - _isometric(y.mean())) * scaling.factor
        before, v = _fit_powers(v, isometric, _LATITUDE_DEGREE), isometric
    elif target.form == "geographic":
        isometric = _isometric(new_y) - _isometric(new_y.mean())
        after, new_y = _fit_powers(isometric, new_y, _LATITUDE_DEGREE), isometric
    return Conformal(scaling, before, _fit_powers(v + 1j * u, new_y + 1j * new_x, _CONFORMAL_DEGREE), after)


def _isometric(latitude: Values) -> Values:
    """The isometric latitude, in degrees."""
    e, sin_phi = parameters.GRS80.eccentricity_squared**0.5, np.sin(np.radians(latitude))
    return np.degrees(np.arctanh(sin_phi) - e * np.arctanh(e * sin_phi))


def _fit_shift(change: DatumChange, *, backward: bool) -> Shift:
    """Between the two 24° zones, without the corrections."""
    (source, box), (target, _) = (_zone(datum) for datum in (HTRS07, EGSA87)[:: -1 if backward else 1])
    start = _lattice(box, 12, np.linspace(*HEIGHTS, 3).tolist())
    bare = replace(change, corrections=None, area=None)
    moved, _ = (bare.inverse if backward else bare.forward)(Position(source, *start))
    scaling = _scaling(box)
    u, v = scaling.apply(*start[:2])
    weights = {_SHIFT_DEGREE: 1.0, _HEIGHT_DEGREE: height_term(start[2])}
    terms = [(degree, i, j) for degree in weights for i in range(degree + 1) for j in range(degree + 1 - i)]
    design = np.column_stack([weights[degree] * u**i * v**j for degree, i, j in terms])
    changes = []
    for solution in _solve(design, np.column_stack(moved.written_in(target)) - np.column_stack(start)).T:
        found = dict(zip(terms, solution.tolist(), strict=True))
        constant, by_u, by_v = (found.pop((_SHIFT_DEGREE, i, j)) for i, j in ((0, 0), (1, 0), (0, 1)))
        curve, height = (
            [[found.get((degree, i, j), 0.0) for j in range(degree - i, -1, -1)] for i in range(degree, -1, -1)]
            for degree in weights
        )
        changes.append(Change((constant, by_u, by_v), curve, height))
    return Shift(scaling, tuple(changes))


def _fit_powers(variable: Values, values: Values, degree: int) -> list[Any]:
    return list(_solve(np.vander(variable, degree + 1), values[:, None])[:, 0].tolist())


def _solve(design: Values, values: Values) -> Values:
    """Least squares, with the columns brought to one size."""
    sizes = np.abs(design).max(axis=0)
    return np.linalg.lstsq(design / sizes, values, rcond=None)[0] / sizes[:, None]


def _lattice(box: Box, count: int, heights: list[float]) -> tuple[Floats, Floats, Floats]:
    """Chebyshev points, on which least squares comes near the smallest maximum error."""
    share = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    x, y, z = np.meshgrid(
        box.west + share * (box.east - box.west), box.south + share * (box.north - box.south), heights
    )
    return x.ravel(), y.ravel(), z.ravel()


def _bounds(x: Floats, y: Floats) -> Box:
    return Box(float(x.min()), float(y.min()), float(x.max()), float(y.max()))


def _scaling(box: Box) -> Scaling:
    return Scaling((box.west + box.east) / 2, (box.south + box.north) / 2, 2 / (box.east - box.west))


def _largest_error(kernel: Kernel, leg: Leg, island: Box) -> float:
    """In metres, on points that the fit has not seen, out to the corners and to both ends of the range of heights."""
    zone, box = _zone(leg.source.datum)
    points = _lattice(box.grown(-1000.0), 29, [HEIGHTS[0], 2000.0, 7000.0, HEIGHTS[1]])
    x, y, z = Position(zone, *points).written_in(leg.source)
    x, y, z = np.array([x, y, z])[:, ~island.contains(x, y)]
    out = np.empty_like(x), np.empty_like(x), np.empty_like(x), np.empty(x.size, np.uint8)
    kernel(x, y, z, out)
    *exact, inside = leg.run(x, y, z)
    if not np.all(inside) or (out[3] == LEFT_OVER).any():
        return np.inf
    metres = METRES_PER_DEGREE if leg.target.form == "geographic" else 1.0
    horizontal = np.hypot(out[0] - exact[0], out[1] - exact[1]) * metres
    return float(max(horizontal.max(), np.abs(out[2] - exact[2]).max()))
