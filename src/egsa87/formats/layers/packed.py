"""A batch of ordinary WKB, whose vertices are read and replaced where they lie.

That is quicker than building a `Shape` for each geometry, and gives the same bytes.
"""

import math
import struct
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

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
        self._sizes = [wkb and len(wkb) for wkb in geometries]
        self._buffer = bytearray().join([*filter(None, geometries), bytes(8)])
        self._runs: list[tuple[int, int, int, int]] = []
        at = 0
        try:
            for owner, wkb in enumerate(geometries):
                if wkb is not None:
                    end, at = self._find_runs(owner, at), at + len(wkb)
                    if end != at:
                        raise Unusual
        except struct.error:
            raise Unusual from None
        self.owners, starts, self.counts, widths = np.array(self._runs, np.intp).reshape(-1, 4).T
        widths = np.repeat(widths, self.counts)
        places = np.arange(len(widths)) - np.repeat(np.cumsum(self.counts) - self.counts, self.counts)
        self._x_at = np.repeat(starts, self.counts) + places * widths
        self._with_z = widths == 24
        self._doubles: Floats = np.ndarray(len(self._buffer) - 7, "<f8", self._buffer, strides=(1,))  # one at each byte
        z = np.where(self._with_z, self._doubles[self._x_at + 16], math.nan)
        self.vertices = np.column_stack([self._doubles[self._x_at], self._doubles[self._x_at + 8], z])
        if np.isnan(self.vertices[:, 0]).any():
            raise Unusual

    def geometries_with(self, vertices: Floats) -> list[bytes | None]:
        self._doubles[self._x_at], self._doubles[self._x_at + 8] = vertices[:, 0], vertices[:, 1]
        self._doubles[self._x_at[self._with_z] + 16] = vertices[self._with_z, 2]
        whole, ends = bytes(self._buffer), accumulate(size or 0 for size in self._sizes)
        return [whole[end - size : end] if size else None for size, end in zip(self._sizes, ends, strict=True)]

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
