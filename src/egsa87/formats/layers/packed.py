"""A batch of ordinary WKB, whose vertices are read and replaced where they lie.

That is quicker than building a `Shape` for each geometry, and gives the same bytes.
"""

import struct
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from egsa87.formats.layers.byte_view import ByteView, Indexes, spread
from egsa87.formats.layers.shapes import SINGLE, Kind
from egsa87.geodesy.numeric import Floats

_HEAD = struct.Struct("<BII")
_COUNT = struct.Struct("<I")
_POINT, _LINE, _POLYGON = map(int, (Kind.Point, Kind.LineString, Kind.Polygon))


class Unusual(Exception):
    """The batch has arcs, collections, M values, empty points, another flavour of WKB, or damage."""


def point_geometries(vertices: Floats, *, always_z: bool = False) -> list[bytes]:
    """WKB from rows of x, y, z. Unless `always_z`, a point whose z is NaN has none."""
    with_z = ~np.isnan(vertices[:, 2]) | always_z
    records = np.empty(len(vertices), [("order", "u1"), ("code", "<u4"), ("vertex", "<f8", 3)])
    records["order"], records["code"], records["vertex"] = 1, _POINT + 1000 * with_z, vertices
    whole, size = records.tobytes(), records.itemsize
    return [whole[at * size : (at + 1) * size - (0 if z else 8)] for at, z in enumerate(with_z.tolist())]


class Packed:
    """`vertices` has rows of x, y, z, in runs of `counts`. `owners` gives the geometry that each run is part of."""

    def __init__(self, geometries: Sequence[bytes | None]) -> None:
        self._size, filled = len(geometries), list(filter(None, geometries))
        self._filled = np.flatnonzero(np.fromiter(map(bool, geometries), bool, self._size))
        if len(filled) < self._size and b"" in geometries:
            raise Unusual
        self._view = ByteView(b"".join(filled))
        self._buffer = self._view.data
        self._ends = np.cumsum(np.fromiter(map(len, filled), np.intp, len(filled)))
        self._starts = np.concatenate([[0], self._ends])[:-1]
        runs, simple = self._simple_runs()
        self._runs: list[tuple[int, int, int, int]] = []
        try:
            for owner, at, end in np.c_[self._filled, self._starts, self._ends][~simple].tolist():
                if self._find_runs(owner, at) != end:
                    raise Unusual
        except struct.error:
            raise Unusual from None
        if self._runs:
            runs = np.vstack([runs, self._runs])
            runs = runs[np.argsort(runs[:, 1])]
        self.owners, starts, self.counts, widths = runs.T
        x_at, with_z = spread(starts, self.counts, widths), np.flatnonzero(np.repeat(widths == 24, self.counts))
        self._places = x_at, with_z, x_at[with_z] + 16
        self.vertices = self._view.vertices(*self._places)
        if np.isnan(self.vertices[:, 0]).any():
            raise Unusual

    def geometries_with(self, vertices: Floats) -> list[bytes | None]:
        self._view.put_vertices(*self._places, vertices)
        whole = bytes(self._buffer)
        geometries = np.full(self._size, None, object)
        geometries[self._filled] = np.fromiter(
            map(whole.__getitem__, map(slice, self._starts.tolist(), self._ends.tolist())), object
        )
        return list(geometries.tolist())

    def _simple_runs(self) -> tuple[Indexes, NDArray[np.bool_]]:
        """As `_find_runs` notes them, all at once, for the geometries that are one run; and which those are."""
        view, at = self._view, self._starts
        z, outer = np.divmod(view.numbers(at + 1, "<u4"), 1000)
        wrapped = np.isin(outer, list(SINGLE)) & (view.numbers(at + 5, "<u4") == 1)
        kind, inner = outer - (Kind.MultiPoint - _POINT) * wrapped, at + 9 * wrapped
        first = inner + 5 + 4 * (kind - _POINT) * (kind <= _POLYGON)
        counts, widths = np.where(kind == _POINT, 1, view.numbers(first - 4, "<u4")), 16 + 8 * z
        simple = (view.numbers(at, "u1") == 1) & (view.numbers(inner, "u1") == 1) & (z <= 1)
        simple &= (kind >= _POINT) & (kind <= _POLYGON) & (view.numbers(inner + 1, "<u4") == kind + 1000 * z)
        simple &= (first + counts * widths == self._ends) & ((kind != _POLYGON) | (view.numbers(inner + 5, "<u4") == 1))
        return np.c_[self._filled, first, counts, widths][simple], simple

    def _find_runs(self, owner: int, at: int, only: int | None = None) -> int:
        """Note the runs of the geometry at `at`, and return where it ends."""
        order, code, count = _HEAD.unpack_from(self._buffer, at)
        z, kind = divmod(code, 1000)
        if order != 1 or z > 1 or not _POINT <= kind <= Kind.MultiPolygon or only not in (None, kind):
            raise Unusual
        width: int = 16 + 8 * z
        if kind == _POINT:
            self._runs.append((owner, at + 5, 1, width))
            return at + 5 + width
        if kind == _LINE:
            self._runs.append((owner, at + 9, count, width))
            return at + 9 + int(count) * width
        at += 9
        for _ in range(count):
            if kind == _POLYGON:
                (length,) = _COUNT.unpack_from(self._buffer, at)
                self._runs.append((owner, at + 4, length, width))
                at += 4 + length * width
            else:
                at = self._find_runs(owner, at, SINGLE[Kind(kind)])
        return at
