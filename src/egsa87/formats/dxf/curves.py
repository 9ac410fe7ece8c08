"""Points, lines, polylines, meshes and curves."""

import math

from ezdxf.math import Vec3, arc_angle_span_deg

from egsa87.formats.dxf.drawing import Entity, Record
from egsa87.formats.dxf.part import Immovable, Part, Spot
from egsa87.formats.dxf.tags import ABSENT
from egsa87.wording import tr

_POLYLINE_3D, _MESH, _POLYFACE = 8, 16, 64
_VERTEX_OF_MESH, _VERTEX_OF_POLYFACE = 64, 128


def point(entity: Entity) -> list[Part]:
    part = Part(entity[0])
    part.vertices.append(part.spot(10, False))
    return [part]


def line(entity: Entity) -> list[Part]:
    part = Part(entity[0])
    part.vertices += [part.spot(10, False), part.spot(11, False)]
    return [part]


def face(entity: Entity) -> list[Part]:
    """3DFACE is in world coordinates; SOLID and TRACE are in their plane."""
    record = entity[0]
    part = Part(record)
    corners = (10, 11, 12) if record.find(13) == ABSENT else (10, 11, 12, 13)
    part.vertices += [part.spot(code, record.kind != "3DFACE") for code in corners]
    return [part]


def ray(entity: Entity) -> list[Part]:
    part = Part(entity[0])
    part.anchor_at(part.spot(10, False))
    part.directions.append(part.spot(11, False))
    part.needs_metres = True
    return [part]


def light(entity: Entity) -> list[Part]:
    part = Part(entity[0])
    part.anchor_at(part.spot(10, False))
    part.carried += part.spots([11])
    return [part]


def lightweight_polyline(entity: Entity) -> list[Part]:
    record = entity[0]
    part = Part(record)
    elevation = part.optional(38, 0.0, (8, 90, 70, 43)) if part.tilted else record.find(38)
    part.vertices = [Spot(x, y, elevation, True) for x, y, *_ in part.spots([10])]
    if record.number(90, len(part.vertices)) != len(part.vertices):
        raise Immovable(
            tr(
                "it is damaged: it has {count} of its {number:g} vertices",
                count=len(part.vertices),
                number=record.number(90),
            ),
            "corrupt",
        )
    part.needs_metres = any_set(record, 40, 41, 42, 43)
    return [part]


def polyline(entity: Entity) -> list[Part]:
    record, *vertices = entity
    flat = not record.flags() & (_POLYLINE_3D | _MESH | _POLYFACE)
    part = Part(record, planar=flat)
    elevation = part.optional(30, 0.0, (8, 66, 10, 20)) if part.tilted else record.find(30)
    for vertex in vertices:
        flags = vertex.flags()
        if flags & _VERTEX_OF_POLYFACE and not flags & _VERTEX_OF_MESH:
            continue  # a face, which only lists its corners
        spot = part.spot(10, flat, vertex)
        # Some programs give a 2D polyline's height on its vertices alone.
        on_vertex = not flat or (part.tags.old[spot.z] and not part.tags.old[elevation] and not part.tilted)
        part.vertices.append(spot if on_vertex else spot._replace(z=elevation))
        if flags & 2:
            part.turn(vertex.all(50))
    part.needs_metres = flat and any(any_set(each, 40, 41, 42) for each in entity)
    return [part]


def mesh(entity: Entity) -> list[Part]:
    part = Part(entity[0], planar=False)
    part.vertices = part.spots([10])
    return [part]


def spline(entity: Entity) -> list[Part]:
    """Also a HELIX, which is a spline followed by the cylinder that it winds round."""
    curve, cylinder = entity[0].cut(100, b"AcDbHelix")
    part = Part(curve)
    part.vertices = part.spots([10, 11])
    part.directions = part.spots([12, 13])
    if cylinder:
        part.anchor_at(part.spot(10, False, cylinder))
        part.carried += part.spots([11], within=cylinder)
        part.directions += part.spots([12], within=cylinder)
        part.lengths += cylinder.all(40)
        part.needs_metres = True
    return [part]


def circle(entity: Entity) -> list[Part]:
    """Also an ARC."""
    part = Part(entity[0])
    describe_arc(part, entity[0], part.spot(10, True))
    return [part]


def describe_arc(part: Part, record: Record, centre: Spot, *, clockwise: bool = False) -> None:
    """`clockwise` is for the edges of hatches, whose angles then count the other way."""
    at, radius, sense = part.anchor_at(centre), record.number(40), -1 if clockwise else 1
    start, end = record.number(50), record.number(51, 360.0)
    span = arc_angle_span_deg(start, end)
    angles = [sense * (start + span * quarter / 4) for quarter in range(5)]
    rim = [at + part.ocs.to_wcs(Vec3.from_deg_angle(angle, radius)) for angle in angles]
    part.outline += rim
    part.lengths += record.all(40)
    part.needs_metres = True
    if span < 360 or part.tilted:
        part.turn(record.all(50, 51), sense * math.degrees(1))
    if span < 360 and not part.tilted:  # both ends go through the model, to stay on the lines that meet them
        part.anchor, part.tie = rim[0], rim[-1]


def ellipse(entity: Entity) -> list[Part]:
    part = Part(entity[0])
    describe_ellipse(part, part.spot(10, False), part.spot(11, False))
    return [part]


def describe_ellipse(part: Part, centre: Spot, major_axis: Spot) -> None:
    at, axis = part.anchor_at(centre), part.value(major_axis)
    part.vectors.append(major_axis)
    part.outline += [at + axis, at - axis]
    part.needs_metres = True


def multiline(entity: Entity) -> list[Part]:
    part = Part(entity[0])
    part.vertices = part.spots([11]) + part.used(part.spots([10]))
    part.directions = part.spots([12, 13])
    part.needs_metres = True
    return [part]


def any_set(record: Record, *codes: int) -> bool:
    return any(record.tags.old[index] for index in record.all(*codes))
