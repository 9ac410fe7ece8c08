"""HATCH and MPOLYGON. Boundary vertices go through the model, so they stay on the lines that they were picked from."""

from ezdxf.math import Vec3

from egsa87.formats.dxf.curves import any_set, describe_arc, describe_ellipse
from egsa87.formats.dxf.drawing import Entity, Record
from egsa87.formats.dxf.part import Immovable, Part, Spot
from egsa87.formats.dxf.tags import ABSENT
from egsa87.wording import tr

_POLYLINE_PATH = 2
_LINE, _ARC, _ELLIPSE, _SPLINE = 1, 2, 3, 4


def hatch(entity: Entity) -> list[Part]:
    record = entity[0]
    part = Part(record)
    head, rest = record.cut(91)
    end = min(rest.all(75, 76, 78, 98), default=rest.end)
    boundary, fill = rest.span(rest.start, end), rest.span(end, rest.end)
    elevation = head.find(30)
    if record.kind == "MPOLYGON" and fill.find(11) != ABSENT:
        part.origin = part.ocs.to_wcs(Vec3(fill.number(11), fill.number(21)))

    parts = [part]
    for path in boundary.split(92):
        if path.flags(92) & _POLYLINE_PATH:
            part.vertices += part.spots([10], True, path, elevation)
            part.needs_metres |= any_set(path, 42)
        else:
            parts += [curve for edge in path.split(72) for curve in _edge(part, edge, elevation)]
    if not part.vertices and len(parts) > 1:
        part.anchor = parts[1].anchor
    _describe_fill(part, fill, elevation)
    return parts


def _edge(whole: Part, edge: Record, elevation: int) -> list[Part]:
    """Arcs and ellipses get anchors of their own, as the entities that they follow do."""
    kind = edge.flags(72)
    if kind in (_LINE, _SPLINE):
        whole.vertices += whole.spots([10, 11], True, edge, elevation)
        whole.directions += whole.spots([12, 13], True, edge)
        return []
    if kind not in (_ARC, _ELLIPSE):
        raise Immovable(tr("it is damaged: its boundary has an edge of type {kind}", kind=kind), "corrupt")
    part = whole
    if not whole.tilted:
        part = Part(edge, planar=False)
        part.ocs, part.origin = whole.ocs, whole.origin
    centre = part.spot(10, True, edge)._replace(z=elevation)
    if kind == _ARC:
        describe_arc(part, edge, centre, clockwise=not edge.number(73, 1))
    else:
        describe_ellipse(part, centre, part.spot(11, True, edge))
    return [] if part is whole else [part]


def _describe_fill(part: Part, fill: Record, elevation: int) -> None:
    part.turn(fill.all(52, 53))
    part.turn(fill.all(460), per_radian=1.0)
    part.lengths += fill.all(41, 49)
    part.carried += part.used(part.spots([10], True, fill.cut(99)[0], elevation))  # the seed points
    for line in fill.split(53):
        base, offset = (line.all(code, code + 1) for code in (43, 45))
        if len(base) != 2 or len(offset) != 2:
            raise Immovable(tr("it is damaged: a line of its pattern is incomplete"), "corrupt")
        part.carried.append(Spot(base[0], base[1], elevation, True))
        part.vectors.append(Spot(offset[0], offset[1], ABSENT, True))
