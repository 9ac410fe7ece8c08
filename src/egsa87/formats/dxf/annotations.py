"""Text, leaders, dimensions, tables and pictures: things that hang on an anchor."""

from ezdxf.math import X_AXIS

from egsa87.formats.dxf.drawing import Entity, Record
from egsa87.formats.dxf.part import Part, Spot
from egsa87.formats.dxf.tags import ABSENT

_ROTATED, _ANGULAR, _ANGULAR_3_POINTS, ORDINATE = 0, 2, 5, 6


def text(entity: Entity) -> list[Part]:
    """TEXT, SHAPE, ATTDEF and ATTRIB. The last two may hold an MTEXT."""
    record, embedded = entity[0].cut(101)
    part = Part(record)
    first, second = part.spot(10, True), part.used(part.spots([11], True))
    aligned = record.flags(72) or record.flags(73 if record.kind == "TEXT" else 74)
    if aligned and second:
        part.anchor_at(second[0])
        part.carried += part.used([first]) + second[1:]  # an attribute may repeat its alignment point
    else:
        part.anchor_at(first)
        part.carried += second
    part.lengths += record.all(40)[:1]
    part.turn([part.optional(50, 0.0, [1, 2] if record.kind == "SHAPE" else [20, 30, 1])])
    if embedded.find(10) == ABSENT:
        return [part]
    inner = _multiline_text(embedded)
    inner.anchor = part.anchor
    return [part, inner]


def multiline_text(entity: Entity) -> list[Part]:
    record, columns = entity[0].cut(101)
    part = _multiline_text(record)
    # The copy that describes the columns has the codes of the direction and the place the other way round.
    part.directions += part.spots([10], within=columns)
    part.carried += part.spots([11], within=columns)
    part.lengths += columns.all(40, 41, 42, 43, 44, 45, 46)
    return [part]


def _multiline_text(record: Record) -> Part:
    part = Part(record)
    part.anchor_at(part.spot(10, False))
    part.lengths += record.all(40, 41, 42, 43, 46, 48, 49)
    rotation = record.cut(75)[0].all(50)  # after 75, code 50 is a column's height
    part.turn(rotation)
    if not rotation or record.find(11) != ABSENT:
        part.directions.append(_x_direction(part, 11))
    return part


def _x_direction(part: Part, code: int) -> Spot:
    """The direction of writing, which is left out when it is the x axis."""
    if part.record.find(code) != ABSENT:
        return part.spot(code, False)
    after = max(part.record.all(20, 30, 1, 7, 230))
    default = part.ocs.ux if part.tilted else X_AXIS
    x, y, z = (part.tags.add(after, code + 10 * axis, value) for axis, value in enumerate(default.xyz))
    return Spot(x, y, z, False)


def tolerance(entity: Entity) -> list[Part]:
    part = Part(entity[0])
    part.anchor_at(part.spot(10, False))
    part.directions.append(_x_direction(part, 11))
    part.needs_metres = True
    return [part]


def table(entity: Entity) -> list[Part]:
    """A table shows a block of its own, in its own coordinates, and has no scale."""
    record = entity[0].cut(171)[0]  # the cells, which use the same codes for other things
    part = Part(record)
    part.anchor_at(part.spot(10, False))
    part.directions += part.spots([11])[:1]
    part.needs_metres = True
    return [part]


def leader(entity: Entity) -> list[Part]:
    record = entity[0]
    part = Part(record)
    part.vertices = part.spots([10])
    part.directions = part.spots([211])
    part.vectors = part.spots([212, 213])
    part.lengths = record.all(40, 41)
    part.needs_metres = True
    return [part]


def multileader(entity: Entity) -> list[Part]:
    """All of its geometry is in its context data: first the content, then the leaders, then the plane."""
    context = entity[0].cut(300, b"CONTEXT_DATA{")[1].cut(301)[0]
    content, leaders = context.cut(302)
    part = Part(context, planar=False)
    part.needs_metres = True
    for branch in leaders.split(302):
        root, lines = branch.cut(303)[0].cut(304)
        part.vertices += part.spots([10], within=lines)
        part.carried += part.used(part.spots([10, 12, 13], within=root) + part.spots([11, 12], within=lines))
        part.directions += part.spots([11], within=root)
        part.lengths += root.all(40)
    if places := part.used(part.spots([12, 15], within=content) + part.spots([10], within=content)):
        part.anchor = part.position(places[0])
    part.carried += places + part.used(part.spots([110]))
    part.directions += part.spots([11, 13, 14], within=content) + part.spots([111, 112])
    part.lengths += content.all(41, 43, 44, 140, 145, 16, 26, 36)
    part.turn(content.all(42, 46), per_radian=1.0)
    if len(matrix := content.all(47)) == 16:
        *axes, place = (Spot(matrix[i], matrix[i + 4], matrix[i + 8], False) for i in range(4))
        part.vectors += axes
        part.carried += part.used([place])
    return [part]


def dimension(entity: Entity) -> list[Part]:
    """The definition alone. What is seen is a block in world coordinates, whose entities move one by one."""
    record = entity[0]
    part = Part(record)
    part.needs_metres = True
    kind = record.flags() & 15 if record.kind == "DIMENSION" else None
    if kind == ORDINATE:  # it measures from point 10, which is often the drawing's origin
        part.vertices = part.spots([13, 14])
        part.carried = part.used(part.spots([10]))
    else:
        in_plane = [16] if record.kind == "DIMENSION" else []
        part.vertices = part.used(part.spots({10, 13, 14, 15, 16, 17}.difference(in_plane)))
        part.vertices += part.used(part.spots(in_plane, True))
    part.vertices += part.used(part.spots([11], True))
    if kind == _ROTATED:
        part.turn([part.optional(50, 0.0, [10, 20, 30, 23, 33, 24, 34])])
    if record.number(53):
        part.turn(record.all(53))
    if record.kind == "ARC_DIMENSION":
        part.turn(record.cut(100, b"AcDbArcDimension")[1].all(40, 41), per_radian=1.0)
    if kind not in (_ANGULAR, _ANGULAR_3_POINTS, ORDINATE) and record.number(42) > 0:
        part.lengths += record.all(42)
    return [part]


def image(entity: Entity) -> list[Part]:
    """IMAGE and WIPEOUT: a corner, and the vectors of one pixel. The clipping boundary is in pixels."""
    record = entity[0]
    part = Part(record, planar=False)
    corner = part.anchor_at(part.spot(10, False))
    part.vectors = [part.spot(11, False), part.spot(12, False)]
    along, up = (part.value(pixel) * record.number(size) for pixel, size in zip(part.vectors, (13, 23), strict=True))
    part.outline = [corner + along, corner + up, corner + along + up]
    part.needs_metres = True
    return [part]


def underlay(entity: Entity) -> list[Part]:
    """A PDF, DWF or DGN. Its clipping boundary is in its own coordinates."""
    part = Part(entity[0])
    part.anchor_at(part.spot(10, True))
    describe_placement(part, scale_z=True)
    return [part]


def describe_placement(part: Part, *, scale_z: bool) -> None:
    """The scales and the rotation of a block or an underlay."""
    scales = (41, 42, 43) if scale_z else (41, 42)
    part.lengths += [part.optional(code, 1.0, [20, 30, *range(41, code)]) for code in scales]
    part.turn([part.optional(50, 0.0, [20, 30, 41, 42, 43])])
    part.needs_metres = True
