"""The parameters of a model by least squares, with their standard errors.

Every equation is linear in its parameters. It is solved about the centre of the points, with each unknown scaled to
the metres by which it moves them, because seven-digit coordinates would otherwise cost half the precision.
"""

import math
from dataclasses import astuple, dataclass

import numpy as np

from egsa87.analysis.common_points import rms
from egsa87.geodesy.helmert import ARCSECOND, Helmert
from egsa87.geodesy.numeric import Floats
from egsa87.model import parameters, systems
from egsa87.model.fitted_surface import MAINLAND, Columns, Flags, Region, parameter_names
from egsa87.model.frames import Position
from egsa87.wording import tr

_WELL_DETERMINED = 0.1  # metres of height
_SIGNIFICANCE = 1e-3
_LEAST_SIGMA = 2e-5  # coordinates are printed to 0.1 mm at best, so no fit is really better than this


@dataclass(frozen=True, eq=False)
class Solution:
    """A standard error is None if there is no spare observation to estimate it from."""

    parameters: dict[str, float]
    standard_errors: dict[str, float | None]
    design: Floats
    """[point, east or north, unknown], for the unknowns that move a point horizontally."""
    vertical_design: Floats | None = None
    """[point, 1, unknown], if heights were fitted."""
    held: tuple[str, ...] = ()
    """What the points could not determine, and was left as the official equation has it."""


def solve_plane(kind: str, source: Floats, target: Floats) -> Solution:
    """A shift, similarity or affine equation. `source` and `target` have a row of x, y for each point."""
    centre = source.mean(axis=0)
    x0, y0 = centre
    radius = max(rms(source - centre), 1e-9)
    u, v = ((source - centre) / radius).T
    one, zero = np.ones_like(u), np.zeros_like(u)
    # Each unknown has its effect on x′ and y′, and on tx, ty, a, b, c, d.
    unknowns = [((one, zero), (radius, 0, 0, 0, 0, 0)), ((zero, one), (0, radius, 0, 0, 0, 0))]
    if kind == "similarity":
        unknowns += [((u, v), (-x0, -y0, 1, 0, 0, 1)), ((-v, u), (y0, -x0, 0, -1, 1, 0))]
    elif kind == "affine":
        unknowns += [
            ((u, zero), (-x0, 0, 1, 0, 0, 0)),
            ((v, zero), (-y0, 0, 0, 1, 0, 0)),
            ((zero, u), (0, -x0, 0, 0, 1, 0)),
            ((zero, v), (0, -y0, 0, 0, 0, 1)),
        ]
    design = np.array([effect for effect, _ in unknowns]).T
    slopes = np.array([slope for _, slope in unknowns]).T / radius
    matrix, observed = design.reshape(-1, len(unknowns)), (target - source).ravel()
    inverse = np.linalg.pinv(matrix)
    found = inverse @ observed
    values = np.array([0, 0, 1, 0, 0, 1]) + slopes @ found
    if kind == "similarity":
        a, c = values[2], values[4]
        scale = max(math.hypot(a, c), 1e-300)
        values = np.array([*values[:2], scale, math.degrees(math.atan2(c, a))])
        turn = np.degrees((a * slopes[4] - c * slopes[2]) / scale) / scale
        slopes = np.array([*slopes[:2], (a * slopes[2] + c * slopes[4]) / scale, turn])
    spare = observed.size - len(unknowns)
    sigma = math.sqrt(((observed - matrix @ found) ** 2).sum() / spare) if spare else math.nan
    errors = sigma * np.linalg.norm(slopes @ inverse, axis=1)
    return Solution(*_by_name(parameter_names(kind, None), values, errors), design)


