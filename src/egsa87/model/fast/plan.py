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
from egsa87.model.fast.stages import (
    LEFT_OVER,
    Change,
    Conformal,
    Kernel,
    Nodes,
    Plan,
    Scaling,
    Shift,
    Undulation,
    empty_block,
    height_term,
)
from egsa87.model.frames import Datum, Frame, Position
from egsa87.model.heights import KeptHeights, SeaLevel
from egsa87.model.route import Leg, Moved, RigorousRoute, Route
from egsa87.model.store import Corrections

TOLERANCE = 8e-6
"""A plan that is further than this many metres from the rigorous path, at any check point, is not used."""

HEIGHTS = (-500.0, 10_000.0)
_CONFORMAL_DEGREE = 10
_LATITUDE_DEGREE = 8
_SHIFT_DEGREES = ((4, 3), (4, 3), (5, 1))  # of `Change.curve` and `Change.height`, for E, N and h
_EDGE_MARGIN = 1.0  # nearer to the grids' edge, the rigorous path decides what is inside
_NODE_UNIT = 1e-4
_GEOID_BLOCK = 32_768


def kernel_for(route: Route, prepare: Callable[[Plan], Kernel]) -> Kernel | None:
    """The fast form of a route's mainland leg; None if it has none that is accurate enough, or a step of another datum.

    The check goes through the very kernel that will do the work, so it would also catch a faulty compiler.
    """
    base = route.route if isinstance(route, KeptHeights | SeaLevel) else route
    legs = base.legs if isinstance(base, RigorousRoute) else ()
    leg = next((leg for leg in legs if not leg.on_island), None)
    if leg is None or "geocentric" in (leg.source.form, leg.target.form):
        return None
    changes = {
        backward: step for datum, step, backward in leg.hops if datum is EGSA87 and isinstance(step, DatumChange)
    }
    if len(changes) < len(leg.hops) or not {leg.source.datum, leg.target.datum} <= {HTRS07, EGSA87}:
        return None
    # Any other leg for Kastellorizo reads it in the 24° zone, where it is off the grids.
    island = legs[0].source.box if legs[0].on_island else None
    plan = _fit(leg, changes.get(True), changes.get(False), island)
    if plan is None:
        return None
    geoid = _undulation(route) if isinstance(route, SeaLevel) else None
    if isinstance(route, SeaLevel) and geoid is None:
        return _with_any_geoid(route, prepare)
    kernel = prepare(plan._replace(keeps_z=base is not route, geoid=geoid))
    return kernel if _largest_error(kernel, route, leg, plan.island) <= TOLERANCE else None


def _undulation(route: SeaLevel) -> Undulation | None:
    """Of a geoid on the lattice of the grids, as that of HEPOS is."""
    grid = route.geoid.plane_grid
    if grid is None or (grid.values.shape, grid.box) != (parameters.GRID_SHAPE, parameters.GRID_BOX):
        return None
    values = grid.values if route.source_is_orthometric else -grid.values
    mean = float(np.nanmin(values) + np.nanmax(values)) / 2
    return Undulation(mean, np.ascontiguousarray(values - mean, np.float32))


def _with_any_geoid(route: SeaLevel, prepare: Callable[[Plan], Kernel]) -> Kernel | None:
    """The geoid is read as on the rigorous path, between two fast ones."""
    move, locate = kernel_for(route.route, prepare), kernel_for(route.locator, prepare)
    if move is None or locate is None:
        return None

    def kernel(x: Floats, y: Floats, z: Floats, out: Moved) -> None:
        move(x, y, z, out)
        for start in range(0, x.size, _GEOID_BLOCK):
            part = slice(start, start + _GEOID_BLOCK)
            u, v, height, status = located = empty_block(x[part].size)
            locate(x[part], y[part], z[part], located)
            u[status == LEFT_OVER] = v[status == LEFT_OVER] = np.nan
            with np.errstate(all="ignore"):
                out[2][part] = route.height(z[part], out[2][part], height, route.geoid.at(u, v))
            out[3][part][np.isnan(out[2][part])] = LEFT_OVER

    return kernel


def _zone(datum: Datum) -> tuple[Frame, Box]:
    """A datum's 24° zone, and the grids' area in it to within 20 m."""
    if datum is HTRS07:
        return systems.TM07, parameters.GRID_BOX
    return systems.TM87, parameters.GRID_BOX_TM87


