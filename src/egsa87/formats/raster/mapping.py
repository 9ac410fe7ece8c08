"""Where each pixel goes: the model at a lattice of pixel corners, and the georeferencing that comes closest to it.

GDAL is never told of two CRSs, so it cannot put a datum shift of its own in place of the model.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from egsa87.geodesy.numeric import Floats
from egsa87.libraries.rasterio import Affine

TOLERANCE = 0.1
"""In pixels."""

_SPACING = 16  # pixels between nodes
_MOST_CELLS = 1024  # along a side
# The correction grids bend at each 2 km line, by up to 4 parts in 10,000. Between nodes, that hides a quarter as much.
_HIDDEN_PER_PIXEL = 1e-4
_FIT_NODES = 65
_FIT_ROUNDS = 25


class Fit(NamedTuple):
    transform: Affine
    misfit: float
    """The largest, in pixels."""


@dataclass(frozen=True)
class Mapping:
    """`x`, `y` and `rise` are the target's coordinates, and the change in height, at `rows` × `columns`."""

    old: Affine
    columns: Floats
    rows: Floats
    x: Floats
    y: Floats
    rise: Floats
    level: float
    """The height for which they hold."""

    @property
    def _spacing(self) -> tuple[float, float]:
        return self.columns[1] - self.columns[0], self.rows[1] - self.rows[0]

    def georeferencing(self, *, may_rotate: bool, square: bool = False) -> Fit | None:
        """The plainest transform that is right to `TOLERANCE` with the pixels as they are, if there is one.

        `square` asks for square pixels, with north up.
        """
        allowed = TOLERANCE - _HIDDEN_PER_PIXEL * max(self._spacing)
        ones, columns, rows = 0, 1, 2
        # Only the origin moves, if that costs next to nothing: a round pixel size is worth keeping.
        shifted = self._fit([ones], [ones], self.old)
        if shifted.misfit <= TOLERANCE / 5 and (
            _is_square(self.old) if square else may_rotate or not is_rotated(self.old)
        ):
            return shifted
        upright = self._fit([ones, columns], [ones, rows])
        if square:
            extents = np.ptp(self.columns) ** 2, np.ptp(self.rows) ** 2
            size = float(np.average([abs(upright.transform.a), abs(upright.transform.e)], weights=extents))
            upright = self._fit([ones], [ones], Affine(size, 0, 0, 0, -size, 0))
        if upright.misfit <= allowed:
            return upright
        return self.closest if may_rotate and not square and self.closest.misfit <= allowed else None

    @cached_property
    def closest(self) -> Fit:
        return self._fit([0, 1, 2], [0, 1, 2])

    def _fit(self, x_terms: list[int], y_terms: list[int], base: Affine | None = None) -> Fit:
        """`base` plus the terms, of 1, column and row, that make the largest misfit least (Lawson's reweighting)."""
        some = np.ix_(*(np.linspace(0, size - 1, min(size, _FIT_NODES)).round().astype(int) for size in self.x.shape))
        column, row = (values[some].ravel() for values in np.meshgrid(self.columns, self.rows, copy=False))
        x, y = self.x[some].ravel(), self.y[some].ravel()
        design = np.stack([np.ones(x.size), column, row], axis=1)
        start = np.array([[x[0], base.a if base else 0, base.b if base else 0], [y[0], 0, 0]], float)
        start[1, 1:] = (base.d, base.e) if base else 0
        weights = np.ones(x.size)
        for _ in range(_FIT_ROUNDS):
            terms, root = start.copy(), np.sqrt(weights)
            for axis, (values, free) in enumerate(((x, x_terms), (y, y_terms))):
                rest = (values - design @ start[axis]) * root
                terms[axis, free] += np.linalg.lstsq(design[:, free] * root[:, None], rest)[0]
            transform = Affine(*terms[0, [1, 2, 0]].tolist(), *terms[1, [1, 2, 0]].tolist())
            if transform.is_degenerate:
                return Fit(transform, math.inf)
            weights *= _misfits(transform, column, row, x, y) + 1e-9
            weights /= weights.max()
        return Fit(transform, float(_misfits(transform, self.columns, self.rows[:, None], self.x, self.y).max()))

    def at(self, values: Floats, column: Floats, row: Floats) -> Floats:
        """`x`, `y` or `rise` between the nodes, and a little beyond them."""
        u, v = (column - self.columns[0]) / self._spacing[0], (row - self.rows[0]) / self._spacing[1]
        i, j = np.clip(u, 0, self.columns.size - 2).astype(np.intp), np.clip(v, 0, self.rows.size - 2).astype(np.intp)
        u, v = u - i, v - j
        above, below = (values[k, i] + u * (values[k, i + 1] - values[k, i]) for k in (j, j + 1))
        result: Floats = above + v * (below - above)
        return result

    def pixel_of(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The input's column and row that go to x, y. The lattice is inverted, since a repair has no inverse."""
        inverse = ~self.closest.transform
        wanted = column, row = apply(inverse, x, y)
        for _ in range(50):
            reached = apply(inverse, self.at(self.x, column, row), self.at(self.y, column, row))
            steps = wanted[0] - reached[0], wanted[1] - reached[1]
            column, row = column + steps[0], row + steps[1]
            if np.hypot(*steps).max() < 1e-4:
                break
        return column, row

    def upright_grid(self, *, in_metres: bool, square: bool = False) -> tuple[Affine, int, int]:
        """A north-up transform, width and height that cover the raster. Tiles converted apart share its pixel edges."""
        closest, old = self.closest.transform, self.old
        sizes = [math.hypot(closest.a, closest.b), math.hypot(closest.d, closest.e)]
        old_sizes = [math.hypot(old.a, old.b), math.hypot(old.d, old.e)]
        if all(math.isclose(new, was, rel_tol=0.01) for new, was in zip(sizes, old_sizes, strict=True)):
            sizes = [float(f"{size:.12g}") for size in old_sizes]
        else:
            sizes = [float(f"{min(sizes) if in_metres or square else size:.3g}") for size in sizes]
        across, down = (min(sizes),) * 2 if square else sizes
        west, east = math.floor(self.x.min() / across), math.ceil(self.x.max() / across)
        south, north = math.floor(self.y.min() / down), math.ceil(self.y.max() / down)
        return Affine(across, 0, west * across, 0, -down, north * down), east - west, north - south


def lattice(start: float, end: float) -> Floats:
    """The columns or rows at which the model is sampled."""
    return np.linspace(start, end, min(max(math.ceil((end - start) / _SPACING), 8), _MOST_CELLS) + 1)


def _is_square(transform: Affine) -> bool:
    return bool(not is_rotated(transform) and transform.a == -transform.e > 0)


def apply(transform: Affine, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    a, b, c, d, e, f = transform[:6]
    return a * x + b * y + c, d * x + e * y + f


def is_rotated(transform: Affine) -> bool:
    return bool(transform.b or transform.d)


def _misfits(transform: Affine, column: Floats, row: Floats, x: Floats, y: Floats) -> Floats:
    found = apply(~transform, x, y)
    return np.hypot(found[0] - column, found[1] - row)
