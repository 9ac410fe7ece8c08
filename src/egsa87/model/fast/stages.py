"""What a fast transformation consists of, and its formulas.

The formulas use only operators, `astype` and a `Backend`, so that they serve both NumPy and the compiler. Whatever is
under a few metres is worked in 32-bit floats, which are twice as quick and good to a micrometre there.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Floats, Triple, Values
from egsa87.model.parameters import GRID_BOX, GRID_SHAPE, GRID_STEP
from egsa87.model.route import Moved

LEFT_OVER = 255
"""The status of a point that a plan does not cover, and that the rigorous path must decide."""

Nodes: TypeAlias = NDArray[np.int16] | NDArray[np.float32]
"""Four bytes for each node of the grids' lattice, by row and column. At 0.7 MB they stay in the processor's cache.

They are δE and δN side by side in 0.1 mm, which is exact; or one geoid height.
"""
Kernel: TypeAlias = Callable[[Floats, Floats, Floats, Moved], None]
"""Takes x, y and z through a plan, into the given arrays."""
Polynomial: TypeAlias = Sequence[float]
"""Coefficients from the highest power down."""


_BITS = 21  # of a position within a cell, which is then good to 1 mm


class Backend(Protocol):
    def where(self, flags: Values, values: Values, otherwise: float) -> Values: ...

    def corners(self, nodes: Nodes, first: Values) -> list[list[Values]]:
        """For each quantity, the SW, SE, NW and NE values as float32 of the cells whose SW node has this flat index."""


def empty_block(size: int) -> Moved:
    return np.empty(size), np.empty(size), np.empty(size), np.empty(size, np.uint8)


def _horner(coefficients: Sequence[Values], variable: Values) -> Values:
    if len(coefficients) == 1:
        return coefficients[0]
    total = variable * coefficients[0]
    for coefficient in coefficients[1:-1]:
        total += coefficient
        total *= variable
    total += coefficients[-1]
    return total


class Scaling(NamedTuple):
    """Takes a box to about [−1, 1], by one factor on both axes, which keeps a conformal map conformal."""

    x: float
    y: float
    factor: float

    def apply(self, x: Values, y: Values) -> tuple[Values, Values]:
        return x * self.factor - self.x * self.factor, y * self.factor - self.y * self.factor


class Conformal(NamedTuple):
    """A conformal map is a polynomial in one complex variable, y + ix, once latitude is made isometric.

    `before` does that to a scaled y going in, and `after` undoes it for one coming out. `real` and `imaginary` are the
    parts of the coefficients. Of a map that is symmetric about the meridian, `imaginary` is only a constant.
    """

    scaling: Scaling
    before: Polynomial | None
    real: Polynomial
    imaginary: Polynomial
    after: Polynomial | None

    def apply(self, x: Values, y: Values) -> tuple[Values, Values]:
        u, v = self.scaling.apply(x, y)
        if self.before:
            v = _horner(self.before, v)
        twice, square = v + v, u * u + v * v
        y, x = _at_complex(self.real, u, v, twice, square)
        if len(self.imaginary) == 1:
            x = x + self.imaginary[0]
        else:
            real, imaginary = _at_complex(self.imaginary, u, v, twice, square)
            x, y = x + real, y - imaginary
        return x, _horner(self.after, y) if self.after else y


def _at_complex(coefficients: Polynomial, u: Values, v: Values, twice: Values, square: Values) -> tuple[Values, Values]:
    """The two parts of a real polynomial at v + iu. Goertzel's recurrence takes half the products of Horner's."""
    earlier: Values = coefficients[0]
    last = twice * earlier + coefficients[1]
    for coefficient in coefficients[2:-1]:
        earlier, last = last, twice * last - (square * earlier - coefficient)
    return v * last - (square * earlier - coefficients[-1]), u * last


def height_term(height: Values) -> Values:
    """A datum shift subtends an angle that falls as 1/(R + h). Linear in h itself, it would be 0.1 mm off at 10 km."""
    return height - height * height * (1 / 6_372_000.0)


class Change(NamedTuple):
    """The new E or N, or what is added to h: plane(x, y) + curve(u, v) + height(u, v)·`height_term`.

    `curve` and `height` are polynomials in u whose coefficients are polynomials in v.
    """

    plane: tuple[float, float, float]
    curve: Sequence[Polynomial]
    height: Sequence[Polynomial]


class Shift(NamedTuple):
    """From one datum's 24° zone to the other's, without the corrections."""

    scaling: Scaling
    changes: tuple[Change, ...]

    def apply(self, x: Values, y: Values, z: Values) -> Triple:
        u, v = (scaled.astype(np.float32) for scaled in self.scaling.apply(x, y))
        w = height_term(z.astype(np.float32))
        moved = []
        for (constant, by_x, by_y), *polynomials in self.changes:
            curve, height = (_horner([_horner(row, v) for row in rows], u) for rows in polynomials)
            moved.append(y * by_y + (x * by_x + constant) + (height * w + curve).astype(np.float64))
        return moved[0], moved[1], moved[2] + z


class Undulation(NamedTuple):
    """What a geoid adds to z: `mean`, and the value in `nodes`, which is NaN where it has none."""

    mean: float
    nodes: Nodes


class Cells(NamedTuple):
    """Where points are in the lattice: the flat index of the SW node, and the shares of the way east and north."""

    first: Values
    u: Values
    v: Values

    def read(self, backend: Backend, nodes: Nodes) -> list[Values]:
        values = []
        for south_west, south_east, north_west, north_east in backend.corners(nodes, self.first):
            south = south_west + self.u * (south_east - south_west)
            north = north_west + self.u * (north_east - north_west)
            values.append(south + self.v * (north - south))
        return values


class Plan(NamedTuple):
    """It covers points within `domain` and `heights` and outside `island`, that are within `area` in TM07."""

    domain: Box
    island: Box | None
    heights: tuple[float, float]
    project: Conformal | None
    to_tm07: Shift | None
    area: Box
    nodes: Nodes | None
    node_unit: float
    """Metres to add for each unit of `nodes`; negative on the way to HTRS07."""
    to_tm87: Shift | None
    unproject: Conformal | None
    status: int
    keeps_z: bool = False
    """Whether z comes out as it went in, but for any `geoid`."""
    geoid: Undulation | None = None

    def apply(self, backend: Backend, x: Values, y: Values, z: Values) -> tuple[Values, Values, Values, Values]:
        """The new coordinates, and whether the plan covers each point."""
        z_in, (small_x, small_y, small_z) = z, (axis.astype(np.float32) for axis in (x, y, z))
        covered = self.domain.contains(small_x, small_y) & (small_z >= self.heights[0]) & (small_z <= self.heights[1])
        if self.island:
            covered &= ~self.island.contains(small_x, small_y)
        # 1. To the 24° zone, and from ΕΓΣΑ87 to TM07.
        if self.project:
            x, y = self.project.apply(x, y)
        if self.to_tm07:
            x, y, z = self.to_tm07.apply(x, y, z)
        # 2. The look-up, at this position whichever way the point is going.
        if self.nodes is None and self.geoid is None:
            covered &= self.area.contains(x, y)
        else:
            cells, covered = self._locate(backend, x, y, covered)
        corrections = None if self.nodes is None else cells.read(backend, self.nodes)
        # 3. To TM87 if the target is on ΕΓΣΑ87; then the corrections.
        if self.to_tm87:
            x, y, z = self.to_tm87.apply(x, y, z)
        if corrections:
            x, y = (by.astype(np.float64) * self.node_unit + axis for by, axis in zip(corrections, (x, y), strict=True))
        # 4. The geoid, at the point's true place in TM07.
        if self.keeps_z:
            z = z_in
        if self.geoid:
            if corrections and not self.to_tm87:
                cells, covered = self._locate(backend, x, y, covered)
            (undulation,) = cells.read(backend, self.geoid.nodes)
            z, covered = z + self.geoid.mean + undulation.astype(np.float64), covered & (undulation <= np.inf)
        # 5. From the 24° zone.
        if self.unproject:
            x, y = self.unproject.apply(x, y)
        return x, y, z, covered

    def _locate(self, backend: Backend, x: Values, y: Values, covered: Values) -> tuple[Cells, Values]:
        """A point that is not covered gets the first cell, so that no index leaves the table."""
        scaling = Scaling(GRID_BOX.west, GRID_BOX.south, 2**_BITS / GRID_STEP)
        u, v = (scaled.astype(np.int32) for scaled in scaling.apply(x, y))
        corners = (*scaling.apply(*self.area[:2]), *scaling.apply(*self.area[2:]))
        covered = covered & Box(*map(int, corners)).contains(u, v)
        first = backend.where(covered, (v >> _BITS) * GRID_SHAPE[1] + (u >> _BITS), 0)
        return Cells(first, *((axis & 2**_BITS - 1).astype(np.float32) * 2.0**-_BITS for axis in (u, v))), covered
