"""Geometries as trees of arrays, to and from WKB. Shapely's own would lose arcs, and M values when they move."""

import math
import struct
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from egsa87.errors import InputError
from egsa87.geodesy.numeric import Floats
from egsa87.wording import tr

DEEPEST_NESTING = 32


class Kind(IntEnum):
    """The geometry types of ISO WKB, under the names that GeoJSON and GDAL give them."""

    Point = 1
    LineString = 2
    Polygon = 3
    MultiPoint = 4
    MultiLineString = 5
    MultiPolygon = 6
    GeometryCollection = 7
    CircularString = 8
    CompoundCurve = 9
    CurvePolygon = 10
    MultiCurve = 11
    MultiSurface = 12
    PolyhedralSurface = 15
    TIN = 16
    Triangle = 17


MULTIPLE = {Kind.Point: Kind.MultiPoint, Kind.LineString: Kind.MultiLineString, Kind.Polygon: Kind.MultiPolygon}
SINGLE = {multiple: single for single, multiple in MULTIPLE.items()}
_WITH_VERTICES = (Kind.Point, Kind.LineString, Kind.CircularString)
_WITH_RINGS = (Kind.Polygon, Kind.Triangle)
_NO_VERTICES: Floats = np.empty((0, 2))


class Shape(NamedTuple):
    """A point, line or string of arcs has `vertices`: rows of x, y, [z], [m]. Any other has `parts` or rings."""

    kind: Kind
    z: bool = False
    m: bool = False
    vertices: Floats = _NO_VERTICES
    parts: Sequence["Shape"] = ()

    @property
    def empty(self) -> bool:
        return not any(len(run.vertices) for run in self.runs())

    def runs(self) -> Iterator["Shape"]:
        """The leaves of the tree, in order."""
        if self.kind in _WITH_VERTICES:
            yield self
        for part in self.parts:
            yield from part.runs()

    def with_runs(self, change: Callable[["Shape"], "Shape"]) -> "Shape":
        if self.kind in _WITH_VERTICES:
            return change(self)
        return self._replace(parts=[part.with_runs(change) for part in self.parts])

    def with_dimensions(self, z: bool, m: bool) -> "Shape":
        """With Z and M added as zeros or dropped."""
        vertices = np.zeros((len(self.vertices), 2 + z + m))
        if len(vertices):
            shared = 2 + (z and self.z)
            vertices[:, :shared] = self.vertices[:, :shared]
            if m and self.m:
                vertices[:, -1] = self.vertices[:, -1]
        return Shape(self.kind, z, m, vertices, [part.with_dimensions(z, m) for part in self.parts])

    def members(self) -> Iterator["Shape"]:
        """The single points, lines and polygons of a shape with no arcs."""
        if self.kind in MULTIPLE:
            yield self
        else:
            for part in self.parts:
                yield from part.members()


def run(kind: Kind, vertices: Floats) -> Shape:
    """A point or line from rows of x, y, z, where a missing z is NaN."""
    if np.isnan(vertices[:, 2]).all():
        return Shape(kind, vertices=vertices[:, :2])
    return Shape(kind, True, vertices=np.where(np.isnan(vertices) & [False, False, True], 0.0, vertices))


def group(kind: Kind, parts: Sequence[Shape]) -> Shape:
    """A polygon or collection. WKB wants Z in all of its parts or in none."""
    z = any(part.z for part in parts)
    return Shape(kind, z, parts=[part if part.z == z else part.with_dimensions(z, False) for part in parts])


def to_wkb(shape: Shape) -> bytes:
    """Little-endian ISO WKB."""
    head = struct.pack("<BI", 1, shape.kind + 1000 * shape.z + 2000 * shape.m)
    if shape.kind is Kind.Point:
        point = shape.vertices if len(shape.vertices) else np.full(2 + shape.z + shape.m, math.nan)
        return head + point.tobytes()
    if shape.kind in _WITH_VERTICES:
        return head + _counted(shape)
    parts = map(_counted if shape.kind in _WITH_RINGS else to_wkb, shape.parts)
    return head + struct.pack("<I", len(shape.parts)) + b"".join(parts)


def _counted(line: Shape) -> bytes:
    return struct.pack("<I", len(line.vertices)) + line.vertices.tobytes()


def from_wkb(wkb: bytes) -> Shape:
    """Either byte order. The vertices are read-only."""
    try:
        return _parse(wkb, 0, 0)[0]
    except (struct.error, ValueError, KeyError, IndexError):
        raise InputError(tr("its geometry is damaged, or of an unknown type"), code="corrupt") from None


def type_of(wkb: bytes) -> tuple[Kind, bool, bool]:
    """The kind, and whether there are Z and M."""
    return _TYPES[int.from_bytes(wkb[1:5], "little" if wkb[0] else "big")]


_TYPES = {
    code: (kind, bool(z), bool(m))
    for kind in Kind
    for z in (0, 1)
    for m in (0, 1)
    for code in (kind + 1000 * z + 2000 * m, kind | z << 31 | m << 30)  # ISO's codes, and the older flags
}


def _parse(wkb: bytes, at: int, depth: int) -> tuple[Shape, int]:
    if depth > DEEPEST_NESTING:
        raise ValueError
    order = (">", "<")[wkb[at]]
    kind, z, m = _TYPES[struct.unpack_from(order + "I", wkb, at + 1)[0]]
    width = 2 + z + m
    if kind is Kind.Point:
        point = _doubles(wkb, order, at + 5, 1, width)
        empty = math.isnan(point[0, 0]) and math.isnan(point[0, 1])
        return Shape(kind, z, m, point[:0] if empty else point), at + 5 + 8 * width
    (count,) = struct.unpack_from(order + "I", wkb, at + 5)
    at += 9
    if kind in _WITH_VERTICES:
        return Shape(kind, z, m, _doubles(wkb, order, at, count, width)), at + 8 * width * count
    parts = []
    for _ in range(count):
        if kind in _WITH_RINGS:
            (length,) = struct.unpack_from(order + "I", wkb, at)
            part = Shape(Kind.LineString, z, m, _doubles(wkb, order, at + 4, length, width))
            at += 4 + 8 * width * length
        else:
            part, at = _parse(wkb, at, depth + 1)
        parts.append(part)
    return Shape(kind, z, m, _NO_VERTICES, parts), at


def _doubles(wkb: bytes, order: str, at: int, count: int, width: int) -> Floats:
    values = np.frombuffer(wkb, order + "f8", count * width, at).reshape(count, width)
    return values if order == "<" else values.astype(np.float64)