def _fit(leg: Leg, undo: DatumChange | None, apply: DatumChange | None, island: Box | None) -> Plan | None:
    (first, first_box), (last, last_box) = _zone(leg.source.datum), _zone(leg.target.datum)
    domain = _bounds(*Position(first, *_lattice(first_box, 33, [0.0])).written_in(leg.source)[:2])
    corrected = next((change for change in (undo, apply) if change and change.corrections), None)
    nodes = _pack(corrected.corrections()) if corrected and corrected.corrections else None
    if not np.isfinite(domain).all() or (corrected and nodes is None):
        return None
    if (
        island
        and _bounds(*Position(leg.source, *_lattice(island, 3, [0.0])).written_in(first)[:2]).west
        > first_box.east + 1000
    ):
        island = None
    return Plan(
        domain=domain,
        island=island and island.grown(1e-6 * max(map(abs, island))),  # it is tested in 32-bit floats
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
    """From one frame to another of the same datum, one of which is a 24° zone."""
    if _x_per_degree(source) or source.projection in (systems.TM07.projection, systems.TM87.projection):
        meridian = source.from_geographic(24.0, 38.0, 0.0)[0]  # about which the map may be symmetric
        half = max(box.east - meridian, meridian - box.west)
        box = Box(meridian - half, box.south, meridian + half, box.north)
    x, y, height = _lattice(box, 24, [0.0])
    position = Position(source, x, y, height)
    new_x, new_y, _ = position.written_in(target)
    isometric = _isometric(position.geographic()[1]) - _isometric(38.0)
    scaling = _scaling(box)
    u, v = scaling.apply(x, y)
    before = after = None
    if unit := _x_per_degree(source):
        isometric *= unit * scaling.factor
        before, v = _fit_powers(v, isometric, _LATITUDE_DEGREE), isometric
    elif unit := _x_per_degree(target):
        isometric *= unit
        after, new_y = _fit_powers(isometric, new_y, _LATITUDE_DEGREE), isometric
    # UTM on WGS84's ellipsoid, whose latitudes we take for GRS80's, is stretched by a few micrometres from S to N.
    design = np.column_stack([np.vander(v + 1j * u, _CONFORMAL_DEGREE + 1), v])
    *_, linear, _, by_v = _solve(design, (new_y + 1j * new_x)[:, None])[:, 0]
    if abs(stretch := float((by_v / linear).real)) > 1e-12:
        before, v = [(1 + stretch) * coefficient for coefficient in before or (1.0, 0.0)], v * (1 + stretch)
    coefficients = np.array(_fit_powers(v + 1j * u, new_y + 1j * new_x, _CONFORMAL_DEGREE))
    symmetric = np.abs(coefficients.imag[:-1]).max() < 1e-12 * abs(coefficients[-2])
    imaginary = coefficients.imag[-1:] if symmetric else coefficients.imag
    return Conformal(scaling, before, coefficients.real.tolist(), imaginary.tolist(), after)


def _x_per_degree(frame: Frame) -> float:
    """If x follows longitude alone and y latitude alone, as in degrees and in Web Mercator; otherwise 0."""
    x, y, _ = frame.from_geographic(np.array([20.0, 28.0, 20.0]), np.array([35.0, 35.0, 41.0]), np.zeros(3))
    return float(x[1] - x[0]) / 8 if abs(x[2] - x[0]) + abs(y[1] - y[0]) < 1e-12 * abs(x[1] - x[0]) else 0.0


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
    changes = []
    for axis, (degrees, values) in enumerate(zip(_SHIFT_DEGREES, moved.written_in(target), strict=True)):
        weights = dict(zip(degrees, (1.0, height_term(start[2])), strict=True))
        terms = [(degree, i, j) for degree in degrees for i in range(degree + 1) for j in range(degree + 1 - i)]
        design = np.column_stack([weights[degree] * u**i * v**j for degree, i, j in terms])
        found = dict(zip(terms, _solve(design, (values - start[axis])[:, None])[:, 0].tolist(), strict=True))
        constant, by_u, by_v = (found.pop((degrees[0], i, j)) for i, j in ((0, 0), (1, 0), (0, 1)))
        curve, height = (
            [[found.get((degree, i, j), 0.0) for j in range(degree - i, -1, -1)] for i in range(degree, -1, -1)]
            for degree in degrees
        )
        by_x, by_y = by_u * scaling.factor, by_v * scaling.factor
        plane = constant - by_x * scaling.x - by_y * scaling.y, by_x + (axis == 0), by_y + (axis == 1)
        changes.append(Change(plane, curve, height))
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


def _largest_error(kernel: Kernel, route: Route, leg: Leg, island: Box | None) -> float:
    """In metres, on points that the fit has not seen, out to the corners and to both ends of the range of heights."""
    zone, box = _zone(leg.source.datum)
    points = _lattice(box.grown(-1000.0), 29, [HEIGHTS[0], 2000.0, 7000.0, HEIGHTS[1]])
    x, y, z = Position(zone, *points).written_in(leg.source)
    x, y, z = np.array([x, y, z])[:, ~island.contains(x, y) if island else slice(None)]
    out = empty_block(x.size)
    kernel(x, y, z, out)
    *exact, status = route.move(x, y, z)
    covered = out[3] != LEFT_OVER
    if (covered != (status == leg.status)).any():
        return np.inf
    errors = (np.array(out[:3]) - exact)[:, covered]
    metres = METRES_PER_DEGREE if leg.target.form == "geographic" else 1.0
    return float(np.maximum(np.hypot(errors[0], errors[1]) * metres, np.abs(errors[2])).max(initial=0))
