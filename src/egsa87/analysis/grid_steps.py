"""Differences between neighbouring nodes of correction grids, and arrays made from them. NumPy only."""

from dataclasses import dataclass, replace

import numpy as np

from egsa87.geodesy.grid import Grid
from egsa87.geodesy.numeric import Floats
from egsa87.model.store import Corrections
from egsa87.wording import tr

DIRECTIONS = ("west_east", "south_north")
COMPONENTS = ("dE", "dN")


@dataclass(frozen=True)
class Steps:
    """One component's differences in one direction. `grid` holds them in cm, each midway between its two nodes."""

    direction: str
    component: str
    grid: Grid

    @property
    def title(self) -> str:
        return f"dδ{self.component[1]} " + (tr("west–east") if self.direction == "west_east" else tr("south–north"))


def neighbour_steps(corrections: Corrections) -> tuple[Steps, ...]:
    """The east node minus the west, then the north node minus the south; δE and δN of each."""
    found = []
    for direction, axis in zip(DIRECTIONS, (1, 0), strict=True):
        for component, grid in zip(COMPONENTS, corrections, strict=True):
            # Rounding takes away the binary noise that would put a step of exactly 7.00 cm over a threshold of 7.
            centimetres = np.round(np.diff(grid.values, axis=axis) * 100, 6)
            west, south = grid.west + axis * grid.step / 2, grid.south + (1 - axis) * grid.step / 2
            found.append(Steps(direction, component, Grid(centimetres, west, south, grid.step)))
    return tuple(found)


def correction_size(corrections: Corrections) -> Grid:
    """The length of (δE, δN) at each node in metres: how far the similarity alone is from the full model."""
    return replace(corrections.east, values=np.hypot(corrections.east.values, corrections.north.values))


def node_roughness(corrections: Corrections) -> Grid:
    """At each node, the largest step of δE or δN to any of its four neighbours, in cm and without sign."""
    largest = np.zeros_like(corrections.east.values)
    for steps in neighbour_steps(corrections):
        sizes = np.abs(steps.grid.values)
        rows, columns = sizes.shape
        for end in (largest[:rows, :columns], largest[-rows:, -columns:]):
            np.maximum(end, sizes, out=end)
    return replace(corrections.east, values=largest)


def node_positions(grid: Grid) -> tuple[Floats, Floats]:
    """x and y of every node, in the shape of the values."""
    rows, columns = np.mgrid[: grid.values.shape[0], : grid.values.shape[1]]
    return grid.west + columns * grid.step, grid.south + rows * grid.step