def solve_geocentric(kind: str, region: Region, source: Columns, target: Columns) -> Solution:
    """Seven parameters, or three, from points in the region's two planes. A target height may be NaN.

    The observations are east, north and, where there is a height, up, with equal weights. They are solved for as a
    change from the official equation, so that whatever they leave undetermined keeps its official value.
    """
    points = np.column_stack(Position(region.source, *source).written_in(systems.HTRS07_XYZ))
    slopes, vertical = _unknowns(kind, points)
    official = parameters.PLAIN_SHIFT if kind == "shift" and region == MAINLAND else region.official
    values = start = np.array(astuple(official))
    axes = _local_axes(points)
    design = axes @ np.stack([np.column_stack(Helmert(*slope).apply(*points.T)) - points for slope in slopes.T], axis=2)
    used = np.ones((len(points), 3), bool)
    used[:, 2] = has_height = np.isfinite(target[2])
    matrix, held = design[used], []
    before = np.column_stack(official.apply(*points.T))
    for _ in range(3):  # a target with no height is placed at the height that the equation so far gives it
        height = np.where(has_height, target[2], region.through(Helmert(*values), *source)[2])
        wanted = np.column_stack(Position(region.target, *target[:2], height).written_in(systems.EGSA87_XYZ))
        observed = np.einsum("pij,pj->pi", axes, wanted - before)[used]
        held = [] if has_height.any() else _undetermined(matrix, observed, vertical)
        free = [column for column in range(slopes.shape[1]) if all(column not in vertical[name] for name in held)]
        found = np.linalg.lstsq(matrix[:, free], observed)[0]
        values = start + slopes[:, free] @ found

    # The standard errors are those of the whole problem, so they show how little is known of what was held. Holding
    # also biases the parameters, so their distance from those of the whole problem is added.
    inverse = np.linalg.pinv(matrix, rtol=1e-15)
    squares, leverage = (observed - matrix[:, free] @ found) ** 2, (np.linalg.qr(matrix[:, free])[0] ** 2).sum(axis=1)
    sigmas = _sigmas(squares, 1 - leverage, is_up=np.nonzero(used)[1] == 2)
    bias = start + slopes @ (inverse @ observed) - values if held else 0.0
    errors = np.hypot(np.linalg.norm(slopes @ inverse * sigmas, axis=1), bias)
    up = [column for columns in vertical.values() for column in columns]
    flat = [column for column in range(slopes.shape[1]) if column not in up]
    return Solution(
        *_by_name(parameter_names(kind, region), values, errors),
        design[:, :2][..., flat if has_height.any() else free],
        design[:, 2:][..., up] if has_height.any() else None,
        tuple(held),
    )


def _unknowns(kind: str, points: Floats) -> tuple[Floats, dict[str, list[int]]]:
    """The seven parameters' change for a metre of each unknown, and which unknowns act mainly on heights.

    The unknowns are shifts east, north and up; then, about the centre, two tilts, a turn and a change of scale.
    """
    centre = points.mean(axis=0)
    directions = _local_axes(centre[None])[0]
    columns = [[*direction, 0, 0, 0, 0] for direction in directions]
    if kind == "shift":
        return np.array(columns).T, {tr("height offset"): [2]}
    radius = rms(points - centre)
    for change in [*([*(axis / radius / ARCSECOND), 0] for axis in directions), [0, 0, 0, 1e6 / radius]]:
        columns.append([*(centre - Helmert(0, 0, 0, *change).apply(*centre)), *change])
    return np.array(columns).T, {tr("height offset"): [2], tr("tilt"): [3, 4]}


def _local_axes(points: Floats) -> Floats:
    """[point, east or north or up, X Y Z]"""
    lam, phi = np.radians(parameters.GRS80.geocentric_to_geographic(*points.T)[:2])
    east = np.column_stack([-np.sin(lam), np.cos(lam), np.zeros_like(lam)])
    up = np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
    return np.stack([east, np.cross(up, east), up], axis=1)


def _undetermined(matrix: Floats, observed: Floats, vertical: dict[str, list[int]]) -> list[str]:
    """With no heights, only the Earth's curvature reveals a height offset or a tilt.

    Left free, they soak up the datum's distortions and swing by hundreds of metres. So each is held, unless the points
    fix it well, or holding it would double the variance beyond all chance.
    """
    from scipy.special import fdtrc

    def squares(columns: list[int]) -> float:
        return float(((observed - matrix[:, columns] @ np.linalg.lstsq(matrix[:, columns], observed)[0]) ** 2).sum())

    held, free = [], list(range(matrix.shape[1]))
    for name, columns in vertical.items():
        rest, spare = [column for column in free if column not in columns], observed.size - len(free)
        if spare > 0:
            variance = max(squares(free) / spare, _LEAST_SIGMA**2)
            inverse = np.linalg.pinv(matrix[:, free], rtol=1e-15)[[free.index(column) for column in columns]]
            gain = squares(rest) / variance - spare
            needed = gain > spare and fdtrc(len(columns), spare, gain / len(columns)) < _SIGNIFICANCE
            if needed or math.sqrt(variance) * np.linalg.norm(inverse, axis=1).max() <= _WELL_DETERMINED:
                continue
        held.append(name)
        free = rest
    return held


def _sigmas(squares: Floats, redundancy: Floats, is_up: Flags) -> Floats:
    """The standard deviation of each observation: heights have their own, as they are usually much worse."""
    spare = redundancy.sum()
    sigmas = np.full(squares.size, math.sqrt(squares.sum() / spare) if spare > 0.5 else math.nan)
    for group in (~is_up, is_up):
        if redundancy[group].sum() > 0.5:
            sigmas[group] = math.sqrt(squares[group].sum() / redundancy[group].sum())
    return sigmas


def _by_name(
    names: tuple[str, ...], values: Floats, errors: Floats
) -> tuple[dict[str, float], dict[str, float | None]]:
    known = [error if math.isfinite(error) else None for error in errors.tolist()]
    return dict(zip(names, values.tolist(), strict=False)), dict(zip(names, known, strict=False))
