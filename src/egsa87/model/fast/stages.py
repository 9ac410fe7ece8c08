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

Nodes: TypeAlias = NDArray[np.int16]
"""δE and δN side by side at each node, in 0.1 mm, which is exact. At 0.7 MB they stay in the processor's cache."""
Kernel: TypeAlias = Callable[[Floats, Floats, Floats, Moved], None]
"""Takes x, y and z through a plan, into the given arrays."""
Polynomial: TypeAlias = Sequence[float]
"""Coefficients from the highest power down."""


class Backend(Protocol):
    def where(self, flags: Values, values: Values, otherwise: float) -> Values: ...

    def corners(self, nodes: Nodes, first: Values) -> list[list[Values]]:
        """For δE and for δN, the SW, SE, NW and NE values as float32 of the cells whose SW node has this flat index."""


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
        return (x - self.x) * self.factor, (y - self.y) * self.factor


class Conformal(NamedTuple):
    """A conformal map is a polynomial in one complex variable, y + ix, once latitude is made isometric.

    `before` does that to a scaled latitude going in, and `after` undoes it for one coming out.
    """

    scaling: Scaling
    before: Polynomial | None
    coefficients: Sequence[complex]
    after: Polynomial | None

    def apply(self, x: Values, y: Values) -> tuple[Values, Values]:
        u, v = self.scaling.apply(x, y)
        if self.before:
            v = _horner(self.before, v)
        # In real arithmetic, because NumPy may round a complex product differently in short and long arrays.
        real: Values = self.coefficients[0].real
        imaginary: Values = self.coefficients[0].imag
        for coefficient in self.coefficients[1:]:
            new_real, new_imaginary = v * real, v * imaginary
            new_real += coefficient.real
            new_real -= u * imaginary
            new_imaginary += coefficient.imag
            new_imaginary += u * real
            real, imaginary = new_real, new_imaginary
        return imaginary, _horner(self.after, real) if self.after else real


def height_term(height: Values) -> Values:
    """A datum shift subtends an angle that falls as 1/(R + h). Linear in h itself, it would be 0.1 mm off at 10 km."""
    return height - height * height * (1 / 6_372_000.0)


class Change(NamedTuple):
    """What a change of datum adds to E, N or h: plane(u, v) + curve(u, v) + height(u, v)·`height_term`.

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
        u, v = self.scaling.apply(x, y)
        small_u, small_v, w = u.astype(np.float32), v.astype(np.float32), height_term(z.astype(np.float32))
        moved = []
        for start, ((constant, by_u, by_v), *polynomials) in zip((x, y, z), self.changes, strict=True):
            curve, height = (_horner([_horner(row, small_v) for row in rows], small_u) for rows in polynomials)
            moved.append(u * by_u + constant + v * by_v + (height * w + curve).astype(np.float64) + start)
        return moved[0], moved[1], moved[2]


class Plan(NamedTuple):
    """It covers points within `domain` and `heights` and outside `island`, that are within `area` in TM07."""

    domain: Box
    island: Box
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

    def apply(self, backend: Backend, x: Values, y: Values, z: Values) -> tuple[Values, Values, Values, Values]:
        """The new coordinates, and whether the plan covers each point."""
        covered = self.domain.contains(x, y) & ~self.island.contains(x, y)
        covered &= (z >= self.heights[0]) & (z <= self.heights[1])
        # 1. To the 24° zone, and from ΕΓΣΑ87 to TM07.
        if self.project:
            x, y = self.project.apply(x, y)
        if self.to_tm07:
            x, y, z = self.to_tm07.apply(x, y, z)
        # 2. The look-up, at this position whichever way the point is going.
        covered &= self.area.contains(x, y)
        corrections = None if self.nodes is None else _look_up(backend, self.nodes, x, y, covered)
        # 3. To TM87 if the target is on ΕΓΣΑ87; then the corrections.
        if self.to_tm87:
            x, y, z = self.to_tm87.apply(x, y, z)
        if corrections:
            x, y = corrections[0] * self.node_unit + x, corrections[1] * self.node_unit + y
        # 4. From the 24° zone.
        if self.unproject:
            x, y = self.unproject.apply(x, y)
        return x, y, z, covered


def _look_up(backend: Backend, nodes: Nodes, x: Values, y: Values, covered: Values) -> list[Values]:
    """A point that is not covered reads the first cell, so that no index leaves the table."""
    u = backend.where(covered, (x - GRID_BOX.west) * (1 / GRID_STEP), 0.0)
    v = backend.where(covered, (y - GRID_BOX.south) * (1 / GRID_STEP), 0.0)
    column, row = u.astype(np.int32), v.astype(np.int32)
    u, v = (u - column.astype(np.float64)).astype(np.float32), (v - row.astype(np.float64)).astype(np.float32)
    corrections = []
    for south_west, south_east, north_west, north_east in backend.corners(nodes, row * GRID_SHAPE[1] + column):
        south = south_west + u * (south_east - south_west)
        north = north_west + u * (north_east - north_west)
        corrections.append((south + v * (north - south)).astype(np.float64))
    return corrections
