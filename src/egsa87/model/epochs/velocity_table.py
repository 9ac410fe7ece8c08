"""The velocity field at the nodes of a lattice, for calls with too many points to measure each against every site.

A tile is filled when a point first falls in it. The far sites add up to something smooth, which is worked out at a few
points of the tile and interpolated. Only the near ones are measured from each node.
"""

import threading
from functools import lru_cache

import numpy as np

from egsa87.geodesy.numeric import Floats
from egsa87.model.epochs.velocities import AREA, REACH, Field, chords, places

_STEP = 0.005  # degrees
_CELLS = 64  # along a tile's side
_SIDE = _STEP * _CELLS
_RADIUS = 24.0  # km from a tile's middle to its corners, at most
_NEAR = 40.0  # km from a tile's middle
_COLUMNS, _ROWS = int((AREA.east - AREA.west) / _SIDE) + 1, int((AREA.north - AREA.south) / _SIDE) + 1
_FINE = np.linspace(0, 1, _CELLS + 1)
_COARSE = (1 - np.cos(np.linspace(0, np.pi, 7))) / 2
_REFINE = np.vander(_FINE, len(_COARSE)) @ np.linalg.inv(np.vander(_COARSE))


class Table:
    def __init__(self, field: Field) -> None:
        self._field = field
        self._nodes = np.empty((_ROWS * _COLUMNS, (_CELLS + 1) ** 2), np.complex64)  # east + i·north
        self._filled = np.zeros(_ROWS * _COLUMNS, bool)
        self._lock = threading.Lock()

    def at(self, longitude: Floats, latitude: Floats) -> tuple[Floats, Floats]:
        """As `Field.at`, to 0.1 mm a year, and NaN at the very same points."""
        inside = AREA.contains(longitude, latitude)
        u = np.where(inside, (longitude - AREA.west) / _STEP, 0.0)
        v = np.where(inside, (latitude - AREA.south) / _STEP, 0.0)
        column, row = u.astype(np.int32), v.astype(np.int32)
        u, v = (u - column).astype(np.float32), (v - row).astype(np.float32)
        tile = row // _CELLS * _COLUMNS + column // _CELLS
        if not (filled := self._filled[tile]).all():
            self._fill(set(tile[~filled].tolist()))
        first = (tile * (_CELLS + 1) + row % _CELLS) * (_CELLS + 1) + column % _CELLS
        nodes, first = self._nodes.reshape(-1), first.astype(np.intp)
        south, south_east, north, north_east = (nodes[step:].take(first) for step in (0, 1, _CELLS + 1, _CELLS + 2))
        south += u * (south_east - south)
        north += u * (north_east - north)
        found = np.where(inside, south + v * (north - south), complex(np.nan, np.nan))
        east, north = found.real.astype(np.float64), found.imag.astype(np.float64)
        if (doubtful := np.flatnonzero(inside & np.isnan(east))).size:
            east[doubtful], north[doubtful] = self._field.at(longitude[doubtful], latitude[doubtful])
        return east, north

    def _fill(self, tiles: set[int]) -> None:
        with self._lock:
            for tile in tiles:
                if not self._filled[tile]:
                    self._nodes[tile] = self._tile(*divmod(tile, _COLUMNS))
                    self._filled[tile] = True

    def _tile(self, row: int, column: int) -> Floats:
        """A node near the end of the sites' reach, or past it, is NaN. The field itself decides around it."""

        def lattice(shares: Floats) -> Floats:
            longitudes, latitudes = AREA.west + (column + shares) * _SIDE, AREA.south + (row + shares) * _SIDE
            return places(longitudes, latitudes[:, None])

        field, coarse = self._field, lattice(_COARSE)
        distances = chords(coarse, field.places)
        from_middle = distances[len(coarse) // 2]
        near = from_middle < _NEAR
        smooth = distances @ np.where(near[:, None], 0.0, field.weights) + field.constant
        refined = _REFINE @ smooth.T.reshape(2, len(_COARSE), -1) @ _REFINE.T
        values = refined.reshape(2, -1)
        if near.any():
            values += field.weights[near].T @ chords(field.places[near], lattice(_FINE))
        if from_middle.min() + _RADIUS > REACH - 1:
            nearest = np.argsort(from_middle)[:6]
            values[:, chords(field.places[nearest], lattice(_FINE)).min(axis=0) > REACH - 1] = np.nan
        return np.asarray(values[0] + 1j * values[1])


@lru_cache(maxsize=1)
def table_of(field: Field) -> Table:
    return Table(field)
