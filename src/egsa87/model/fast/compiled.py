"""Runs a plan in loops compiled by numba.

Each stage is a loop of its own over one block in the first-level cache, with no branch and a fixed length. So the
compiler turns it into vector instructions with no scalar tail, and a point's result does not depend on its place.

numba renews its cache when this file changes, but not when a constant imported here does.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from egsa87.geodesy.numeric import Floats
from egsa87.model.fast.stages import (
    CONFORMAL_DEGREE,
    EARTH_RADIUS,
    HEIGHT_DEGREE,
    LATITUDE_DEGREE,
    LEFT_OVER,
    SHIFT_DEGREE,
    Conformal,
    Plan,
    Shift,
    terms,
)
from egsa87.model.parameters import GRID_BOX, GRID_SHAPE, GRID_STEP
from egsa87.model.route import Moved

F = TypeVar("F", bound=Callable[..., Any])

_BLOCK = 256
_COLUMNS = GRID_SHAPE[1]
_LAST_CELL = float((GRID_SHAPE[0] - 1) * _COLUMNS - 2)
_WEST, _SOUTH = GRID_BOX.west, GRID_BOX.south
_SURFACE_TERMS = len(terms(SHIFT_DEGREE))
# Where the parts of a stage lie in its flat array, after the three numbers of its scaling.
_REAL = 3 + LATITUDE_DEGREE + 1
_IMAGINARY = _REAL + CONFORMAL_DEGREE + 1
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}


def _inner(function: F) -> F:
    return cast(F, numba.njit(forceinline=True, **_OPTIONS)(function))


def _cached(function: F) -> F:
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the installation nor the user's cache folder can be written
        return cast(F, numba.njit(**_OPTIONS)(function))


def run(plan: Plan, x: Floats, y: Floats, z: Floats, out: Moved) -> int:
    """Fill `out`, and return how many points are left over."""
    limits = tuple(map(float, (*plan.domain, *plan.island, *plan.area, *plan.heights)))
    stages = tuple(_flat(stage) for stage in (plan.project, plan.undo, plan.apply, plan.unproject))
    nodes = np.empty(0, np.int32) if plan.nodes is None else plan.nodes.reshape(-1).view(np.int32)
    x, y, z, nodes = map(_read_only, (x, y, z, nodes))
    return int(_run(limits, stages, nodes, plan.node_unit, plan.status, x, y, z, *out))


def _read_only(values: Any) -> Any:
    """numba compiles anew for each kind of array, so all are made one kind."""
    view = np.require(values, requirements="CA").view()
    view.flags.writeable = False
    return view


def _flat(stage: Conformal | Shift | None) -> Floats:
    return np.empty(0) if stage is None else np.concatenate([np.ravel(part) for part in stage])


@_inner
def _inside(limits: Any, first: int, x: float, y: float) -> Any:
    return (x >= limits[first]) & (y >= limits[first + 1]) & (x <= limits[first + 2]) & (y <= limits[first + 3])


@_inner
def _latitude(stage: Floats, v: float) -> Any:
    total = stage[3]
    for k in range(1, LATITUDE_DEGREE + 1):
        total = total * v + stage[3 + k]
    return total


@_inner
def _conformal(stage: Floats, u: float, v: float) -> Any:
    real, imaginary = stage[_REAL], stage[_IMAGINARY]
    for k in range(1, CONFORMAL_DEGREE + 1):
        real, imaginary = (
            real * v + (stage[_REAL + k] - imaginary * u),
            imaginary * v + (stage[_IMAGINARY + k] + real * u),
        )
    return imaginary, real


@_inner
def _surface(stage: Floats, first: int, degree: int, u: float, v: float) -> Any:
    total = stage[first]
    for row in range(1, degree + 1):
        start = first + 3 * (row * (row + 1) // 2)
        inner = stage[start]
        for k in range(1, row + 1):
            inner = inner * v + stage[start + 3 * k]
        total = total * u + inner
    return total


@_inner
def _change(stage: Floats, axis: int, u: float, v: float, w: float) -> Any:
    height = _surface(stage, 3 + 3 * _SURFACE_TERMS + axis, HEIGHT_DEGREE, u, v)
    return _surface(stage, 3 + axis, SHIFT_DEGREE, u, v) + w * height


@_inner
def _shift(stage: Floats, x: Floats, y: Floats, z: Floats) -> None:
    for i in range(_BLOCK):
        u, v = (x[i] - stage[0]) * stage[2], (y[i] - stage[1]) * stage[2]
        w = z[i] - z[i] * z[i] * (1 / EARTH_RADIUS)
        x[i], y[i], z[i] = (
            x[i] + _change(stage, 0, u, v, w),
            y[i] + _change(stage, 1, u, v, w),
            z[i] + _change(stage, 2, u, v, w),
        )


@_inner
def _blend(corners: Any, i: int, shift: int, u: float, v: float) -> Any:
    """Bilinear in the 16 bits of each corner that a left shift brings to the top."""
    south_west = np.float64(np.int32(corners[i] << shift) >> 16)
    south_east = np.float64(np.int32(corners[_BLOCK + i] << shift) >> 16)
    north_west = np.float64(np.int32(corners[2 * _BLOCK + i] << shift) >> 16)
    north_east = np.float64(np.int32(corners[3 * _BLOCK + i] << shift) >> 16)
    south = south_west + u * (south_east - south_west)
    return south + v * (north_west + u * (north_east - north_west) - south)


@_cached
def _run(
    limits: Any,
    stages: Any,
    nodes: Any,
    node_unit: float,
    good: int,
    xs: Floats,
    ys: Floats,
    zs: Floats,
    new_xs: Floats,
    new_ys: Floats,
    new_zs: Floats,
    statuses: Any,
) -> int:
    project, undo, apply, unproject = stages
    x, y, z, across, up = np.zeros(_BLOCK), np.zeros(_BLOCK), np.zeros(_BLOCK), np.zeros(_BLOCK), np.zeros(_BLOCK)
    covered, cell, corners = np.zeros(_BLOCK, np.uint8), np.zeros(_BLOCK, np.uint32), np.zeros(4 * _BLOCK, np.int32)
    left_over = 0
    for start in range(0, xs.size, _BLOCK):
        first, count = np.uint64(start), np.uint64(min(_BLOCK, xs.size - start))  # unsigned: no test for negative
        for n in range(count):
            x[n], y[n], z[n] = xs[first + n], ys[first + n], zs[first + n]
        for i in range(_BLOCK):
            height_fits = (z[i] >= limits[12]) & (z[i] <= limits[13])
            covered[i] = _inside(limits, 0, x[i], y[i]) & ~_inside(limits, 4, x[i], y[i]) & height_fits
        # 1. To the 24° zone.
        if project.size:
            for i in range(_BLOCK):
                y[i] = _latitude(project, (y[i] - project[1]) * project[2])
            for i in range(_BLOCK):
                x[i], y[i] = _conformal(project, (x[i] - project[0]) * project[2], y[i])
        # 2. From TM87 to TM07.
        if undo.size:
            _shift(undo, x, y, z)
        # 3. The cell, then its corners. The fetch has a loop to itself, so that many are under way at once.
        for i in range(_BLOCK):
            covered[i] &= _inside(limits, 8, x[i], y[i])
        if nodes.size:
            for i in range(_BLOCK):
                u, v = (x[i] - _WEST) * (1 / GRID_STEP), (y[i] - _SOUTH) * (1 / GRID_STEP)
                column, row = np.floor(u), np.floor(v)
                across[i], up[i] = u - column, v - row
                index = row * _COLUMNS + column
                cell[i] = np.int32(index if (index >= 0) & (index <= _LAST_CELL) else 0.0)
            for i in range(_BLOCK):
                corners[i], corners[_BLOCK + i] = nodes[cell[i]], nodes[cell[i] + 1]
                corners[2 * _BLOCK + i] = nodes[cell[i] + _COLUMNS]
                corners[3 * _BLOCK + i] = nodes[cell[i] + _COLUMNS + 1]
        # 4. From TM07 to TM87, and the corrections.
        if apply.size:
            _shift(apply, x, y, z)
        if nodes.size:
            for i in range(_BLOCK):
                x[i] += node_unit * _blend(corners, i, 16, across[i], up[i])
                y[i] += node_unit * _blend(corners, i, 0, across[i], up[i])
        # 5. From the 24° zone.
        if unproject.size:
            for i in range(_BLOCK):
                u, v = (x[i] - unproject[0]) * unproject[2], (y[i] - unproject[1]) * unproject[2]
                x[i], y[i] = _conformal(unproject, u, v)
            for i in range(_BLOCK):
                y[i] = _latitude(unproject, y[i])
        for n in range(count):
            new_xs[first + n], new_ys[first + n], new_zs[first + n] = x[n], y[n], z[n]
        for n in range(count):
            statuses[first + n] = good if covered[n] else LEFT_OVER
            left_over += covered[n] == 0
    return left_over
