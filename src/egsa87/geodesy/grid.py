"""Values at the nodes of a square lattice, interpolated bilinearly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Floats, Values


@dataclass(frozen=True, eq=False)
class Grid:
    """`values[row, column]`, at least 2 × 2, with rows from south to north and columns from west to east."""

    values: Floats
    west: float
    south: float
    step: float

    @cached_property
    def box(self) -> Box:
        rows, columns = self.values.shape
        return Box(self.west, self.south, self.west + (columns - 1) * self.step, self.south + (rows - 1) * self.step)

    def interpolate(self, x: Values, y: Values) -> Values:
        """Off the lattice this extends the nearest cell, so the caller must check `box` and refuse such points."""
        rows, columns = self.values.shape
        u, v = (x - self.west) / self.step, (y - self.south) / self.step
        if isinstance(u, np.ndarray):
            column = np.fmin(np.fmax(u, 0), columns - 2).astype(np.intp)  # fmax also turns NaN into 0
            row = np.fmin(np.fmax(v, 0), rows - 2).astype(np.intp)
            node: Values = self.values.take
        else:
            column, row = min(max(int(u), 0), columns - 2), min(max(int(v), 0), rows - 2)
            node = self.values.item
        u, v, first = u - column, v - row, row * columns + column
        south_west, north_west = node(first), node(first + columns)
        south = south_west + u * (node(first + 1) - south_west)
        north = north_west + u * (node(first + columns + 1) - north_west)
        return south + v * (north - south)
