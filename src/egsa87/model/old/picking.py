"""Which sheet a point is on: the one whose outline it is deepest in, or else nearest to; the first on a tie."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.azimuthal_equidistant import AzimuthalEquidistant
from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Floats, Values
from egsa87.model import parameters
from egsa87.model.old.sheet import BESSEL, REACH, Geometry, Polynomial, Sheet, depth_in

_AREA = parameters.DEGREES_BOX
_CELL = 0.05  # degrees
_SLACK = 4000.0  # metres: half a cell's diagonal, and the 200 m by which φ λ on ΕΓΣΑ87 may miss the old ones
_SHAPE = round((_AREA.north - _AREA.south) / _CELL), round((_AREA.east - _AREA.west) / _CELL)
_FEW = 2


class Pick(NamedTuple):
    """`rows` index the picker's sheets, and are −1 where none is within reach. `depth` is as from `depth_in`."""

    rows: Values
    depth: Values


class Picker:
    """Each method takes floats or one-dimensional arrays."""

    def __init__(self, sheets: tuple[Sheet, ...]) -> None:
        self.sheets = sheets

    def at(self, longitude: Values, latitude: Values) -> Pick:
        def depth(rows: Values, lon: Floats, lat: Floats) -> Values:
            return depth_in(Box._make(np.take(self._columns[2:6], np.atleast_1d(rows), axis=1)), lon, lat)

        return self._best(depth, (longitude, latitude), (longitude, latitude))

    def at_tm87(self, east: Values, north: Values) -> Pick:
        """Each nearby sheet inverts the point by its own polynomial, and tests the result against its own outline."""

        def depth(rows: Values, e: Floats, n: Floats) -> Values:
            geometry = self.geometry(rows)
            return geometry.depth_of(*geometry.polynomial.invert(e, n))

        return self._best(depth, (east, north), parameters.TM87.plane_to_geographic(east, north))

    def at_hatt(self, x: Values, y: Values) -> Pick:
        """For the parts of one sheet, whose x and y do not overlap."""
        return self._best(lambda rows, x, y: self.geometry(rows).depth_of(x, y), (x, y), (x, y))

    def geometry(self, rows: Values) -> Geometry:
        """Where there is no sheet, that of the last one stands in."""
        if not isinstance(rows, np.ndarray) or len(self.sheets) == 1:
            return self.sheets[rows if len(self.sheets) > 1 else 0].geometry
        longitude, latitude, *rest = self._columns.take(rows, axis=1)
        polynomial = Polynomial(tuple(rest[4:10]), tuple(rest[10:]))
        return Geometry(AzimuthalEquidistant(BESSEL, longitude, latitude), Box(*rest[:4]), polynomial)

    def _best(self, depth_of: Callable[..., Values], point: tuple[Values, Values], near: tuple[Values, Values]) -> Pick:
        first, second = (np.atleast_1d(values) for values in point)
        rows, depth = np.full(first.size, -1), np.full(first.size, -np.inf)
        with np.errstate(all="ignore"):
            for where, candidates in self._candidates(*(np.atleast_1d(values) for values in near)):
                found = depth_of(candidates, first[where], second[where])
                better = found > depth[where]
                where = where[better]
                rows[where], depth[where] = candidates[better], found[better]
        rows[depth < -REACH] = -1
        return Pick(rows, depth) if isinstance(point[0], np.ndarray) else Pick(rows.item(), depth.item())

    def _candidates(self, longitude: Floats, latitude: Floats) -> Iterator[tuple[Any, Any]]:
        """Some of the points, and a row to try for each; the rows of a point come in the table's order."""
        if len(self.sheets) <= _FEW:
            yield from ((np.arange(longitude.size), np.full(longitude.size, row)) for row in range(len(self.sheets)))
            return
        where = np.flatnonzero(_AREA.grown(-_CELL).contains(longitude, latitude))
        cells = ((latitude[where] - _AREA.south) / _CELL).astype(np.intp) * _SHAPE[1]
        cells += ((longitude[where] - _AREA.west) / _CELL).astype(np.intp)
        for layer in self._lattice:
            rows = layer.take(cells)
            left = np.flatnonzero(rows >= 0)
            if not left.size:
                return
            where, cells = where[left], cells[left]
            yield where, rows[left]

    @cached_property
    def _columns(self) -> Floats:
        geometries = (sheet.geometry for sheet in self.sheets)
        return np.array([(p.longitude, p.latitude, *box, *a, *b) for p, box, (a, b) in geometries]).T.copy()

    @cached_property
    def _lattice(self) -> NDArray[np.int16]:
        """For each cell, the rows that can be the best for some point of it: the first in one layer, and so on."""
        latitudes = _AREA.south + (np.arange(_SHAPE[0]) + 0.5) * _CELL
        longitudes = _AREA.west + (np.arange(_SHAPE[1]) + 0.5) * _CELL
        best, windows = np.full(_SHAPE, -REACH + _SLACK), []
        for sheet in self.sheets:
            west, south, east, north = sheet.geometry.outline.grown(0.25)  # more than the reach and the slack
            window = slice(*latitudes.searchsorted((south, north))), slice(*longitudes.searchsorted((west, east)))
            depth = depth_in(sheet.geometry.outline, longitudes[window[1]], latitudes[window[0], None])
            np.maximum(best[window], depth, out=best[window])
            windows.append((window, depth))
        counts, cells, entries = np.zeros(_SHAPE, np.intp), np.arange(best.size).reshape(_SHAPE), []
        for window, depth in windows:
            chosen = depth >= best[window] - 2 * _SLACK
            entries.append((counts[window][chosen], cells[window][chosen]))
            counts[window] += chosen
        lattice = np.full((counts.max(), best.size), -1, np.int16)
        for row, entry in enumerate(entries):
            lattice[entry] = row
        return lattice
