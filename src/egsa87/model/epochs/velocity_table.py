"""The velocity field at the nodes of a lattice, for calls with too many points to measure each against every site.

A tile is filled when a point first falls in it. The far sites add up to something smooth, which is worked out at a few
points of the tile and interpolated. Only the near ones are measured from each node.
"""

import threading
from functools import lru_cache
from typing import Any

import numpy as np

from egsa87.geodesy.numeric import Floats
from egsa87.model.epochs.velocities import AREA, REACH, Field
from egsa87.model.parameters import GRS80

_STEP = 0.005  # degrees
_CELLS = 64  # along a tile's side
_SIDE = _STEP * _CELLS
_RADIUS = 24.0  # km from a tile's middle to its corners, at most
_NEAR = 40.0  # km from a tile's middle
_COLUMNS, _ROWS = int((AREA.east - AREA.west) / _SIDE) + 1, int((AREA.north - AREA.south) / _SIDE) + 1
_FINE = np.linspace(0, 1, _CELLS + 1)
_COARSE = (1 - np.cos(np.linspace(0, np.pi, 7))) / 2
_REFINE = np.vander(_FINE, len(_COARSE)) @ np.linalg.inv(np.vander(_COARSE))


def _in_meridian(latitude: Floats) -> Floats:
    """The km from the Earth's axis, and from the equator's plane."""
    return np.array(GRS80.geographic_to_geocentric(np.zeros_like(latitude), latitude, 0.0)[::2], np.float64) / 1000


def _lattice(shares: Floats) -> tuple[Floats, Floats]:
    """At these shares of each tile's side: the rows `_in_meridian`, and the longitudes of the columns."""
    rows, columns = ((np.arange(count)[:, None] + shares) * _SIDE for count in (_ROWS, _COLUMNS))
    return _in_meridian(AREA.south + rows), AREA.west + columns


_FINE_ROWS, _FINE_COLUMNS = _lattice(_FINE)


class Table:
    def __init__(self, field: Field) -> None:
        self._field, self._sites = field, np.array([*_in_meridian(field.sites.latitude), field.sites.longitude])
        self._coarse = self._terms(*_lattice(_COARSE), slice(None))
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
        speeds = found.real.astype(np.float64), found.imag.astype(np.float64)
        if (doubtful := np.flatnonzero(inside & np.isnan(speeds[0]))).size:
            speeds[0][doubtful], speeds[1][doubtful] = self._field.at(longitude[doubtful], latitude[doubtful])
        return speeds

    def _fill(self, tiles: set[int]) -> None:
        with self._lock:
            for tile in tiles:
                if not self._filled[tile]:
                    self._nodes[tile] = self._tile(*divmod(tile, _COLUMNS))
                    self._filled[tile] = True

    def _tile(self, row: int, column: int) -> Floats:
        """A node near the end of the sites' reach, or past it, is NaN. The field itself decides around it."""

        def to_nodes(sites: Any) -> Any:
            along, radii, across = self._terms(_FINE_ROWS[:, row], _FINE_COLUMNS[column], sites)
            return _chords(along.T[..., None], radii.T[..., None], across.T[:, None]).reshape(len(sites), -1)

        along, radii, across = self._coarse
        coarse = _chords(along[row, :, None], radii[row, :, None], across[column]).reshape(len(_COARSE) ** 2, -1)
        from_middle = coarse[len(coarse) // 2]
        near = np.flatnonzero(from_middle < _NEAR)
        weights = self._field.weights.astype(np.float32)
        own, weights[near] = weights[near], 0.0
        smooth = coarse @ weights + self._field.constant
        values = (_REFINE @ smooth.T.reshape(2, len(_COARSE), -1) @ _REFINE.T).reshape(2, -1)
        if near.size:
            values += own.T @ to_nodes(near)
        if from_middle.min() + _RADIUS > REACH - 1:
            values[:, to_nodes(np.argpartition(from_middle, 6)[:6]).min(axis=0) > REACH - 1] = np.nan
        return np.asarray(values[0] + 1j * values[1])

    def _terms(self, rows: Floats, columns: Floats, sites: Any) -> tuple[Any, Any, Any]:
        """Of `_chords`: two for each row and site, and one for each column and site."""
        (radius, z), (site_radius, site_z, site_longitude) = rows[..., None], self._sites[:, sites]
        along = (radius - site_radius) ** 2 + (z - site_z) ** 2
        turn = np.radians(columns[..., None] - site_longitude).astype(np.float32)
        return along.astype(np.float32), (radius * site_radius).astype(np.float32), (2 * np.sin(turn / 2)) ** 2


def _chords(along: Any, radii: Any, across: Any) -> Any:
    """In km. No term is negative, so single precision is enough."""
    squares = np.multiply(radii, across, order="C")
    squares += along
    return np.sqrt(squares, out=squares)


@lru_cache(maxsize=1)
def table_of(field: Field) -> Table:
    return Table(field)
