"""Correction grids from residuals, by SciPy's thin-plate smoothing spline.

One spline costs the cube of its points. A long list is therefore cut into tiles, each with a spline through the points
in and around it, and neighbouring splines are blended. Time then grows in step with the points and the nodes.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.geodesy.box import Box
from egsa87.geodesy.grid import Grid
from egsa87.geodesy.numeric import Floats
from egsa87.model.store import Corrections
from egsa87.wording import tr

MAX_POINTS = 50_000
MAX_NODES = 4_000_000  # the official grids have 172,176
FEWEST_POINTS = 10

_ONE_SPLINE = 1_200  # points that need no tiles
_TILE, _SUPPORT = 250, 600  # points in a tile, and in its spline
_SAMPLED_TILES = 16  # that choose the smoothing
_WHOLE_PLANE = Box(-math.inf, -math.inf, math.inf, math.inf)


@dataclass(frozen=True)
class Lattice:
    """Nodes at whole multiples of the step, so that where they fall owes nothing to any one point."""

    west: float
    south: float
    step: float
    rows: int
    columns: int

    @classmethod
    def over(cls, box: Box, step: float) -> Self:
        width, height = box.east - box.west, box.north - box.south
        if (width / step + 3) * (height / step + 3) > MAX_NODES:
            least = math.sqrt(width * height / MAX_NODES) * 1.1 + 3 * (width + height) / MAX_NODES
            raise InputError(
                tr(
                    "a grid at {step:g} m over these {width:,.0f} × {height:,.0f} m would pass the limit of "
                    "{max_nodes:,} nodes. The step is in metres: give {least:g} or more",
                    step=step,
                    width=width,
                    height=height,
                    max_nodes=MAX_NODES,
                    least=float(f"{least:.2g}"),
                ),
                code="grid-too-large",
            )
        west, south = math.floor(box.west / step), math.floor(box.south / step)
        rows, columns = math.ceil(box.north / step) - south + 1, math.ceil(box.east / step) - west + 1
        return cls(west * step, south * step, step, rows, columns)

    def around(self, points: Floats) -> NDArray[np.intp]:
        """The flat indices of the nodes from which these points are interpolated."""
        column, row = ((points - (self.west, self.south)) / self.step).astype(np.intp).T
        first = np.clip(row, 0, self.rows - 2) * self.columns + np.clip(column, 0, self.columns - 2)
        return np.unique(first[:, None] + np.array([0, 1, self.columns, self.columns + 1]))


def make_grids(
    positions: Floats, vectors: Floats, lattice: Lattice, *, only_at: Floats | None = None
) -> tuple[Corrections, float]:
    """The grids, and the smoothing that was chosen for them from these points alone.

    Both arguments have a row of east, north for each point. With `only_at`, nodes that those points do not need are
    left at 0. Values are rounded to the 0.1 mm of a saved grid, so that saving a model does not change it.
    """
    nodes = np.arange(lattice.rows * lattice.columns) if only_at is None else lattice.around(only_at)
    places = np.column_stack(np.divmod(nodes, lattice.columns)[::-1]) * lattice.step + (lattice.west, lattice.south)
    centre, size = positions.mean(axis=0), np.ptp(positions, axis=0).max()
    points = (positions - centre) / size
    smoothing = _choose_smoothing(points, vectors)
    values = np.zeros((2, lattice.rows * lattice.columns))
    values[:, nodes] = _blended_splines(points, vectors, smoothing, (places - centre) / size).T
    values = (values * 100).round(2).reshape(2, lattice.rows, lattice.columns) / 100
    return Corrections(*(Grid(grid, lattice.west, lattice.south, lattice.step) for grid in values)), smoothing * size**2


def _choose_smoothing(points: Floats, vectors: Floats) -> float:
    """The smoothing λ with the least leave-one-out error within tiles.

    With K the kernel on the space that no plane reaches, the spline's weights are w = (K + λ)⁻¹·values, and leaving
    point i out misses it by wᵢ / (K + λ)⁻¹ᵢᵢ (Rippa, 1999). One eigendecomposition serves every λ.
    """
    from scipy.spatial.distance import cdist
    from scipy.special import xlogy

    candidates = np.logspace(-11, 2, 53)
    squares = np.zeros(candidates.size)
    tiles = [rows for rows, _ in _tiles(points, np.arange(len(points)), _WHOLE_PLANE)]
    for rows in tiles[:: math.ceil(len(tiles) / _SAMPLED_TILES)]:
        distances = cdist(points[rows], points[rows])
        basis = np.linalg.qr(np.column_stack([np.ones(rows.size), points[rows]]), mode="complete")[0][:, 3:]
        eigenvalues, eigenvectors = np.linalg.eigh(basis.T @ xlogy(distances**2, distances) @ basis)
        modes = basis @ eigenvectors
        gains = 1 / (np.maximum(eigenvalues, 0)[:, None] + candidates)
        checked = (modes**2).sum(axis=1) > 1e-9  # false for a lone point off a line, which nothing can predict
        diagonal = modes[checked] ** 2 @ gains
        for amplitudes in (modes.T @ vectors[rows]).T:
            squares += ((modes[checked] @ (amplitudes[:, None] * gains) / diagonal) ** 2).sum(axis=0)
    return float(candidates[squares.argmin()])


def _blended_splines(points: Floats, vectors: Floats, smoothing: float, places: Floats) -> Floats:
    """A tile's weight is 1 inside it, and fades to 0 halfway to the farthest point of its spline."""
    if len(points) <= _ONE_SPLINE:
        return _spline(points, vectors, smoothing, places)
    # Every spline also has a thin cover of the whole area: one inside a dense cluster would be wild away from it.
    cover = np.unique(np.floor(points * 10) @ (1, 100), return_index=True)[1]
    total, weights = np.zeros((len(places), 2)), np.zeros(len(places))
    for rows, box in _tiles(points, np.arange(len(points)), _WHOLE_PLANE):
        distances = _distances(points, box)
        nearest = np.argpartition(distances, _SUPPORT)[:_SUPPORT]
        reach = max(float(distances[nearest].max()) / 2, 1e-9)
        near = np.flatnonzero(box.grown(reach).contains(*places.T))
        if near.size:
            support = np.unique(np.concatenate([rows, nearest, cover]))
            weight = np.cos(np.minimum(_distances(places[near], box) / reach, 1) * np.pi / 2) ** 2
            total[near] += weight[:, None] * _spline(points[support], vectors[support], smoothing, places[near])
            weights[near] += weight
    return total / weights[:, None]


def _spline(points: Floats, vectors: Floats, smoothing: float, places: Floats) -> Floats:
    from scipy.interpolate import RBFInterpolator

    return np.asarray(RBFInterpolator(points, vectors, kernel="thin_plate_spline", smoothing=smoothing)(places))


def _tiles(points: Floats, rows: NDArray[np.intp], box: Box) -> Iterator[tuple[NDArray[np.intp], Box]]:
    """Halve the points along their longer side until few are left. The boxes cover the plane."""
    if rows.size <= _TILE:
        yield rows, box
        return
    axis = int(np.ptp(points[rows], axis=0).argmax())
    low, high = np.array_split(rows[np.argsort(points[rows, axis], kind="stable")], 2)
    cut = float(points[high[0], axis])
    yield from _tiles(points, low, box._replace(north=cut) if axis else box._replace(east=cut))
    yield from _tiles(points, high, box._replace(south=cut) if axis else box._replace(west=cut))


def _distances(points: Floats, box: Box) -> Floats:
    return np.asarray(np.hypot(*(points - np.clip(points, box[:2], box[2:])).T))
