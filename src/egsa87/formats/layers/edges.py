"""Adding vertices along edges and arcs, before they are moved.

Each edge is worked out from its lesser end, so neighbours that share it in opposite directions get the same
vertices to the last bit. Z and M are interpolated linearly.
"""

import math

import numpy as np

from egsa87.errors import InputError
from egsa87.formats.layers.shapes import Kind, Shape
from egsa87.geodesy.ellipsoid import METRES_PER_DEGREE
from egsa87.geodesy.numeric import Floats
from egsa87.wording import tr

MOST_VERTICES = 5_000_000
"""That splitting may add to one batch of features."""
ARC_TOLERANCE = 0.001
"""Metres."""

_STRAIGHT = {
    Kind.CurvePolygon: Kind.Polygon,
    Kind.Triangle: Kind.Polygon,
    Kind.MultiCurve: Kind.MultiLineString,
    Kind.MultiSurface: Kind.MultiPolygon,
    Kind.PolyhedralSurface: Kind.MultiPolygon,
    Kind.TIN: Kind.MultiPolygon,
}


def in_degrees(vertices: Floats) -> bool:
    """No projection puts Greece within 180 m of its origin."""
    return bool(abs(vertices[0, 0]) <= 180 and abs(vertices[0, 1]) <= 180)


def too_many_vertices() -> InputError:
    return InputError(
        tr(
            "splitting its edges would add over {most_vertices:,} vertices to one batch of features; give --densify "
            "a greater length",
            most_vertices=MOST_VERTICES,
        ),
        code="too-large",
    )


def densified(vertices: Floats, longest: float) -> Floats:
    """A line with its edges split evenly into parts of at most `longest` metres."""
    if len(vertices) < 2 or not np.isfinite(vertices[:, :2]).all():
        return vertices
    start, end = vertices[:-1], vertices[1:]
    dx, dy = (end[:, :2] - start[:, :2]).T
    backwards = (dx < 0) | ((dx == 0) & (dy < 0))
    if in_degrees(vertices):
        nearest_equator = np.radians(np.minimum(abs(start[:, 1]), abs(end[:, 1])))
        dx, dy = dx * np.cos(nearest_equator) * 1.002 * METRES_PER_DEGREE, dy * METRES_PER_DEGREE
    needed = np.maximum(np.ceil(np.hypot(dx, dy) / longest), 1)
    if needed.sum() - len(needed) > MOST_VERTICES:
        raise too_many_vertices()
    pieces = needed.astype(np.int64)
    edge = np.repeat(np.arange(len(pieces)), pieces)
    step = np.arange(len(edge)) - (np.cumsum(pieces) - pieces)[edge]
    turned = backwards[edge]
    fraction = (np.where(turned, pieces[edge] - step, step) / pieces[edge])[:, None]
    lesser, greater = vertices[edge + turned], vertices[edge + ~turned]
    between = lesser + fraction * (greater - lesser)
    between[step == 0] = start
    return np.vstack([between, vertices[-1:]])


def straightened(shape: Shape) -> Shape:
    """The shape in the seven simple types, with chords that stay within `ARC_TOLERANCE` of its arcs."""
    if shape.kind is Kind.CircularString:
        return shape._replace(kind=Kind.LineString, vertices=_along_arcs(shape.vertices, as_arcs=False))
    parts = [straightened(part) for part in shape.parts]
    if shape.kind is Kind.CompoundCurve:
        lines = [part.vertices[bool(index) :] for index, part in enumerate(parts)]
        return Shape(Kind.LineString, shape.z, shape.m, np.vstack(lines) if lines else shape.vertices)
    return shape._replace(kind=_STRAIGHT.get(shape.kind, shape.kind), parts=parts)


def shortened_arcs(vertices: Floats) -> Floats:
    """The same arcs in short pieces.

    A circle on the ground is an ellipse in degrees, so the circle through three moved points misses the moved arc:
    by metres for a long arc, and by under `ARC_TOLERANCE` for these pieces.
    """
    return _along_arcs(vertices, as_arcs=True)


def _along_arcs(vertices: Floats, as_arcs: bool) -> Floats:
    pieces = [vertices[:1]]
    for index in range(0, len(vertices) - 2, 2):
        arc = vertices[index : index + 3]
        turn = -1 if tuple(arc[2, :2]) < tuple(arc[0, :2]) else 1
        pieces.append(_along_arc(arc[::turn], as_arcs)[::turn][1:])
    return np.vstack(pieces)


def _along_arc(arc: Floats, as_arcs: bool) -> Floats:
    """Points on the arc through three vertices, those three among them."""
    origin = complex(*arc[0, :2])
    middle, end = (complex(*vertex[:2]) - origin for vertex in arc[1:])
    cross = (middle.conjugate() * end).imag
    if end == 0 and middle != 0:
        centre, sweeps = middle / 2, [math.pi, math.pi]
    elif abs(cross) > 1e-9 * abs(middle) * abs(end):
        centre = 1j * (middle * abs(end) ** 2 - end * abs(middle) ** 2) / (2 * cross)
        sign = math.copysign(1, cross)
        turns = (middle - centre) / -centre, (end - centre) / (middle - centre)
        sweeps = [sign * (sign * math.atan2(turn.imag, turn.real) % math.tau) for turn in turns]
    else:
        return arc
    radius = abs(centre) * (METRES_PER_DEGREE if in_degrees(arc) else 1)
    # Over an angle θ a chord is R·θ²/8 off its arc, and a circle under R·θ³/50 off an ellipse of Greek degrees.
    widest = (50 * ARC_TOLERANCE / radius) ** (1 / 3) if as_arcs else math.sqrt(8 * ARC_TOLERANCE / radius)
    if as_arcs and abs(sum(sweeps)) <= widest:
        return arc
    pieces = [arc[:1]]
    for first, last, sweep in zip(arc[:2], arc[1:], sweeps, strict=True):
        count = math.ceil(min(abs(sweep) / min(widest, 0.5), 10_000)) * (2 if as_arcs else 1)
        fraction = np.arange(1, count) / count
        between = first + fraction[:, None] * (last - first)
        plane = origin + centre + (complex(*first[:2]) - origin - centre) * np.exp(1j * sweep * fraction)
        between[:, 0], between[:, 1] = plane.real, plane.imag
        pieces += [between, last[None]]
    return np.vstack(pieces)
