"""Entities as the points, lines and areas that a map can show. Text is never laid out, which would open font files."""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise
from typing import Any, NamedTuple

import shapely
from ezdxf.math import OCS, Vec3
from ezdxf.path import from_hatch_boundary_path, make_path
from ezdxf.render.mesh import MeshBuilder
from ezdxf.tools.text import plain_mtext

from egsa87.formats.dxf.entities import DIMENSIONS, unknown_geometry
from egsa87.formats.dxf.part import Immovable
from egsa87.formats.dxf.site import rows
from egsa87.wording import tr

SAGITTA_METRES = 0.005
_FINEST = 1e-6  # of a curve's size, which bounds the vertices of a huge one
_LARGEST = 1e13
_MOST_CHORDS_A_SPAN = 1000


class Figure(NamedTuple):
    """A line with no end has no geometry, since a map cannot hold it."""

    geometry: Any
    text: str | None = None


def figures(entity: Any, sagitta: float) -> Iterator[Figure]:
    """In world coordinates, with Z. No chord is further than `sagitta` from its curve. Raises Immovable."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "INSERT":
        yield from _block_contents(entity, sagitta)
    elif kind in (*DIMENSIONS, "MLINE"):
        for each in entity.virtual_entities():
            if each.dxftype() != "POINT":  # a dimension's definition points, which are not plotted
                yield from figures(each, sagitta)
    elif kind in ("TEXT", "ATTRIB", "ATTDEF"):
        yield Figure(_point(entity.ocs().to_wcs(entity.get_placement()[1])), entity.plain_text())
    elif kind == "MTEXT":
        yield Figure(_point(dxf.insert), entity.plain_text())
    elif kind in ("MULTILEADER", "MLEADER"):
        yield from _multileader(entity.context)
    elif kind in ("POINT", "LIGHT"):
        yield Figure(_point(dxf.location))
    elif kind in ("TOLERANCE", "ACAD_TABLE"):
        yield Figure(_point(dxf.insert))
    elif kind in ("RAY", "XLINE"):
        yield Figure(None)
    elif kind == "SHAPE" or kind.endswith(("UNDERLAY", "REFERENCE")):
        yield Figure(_point(entity.ocs().to_wcs(dxf.insert)))
    elif (geometry := _outline(entity, sagitta)) is not None:
        yield Figure(geometry)


def _outline(entity: Any, sagitta: float) -> Any:
    dxf = entity.dxf
    match entity.dxftype():
        case "LINE":
            return _line([dxf.start, dxf.end])
        case "LWPOLYLINE":
            points = _bulged(entity.get_points("xyb"), entity.closed, entity.ocs(), dxf.elevation, sagitta)
            return _area(points) if entity.closed else _line(points)
        case "POLYLINE" if entity.is_2d_polyline or entity.is_3d_polyline:
            return _polyline(entity, sagitta)
        case "POLYLINE" | "MESH":
            mesh = MeshBuilder.from_mesh(entity) if entity.dxftype() == "MESH" else MeshBuilder.from_polyface(entity)
            return shapely.MultiLineString([rows([*face, face[0]]) for face in mesh.faces_as_vertices() if face])
        case "CIRCLE" | "ARC":
            return _line(entity.flattening(_tolerance(sagitta, [dxf.center, dxf.center + Vec3(dxf.radius, 0)])))
        case "ELLIPSE":
            axes = [dxf.center + axis for axis in (dxf.major_axis, entity.minor_axis)]
            return _line(entity.flattening(_tolerance(sagitta, axes)))
        case "SPLINE" | "HELIX":
            return _spline(entity.construction_tool(), sagitta)
        case "LEADER":
            return _line(Vec3.generate(entity.vertices))
        case "SOLID" | "TRACE" | "3DFACE":
            return _area(entity.wcs_vertices())
        case "IMAGE" | "WIPEOUT":
            return _line(make_path(entity).control_vertices())
        case "HATCH" | "MPOLYGON":
            return _hatch(entity, sagitta)
        case kind:
            raise unknown_geometry(kind)


def _block_contents(insert: Any, sagitta: float) -> Iterator[Figure]:
    def refuse(entity: Any, _: str) -> None:
        raise Immovable(tr("its block holds a {dxftype} that cannot be drawn", dxftype=entity.dxftype()))

    block = insert.block()
    if block is not None and block.block_record.is_xref:
        raise Immovable(tr("it refers to another file, which is not read; convert that file too"), "xref")
    if block is not None:
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            for each in copy.virtual_entities(skipped_entity_callback=refuse):
                yield from figures(each, sagitta)


def _multileader(context: Any) -> Iterator[Figure]:
    for leader in context.leaders:
        for line in leader.lines:
            if (geometry := _line([*line.vertices, leader.last_leader_point])) is not None:
                yield Figure(geometry)
    if context.mtext:
        yield Figure(_point(context.mtext.insert), str(plain_mtext(context.mtext.default_content)))
    elif context.block:
        yield Figure(_point(context.block.insert))


def _spline(curve: Any, sagitta: float) -> Any:
    most = _MOST_CHORDS_A_SPAN * curve.count
    points = list(islice(curve.flattening(_tolerance(sagitta, curve.control_points)), most))
    if len(points) == most:
        raise Immovable(tr("it is damaged: its knots or weights describe no smooth curve"), "corrupt")
    return _line(points)


def _polyline(entity: Any, sagitta: float) -> Any:
    vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & 16]  # 16 is a spline's frame
    if entity.is_3d_polyline:
        points = [vertex.location for vertex in vertices]
    else:
        elevation = Vec3(entity.dxf.elevation).z or (vertices[0].location.z if vertices else 0.0)
        corners = [(vertex.location.x, vertex.location.y, vertex.bulge) for vertex in vertices]
        points = _bulged(corners, entity.is_closed, entity.ocs(), elevation, sagitta)
    return _area(points) if entity.is_closed else _line(points)


def _hatch(entity: Any, sagitta: float) -> Any:
    ocs, elevation = entity.ocs(), Vec3(entity.dxf.elevation).z
    offset = Vec3(entity.dxf.offset_vector) if entity.dxftype() == "MPOLYGON" else Vec3()
    rings = []
    for path in entity.paths:
        if hasattr(path, "vertices"):
            corners = [(x + offset.x, y + offset.y, bulge) for x, y, bulge in path.vertices]
            rings.append(_bulged(corners, True, ocs, elevation, sagitta))
        else:
            for loop in from_hatch_boundary_path(path, ocs, elevation, offset).sub_paths():
                rings.append(list(loop.flattening(_tolerance(sagitta, loop.control_vertices()))))
    _refuse_absurd(point for ring in rings for point in ring)
    outlines = shapely.MultiLineString([rows([*ring, ring[0]]) for ring in rings if ring])
    area = shapely.build_area(outlines)
    return outlines if area.is_empty else area


def _bulged(corners: Sequence[Any], closed: bool, ocs: OCS, elevation: float, sagitta: float) -> list[Vec3]:
    """Points on the true arcs: the Bézier curves of ezdxf's paths are up to 0.03% of the radius off."""
    plan = [complex(x, y) for x, y, _ in corners[:1]]
    for (x, y, bulge), (next_x, next_y, _) in pairwise([*corners, *corners[:closed]]):
        start, end = complex(x, y), complex(next_x, next_y)
        rise = abs(bulge * (end - start)) / 2
        if rise > sagitta:
            sweep = 4 * math.atan(bulge)
            centre = (start + end) / 2 + 0.5j * (end - start) / math.tan(sweep / 2)
            widest = 2 * math.acos(1 - min(max(sagitta / abs(start - centre), _FINEST), 1))
            steps = math.ceil(abs(sweep) / widest)
            plan += [centre + (start - centre) * cmath.rect(1, sweep * step / steps) for step in range(1, steps)]
        plan.append(end)
    return [ocs.to_wcs(Vec3(point.real, point.imag, elevation)) for point in plan]


def _tolerance(sagitta: float, controls: Sequence[Vec3]) -> float:
    """For a curve that these points span. ezdxf would subdivide for ever to meet one that rounding cannot."""
    _refuse_absurd(controls)
    sizes = (max(point.distance(controls[0]) * _FINEST, point.magnitude / _LARGEST) for point in controls)
    return max([sagitta, *sizes])


def _refuse_absurd(points: Iterable[Vec3]) -> None:
    if not all(point.magnitude < _LARGEST for point in points):
        raise Immovable(tr("it is damaged: its numbers are too large for a drawing"), "corrupt")


def _point(place: Vec3) -> Any:
    return shapely.points(Vec3(place).xyz)


def _line(points: Iterable[Vec3]) -> Any:
    vertices = rows(points)
    return (
        shapely.linestrings(vertices) if len(vertices) > 1 else shapely.points(vertices[0]) if len(vertices) else None
    )


def _area(points: list[Vec3]) -> Any:
    """A closed line that crosses itself, or encloses nothing, stays a line."""
    ring = points if not points or points[0] == points[-1] else [*points, points[0]]
    polygon = shapely.polygons(rows(ring)) if len(ring) > 3 else None
    return polygon if polygon is not None and polygon.is_valid else _line(ring)
