"""Made-up drawings, and the reference model for them. They are in ΕΓΣΑ87, far from its central meridian."""

import ezdxf
import ezdxf.path
import numpy as np
import pyproj
from ezdxf.math import Vec2, Vec3
from ezdxf.render import mleader

from egsa87.pipeline.conversion import convert
from tests import reference

HERE = Vec3(250_000, 4_400_000)
UTM34 = "EPSG:32634"
"""As a target it turns a drawing by 1.9° and scales it by 1100 ppm, so that a part left unturned shows."""
_UTM34 = pyproj.Proj("+proj=utm +zone=34 +ellps=GRS80")
MIRRORED = {"extrusion": (0, 0, -1)}
TILTED = {"extrusion": Vec3(0.3, -0.5, 0.8).normalize()}


def at(x, y, z=0.0):
    return HERE + Vec3(x, y, z)


def ocs(attributes, x, y, z=0.0):
    """`at`, in the plane of an entity with these attributes."""
    return ezdxf.math.OCS(attributes.get("extrusion", (0, 0, 1))).from_wcs(at(x, y, z))


def expected(grids, points, projection=_UTM34):
    """Where the reference model puts points, with Z kept."""
    x, y, z = np.array([Vec3(point).xyz for point in points]).T
    return np.column_stack([*projection(*reference.inverse(grids, x, y, z)[:2]), z])


def distance(found, wanted):
    found = np.array([Vec3(point).xyz for point in found])
    assert found.shape == np.shape(wanted)
    return np.linalg.norm(found - wanted, axis=1).max()


def converted(document, folder, to=UTM34, fmt="asc", **options):
    """The converted drawing as ezdxf reads it, and the summary."""
    document.saveas(folder / "in.dxf", fmt=fmt)
    summary = convert(folder / "in.dxf", folder / "out.dxf", to=to, force=True, **options)
    return ezdxf.readfile(folder / "out.dxf"), summary


def notice(summary, code):
    return next((text for found, text in summary.notices if found == code), None)


def survey(version="R2018"):
    """A parcel, and nothing else."""
    document = ezdxf.new(version)
    document.modelspace().add_polyline2d([at(0, 0), at(40, 0), at(40, 30), at(0, 30)], close=True)
    return document


def symbol(document):
    if "SYMBOL" not in document.blocks:
        block = document.blocks.new("SYMBOL", base_point=(1, 1))
        block.add_polyline2d([(1, 1), (9, 1), (9, 4)])
        block.add_circle((3, 3), 1)
        block.add_attdef("NAME", (2, 5))
    return "SYMBOL"


def _flat(plane, *corners):
    """Points in a plane through the first, and that plane's elevation."""
    start = ocs(plane, *corners[0], 12.0)
    return [Vec2(start) + Vec2(corner) - Vec2(corners[0]) for corner in corners], start.z


def _lwpolyline(space, plane):
    points, elevation = _flat(plane, (0, 0), (20, 0), (20, 15))
    rows = [(*point, 0.25, 0.5, bulge) for point, bulge in zip(points, (0, 0.4, -0.2), strict=True)]
    return space.add_lwpolyline(rows, close=True, dxfattribs={**plane, "elevation": elevation})


def _polyline(space, plane):
    points, elevation = _flat(plane, (0, 0), (20, 0), (20, 15))
    rows = [(*point, 0.3) for point in points]
    return space.add_polyline2d(rows, "xyb", dxfattribs={**plane, "elevation": (0, 0, elevation)})


def _hatch(space, plane):
    (a, b, c, centre), elevation = _flat(plane, (0, 0), (20, 0), (20, 15), (40, 5))
    hatch = space.add_hatch(dxfattribs={**plane, "elevation": (0, 0, elevation)})
    hatch.set_pattern_fill("ANSI31", scale=0.5, angle=10)
    hatch.paths.add_polyline_path([(*a, 0.2), (*b, 0), (*c, 0)])
    for ccw in (True, False):
        path, middle = hatch.paths.add_edge_path(), centre + Vec2(15 * ccw, 0)
        ends = [middle + Vec2.from_deg_angle(angle, 6) for angle in (20, 190)]
        path.add_arc(middle, 6, 20, 190, ccw)
        path.add_line(*ends[:: -1 if ccw else 1])
    hatch.paths.add_edge_path().add_ellipse(centre + Vec2(0, 20), (6, 2), 0.5)
    hatch.paths.add_edge_path().add_spline(
        control_points=[a + Vec2(x, y) for x, y in ((0, 20), (9, 20), (9, 30), (0, 20))]
    )
    hatch.set_seed_points([tuple(b.lerp(a) + Vec2(5, 1))])
    return hatch


