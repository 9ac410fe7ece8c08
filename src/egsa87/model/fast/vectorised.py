"""Runs a plan with NumPy alone, in place and in blocks that stay in the processor's cache.

There is no matrix product: BLAS may round a row differently by its place, and equal points must stay equal.
"""

from typing import Any

import numpy as np

from egsa87.geodesy.numeric import Floats
from egsa87.model.fast import stages
from egsa87.model.fast.stages import Conformal, Plan, Scaling, Shift
from egsa87.model.parameters import GRID_BOX, GRID_SHAPE, GRID_STEP
from egsa87.model.route import Moved

_BLOCK = 8192


def run(plan: Plan, x: Floats, y: Floats, z: Floats, out: Moved) -> int:
    """Fill `out`, and return how many points are left over."""
    with np.errstate(all="ignore"):
        for start in range(0, x.size, _BLOCK):
            part = slice(start, start + _BLOCK)
            *moved, covered = _run_block(plan, x[part], y[part], z[part])
            out[0][part], out[1][part], out[2][part] = moved
            out[3][part] = np.where(covered, np.uint8(plan.status), np.uint8(stages.LEFT_OVER))
    return int(np.count_nonzero(out[3] == stages.LEFT_OVER))


def _run_block(plan: Plan, x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats, Floats, Any]:
    covered = plan.domain.contains(x, y) & ~plan.island.contains(x, y) & (z >= plan.heights[0]) & (z <= plan.heights[1])
    if plan.project:
        u, v = _scaled(plan.project.scaling, x, y)
        x, y = _conformal(plan.project, u, _horner(plan.project.latitude, v))
    if plan.undo:
        x, y, z = _shifted(plan.undo, x, y, z)
    covered &= plan.area.contains(x, y)
    corrections = None if plan.nodes is None else _look_up(plan.nodes, x, y)
    if plan.apply:
        x, y, z = _shifted(plan.apply, x, y, z)
    if corrections:
        x, y = x + plan.node_unit * corrections[0], y + plan.node_unit * corrections[1]
    if plan.unproject:
        x, y = _conformal(plan.unproject, *_scaled(plan.unproject.scaling, x, y))
        y = _horner(plan.unproject.latitude, y)
    return x, y, z, covered


def _scaled(scaling: Scaling, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return (x - scaling.x) * scaling.factor, (y - scaling.y) * scaling.factor


def _horner(coefficients: Any, variable: Any) -> Any:
    if len(coefficients) == 1:
        return coefficients[0]
    total = variable * coefficients[0]
    for coefficient in coefficients[1:-1]:
        total += coefficient
        total *= variable
    total += coefficients[-1]
    return total


def _conformal(stage: Conformal, u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """In real arithmetic, because NumPy rounds a complex product differently in short and long arrays."""
    real, imaginary = np.full_like(u, stage.real[0]), np.full_like(u, stage.imaginary[0])
    for a, b in zip(stage.real[1:], stage.imaginary[1:], strict=True):
        cross = real * u
        real *= v
        real -= imaginary * u
        real += a
        imaginary *= v
        imaginary += cross
        imaginary += b
    return imaginary, real


def _surface(coefficients: list[float], degree: int, u: Floats, v: Floats) -> Floats:
    rows = [coefficients[k * (k + 1) // 2 : (k + 1) * (k + 2) // 2] for k in range(degree + 1)]
    total: Floats = _horner([_horner(row, v) for row in rows], u)
    return total


def _shifted(stage: Shift, x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
    u, v = _scaled(stage.scaling, x, y)
    w = z - z * z * (1 / stages.EARTH_RADIUS)
    moved = []
    for axis, start in enumerate((x, y, z)):
        total = _surface(stage.height[:, axis].tolist(), stages.HEIGHT_DEGREE, u, v)
        total *= w
        total += _surface(stage.surface[:, axis].tolist(), stages.SHIFT_DEGREE, u, v)
        total += start
        moved.append(total)
    return moved[0], moved[1], moved[2]


def _look_up(nodes: Any, x: Floats, y: Floats) -> list[Floats]:
    u, v = (x - GRID_BOX.west) * (1 / GRID_STEP), (y - GRID_BOX.south) * (1 / GRID_STEP)
    column, row = np.floor(u), np.floor(v)
    u -= column
    v -= row
    first = (row * GRID_SHAPE[1] + column).astype(np.intp)
    pairs = nodes.reshape(-1).view(np.int32)  # δE and δN come with one fetch
    corners = [
        pairs[offset:].take(first, mode="clip").view(np.int16) for offset in (0, 1, GRID_SHAPE[1], GRID_SHAPE[1] + 1)
    ]
    corrections = []
    for axis in (0, 1):
        south_west, south_east, north_west, north_east = (corner[axis::2].astype(np.float64) for corner in corners)
        south = south_west + u * (south_east - south_west)
        corrections.append(south + v * (north_west + u * (north_east - north_west) - south))
    return corrections