def _insert(space, plane):
    insert = space.add_blockref(symbol(space.doc), ocs(plane, 5, 5, 7), dxfattribs={**plane, "xscale": -2})
    insert.add_attrib("NAME", "Τ1", ocs(plane, 8, 9, 7), dxfattribs=plane)
    return insert


def _solid(space, plane):
    points, elevation = _flat(plane, (0, 0), (9, 0), (0, 7), (9, 7))
    return space.add_solid([Vec3(*point, elevation) for point in points], dxfattribs=plane)


IN_A_PLANE = {
    "lwpolyline": _lwpolyline,
    "polyline": _polyline,
    "hatch": _hatch,
    "insert": _insert,
    "solid": _solid,
    "circle": lambda space, plane: space.add_circle(ocs(plane, 5, 5, 9), 8, plane),
    "arc": lambda space, plane: space.add_arc(ocs(plane, 5, 5, 9), 8, 350, 100, dxfattribs=plane),
    "ellipse": lambda space, plane: space.add_ellipse(
        at(5, 5, 9), ezdxf.math.OCS(plane.get("extrusion", (0, 0, 1))).to_wcs((8, 3)), 0.4, 0.5, 4, plane
    ),
}
"""Each adds an entity to a layout, given the attributes of its plane."""


def _mesh(space):
    mesh = space.add_mesh()
    with mesh.edit_data() as data:
        data.vertices, data.faces = [at(0, 0, 1), at(9, 0, 2), at(9, 9, 3)], [(0, 1, 2)]
    return mesh


def _polyface(space):
    polyface = space.add_polyface()
    polyface.append_face([at(0, 0, 1), at(9, 0, 2), at(9, 9, 3)])
    return polyface


def _polymesh(space):
    mesh = space.add_polymesh((2, 2))
    for m, n in np.ndindex(2, 2):
        mesh.set_mesh_vertex((m, n), at(9 * m, 9 * n, m + n))
    return mesh


def _multileader(space, with_block=False):
    if with_block:
        builder = space.add_multileader_block("Standard")
        builder.set_content(symbol(space.doc))
    else:
        builder = space.add_multileader_mtext("Standard")
        builder.set_content("Ορόσημο", char_height=1)
    builder.add_leader_line(mleader.ConnectionSide.left, [Vec2(at(0, 0)), Vec2(at(4, 8))])
    builder.build(insert=Vec2(at(15, 10)))
    return builder.multileader


def _helix(space):
    helix = space.add_helix(radius=4, pitch=1, turns=2)
    return helix.transform(ezdxf.math.Matrix44.translate(*at(5, 5)))


def _array(space):
    insert = space.add_blockref(symbol(space.doc), at(0, 0), dxfattribs={"rotation": 30})
    return insert.grid(size=(2, 3), spacing=(10, 12))


def _mpolygon(space):
    polygon = space.add_mpolygon()
    polygon.paths.add_polyline_path([Vec2(at(0, 0)), Vec2(at(20, 0)), Vec2(at(9, 9))])
    return polygon


def _shown(style):
    style.render()
    return style.dimension


def _mirrored_dimension(space):
    style = space.add_aligned_dim(ocs(MIRRORED, 0, 0), ocs(MIRRORED, 30, 9), 3, dimstyle="Standard")
    style.render(ucs=ezdxf.math.UCS(ux=(-1, 0, 0), uy=(0, 1, 0)))
    return style.dimension


IN_THE_WORLD = {
    "point": lambda space: space.add_point(at(1, 2, 345)),
    "line": lambda space: space.add_line(at(0, 0, 5), at(30, 10, 800)),
    "3dface": lambda space: space.add_3dface([at(0, 0, 1), at(9, 0, 2), at(9, 9, 3), at(0, 9, 4)]),
    "polyline3d": lambda space: space.add_polyline3d([at(0, 0, 1), at(9, 0, 200), at(9, 9, 30)]),
    "polyface": _polyface,
    "polymesh": _polymesh,
    "mesh": _mesh,
    "fitted spline": lambda space: space.add_cad_spline_control_frame([at(0, 0), at(9, 5), at(20, 0), at(30, 9)]),
    "spline": lambda space: space.add_spline(
        [at(0, 0), at(9, 5), at(20, 0)], dxfattribs={"start_tangent": (1, 0), "end_tangent": (0, 1)}
    ),
    "helix": _helix,
    "mline": lambda space: space.add_mline([at(0, 0), at(20, 0), at(20, 20)]),
    "mpolygon": _mpolygon,
    "leader": lambda space: space.add_leader([at(0, 0), at(9, 9), at(15, 9)], dimstyle="Standard"),
    "multileader": _multileader,
    "multileader with a block": lambda space: _multileader(space, with_block=True),
    "wipeout": lambda space: space.add_wipeout([at(0, 0), at(20, 0), at(15, 9)]),
    "image": lambda space: space.add_image(space.doc.add_image_def("none.jpg", (400, 300)), at(0, 0), (40, 30), 15),
    "array of blocks": _array,
    "linear dimension": lambda space: _shown(space.add_linear_dim(at(0, 5), at(0, 0), at(30, 2), dimstyle="Standard")),
    "aligned dimension": lambda space: _shown(space.add_aligned_dim(at(0, 0), at(30, 9), 3, dimstyle="Standard")),
    "radius dimension": lambda space: _shown(space.add_radius_dim(at(0, 0), radius=9, angle=30, dimstyle="Standard")),
    "angular dimension": lambda space: _shown(space.add_angular_dim_cra(at(0, 0), 9, 10, 80, 3, dimstyle="Standard")),
    "mirrored dimension": _mirrored_dimension,
    "arc dimension": lambda space: _shown(space.add_arc_dim_cra(at(0, 0), 9, 10, 80, 3, dimstyle="Standard")),
}


def everything():
    document = ezdxf.new()
    for add in IN_THE_WORLD.values():
        add(document.modelspace())
    for add in IN_A_PLANE.values():
        for plane in ({}, MIRRORED):
            add(document.modelspace(), plane)
    return document


def drawn(entity):
    """Points along an entity as ezdxf draws it, in the world. For text, its anchor and the ends of two strokes."""
    kind = entity.dxftype()
    if kind == "INSERT":
        copies = entity.multi_insert() if entity.mcount > 1 else [entity]
        return [point for copy in copies for each in (*copy.virtual_entities(), *copy.attribs) for point in drawn(each)]
    if kind in ("DIMENSION", "ARC_DIMENSION", "MLINE", "LEADER", "MULTILEADER"):
        return [point for each in entity.virtual_entities() for point in drawn(each)]
    if kind in ("TEXT", "ATTRIB"):
        start, stroke = entity.get_placement()[1], Vec3.from_deg_angle(entity.dxf.rotation, entity.dxf.height * 5)
        return list(entity.ocs().points_to_wcs([start, start + stroke, start + stroke.orthogonal()]))
    if kind == "MTEXT":
        return [
            entity.dxf.insert,
            entity.dxf.insert + entity.get_text_direction().normalize(entity.dxf.char_height * 5),
        ]
    if kind == "POINT":
        return [entity.dxf.location]
    if kind == "MESH":
        return [Vec3(vertex) for vertex in entity.vertices]
    if kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
        return [vertex.dxf.location for vertex in entity.vertices if not vertex.is_face_record]
    if kind == "CIRCLE":
        return [entity.ocs().to_wcs(entity.dxf.center)]
    paths = ezdxf.path.from_hatch(entity) if kind in ("HATCH", "MPOLYGON") else [ezdxf.path.make_path(entity)]
    return [point for path in paths for point in path.control_vertices()]
