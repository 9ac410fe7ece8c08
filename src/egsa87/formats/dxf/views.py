"""What looks at the model or describes it, and so follows it: views, viewports, extents, limits and UCS origins.

Any of them may point at nothing, such as the empty origin. Those stay as they are.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from ezdxf.math import OCS, Z_AXIS, Vec3

from egsa87.formats.dxf.drawing import Drawing, Record
from egsa87.formats.dxf.part import Immovable, Part
from egsa87.formats.dxf.site import Site, rows
from egsa87.formats.dxf.tags import ABSENT, Tags
from egsa87.geodesy.numeric import Floats

_SAME_SCALE = 0.01  # within this, a viewport keeps its plot scale


class _View(NamedTuple):
    """Indices of tags. The centre is measured on the screen, from the target."""

    centre: list[int]
    target: list[int]
    direction: list[int]
    twist: int
    sizes: list[int]


def follow(drawing: Drawing, site: Site, moved: Floats) -> None:
    """`moved` holds the new places of the entities."""
    if site.typical is None:
        return
    for view in _views(drawing):
        _move_view(drawing.tags, view, site, site.typical)
    variable = drawing.variable
    _move_box(variable("$EXTMIN"), variable("$EXTMAX"), (10, 10), site, moved)
    _move_box(variable("$LIMMIN"), variable("$LIMMAX"), (10, 10), site, None)
    for name in ("$INSBASE", "$VIEWCTR"):
        _move_origin(site, variable(name), 10, [])
    _move_origin(site, variable("$UCSORG"), 10, [(variable(name), 10) for name in ("$UCSXDIR", "$UCSYDIR")])
    for record in (*drawing.tables, *(entity[0] for entity in drawing.paper)):
        if record.kind in ("UCS", "VPORT", "VIEW", "VIEWPORT"):
            code = 10 if record.kind == "UCS" else 110
            _move_origin(site, record, code, [(record, code + 1), (record, code + 2)])
    for record in drawing.objects:
        layout = record.cut(100, b"AcDbLayout")[1] if record.kind == "LAYOUT" else None
        if layout and layout.raw(1).upper() == b"MODEL":
            _move_box(layout, layout, (14, 15), site, moved)
            _move_box(layout, layout, (10, 11), site, None)
            _move_origin(site, layout, 13, [(layout, 16), (layout, 17)])


def _views(drawing: Drawing) -> list[_View]:
    views = []
    for record in drawing.tables:
        if record.kind == "VPORT":
            views.append(_view(record, 12, 17, 16, 51, [40]))
        elif record.kind == "VIEW" and not record.flags() & 1:  # 1 marks a view of paper space
            views.append(_view(record, 10, 12, 11, 50, [40, 41]))
    for record, *_ in drawing.paper:
        if record.kind == "VIEWPORT" and record.number(69) != 1:  # number 1 looks at the paper itself
            in_xdata = record.cut(1000, b"MVIEW")[1]
            views.append(_old_viewport(in_xdata) if record.find(12) == ABSENT else _view(record, 12, 17, 16, 51, [45]))
    return [view for view in views if len(view.centre) == 2 and ABSENT not in view.centre]


def _view(record: Record, centre: int, target: int, direction: int, twist: int, sizes: list[int]) -> _View:
    def point(code: int) -> list[int]:
        return [record.find(code + 10 * axis) for axis in range(3)]

    return _View(point(centre)[:2], point(target), point(direction), record.find(twist), [*map(record.find, sizes)])


def _old_viewport(xdata: Record) -> _View:
    """Up to R12 the view is a fixed sequence of XDATA: target, direction, twist, height, centre."""
    points, reals = xdata.all(1010, 1020, 1030), xdata.all(1040)
    if len(points) < 6 or len(reals) < 4:
        return _View([], [], [], ABSENT, [])
    return _View(reals[2:4], points[:3], points[3:6], reals[0], [reals[1]])


def _move_view(tags: Tags, view: _View, site: Site, typical: Vec3) -> None:
    """The view keeps its direction, twist and scale, so that north and 1:500 on a sheet stay true on the new grid."""
    old, new = tags.old, tags.new
    if not np.isfinite([old[i] for i in (*view.centre, *view.target, *view.direction, view.twist)]).all():
        return
    centre, target, direction = (Vec3([old[i] for i in each]) for each in (view.centre, view.target, view.direction))
    screen = OCS(Z_AXIS if direction.is_null else direction)
    looked_at = target + screen.to_wcs(centre.rotate_deg(-old[view.twist]))
    looked_at += screen.uz * screen.uz.dot(typical - looked_at)  # along the line of sight, to the drawing
    motion = site.motion(looked_at)
    if motion is None and looked_at.distance(typical) < old[view.sizes[0]]:
        motion = site.motion(typical)
    if motion is None:
        return
    arrived = motion.end + (looked_at - motion.start) * abs(motion.factor)
    if ABSENT not in view.target[:2] and (of_target := site.motion(target)):
        target = of_target.end
        new[view.target[0]], new[view.target[1]] = target.x, target.y
    centre = screen.from_wcs(arrived - target).rotate_deg(old[view.twist])
    new[view.centre[0]], new[view.centre[1]] = centre.x, centre.y
    if abs(abs(motion.factor) - 1) > _SAME_SCALE:
        for index in view.sizes:
            new[index] = old[index] * abs(motion.factor)


def _move_box(low: Record, high: Record, codes: tuple[int, int], site: Site, moved: Floats | None) -> None:
    """If its corners are outside the model but the drawing is inside it, the box becomes that of `moved`."""
    tags, typical = low.tags, site.typical
    xs, ys, zs = ([low.find(codes[0] + axis), high.find(codes[1] + axis)] for axis in (0, 10, 20))
    if ABSENT in xs + ys or typical is None:
        return
    (west, east), (south, north) = ([tags.old[i] for i in each] for each in (xs, ys))
    points = site.attempt(rows(Vec3(x, y) for x, y in product((west, east), (south, north))))
    if moved is not None and np.isfinite(points).all():
        points = np.concatenate([points, moved])
    elif moved is not None and west <= typical.x <= east and south <= typical.y <= north:
        points = moved
    if not (len(points) and np.isfinite(points).all()):
        return
    for axis, (first, last) in enumerate((xs, ys)):
        tags.new[first], tags.new[last] = points[:, axis].min(), points[:, axis].max()
    if moved is not None and len(moved) and not site.keeps_heights:
        tags.new[zs[0]], tags.new[zs[1]] = moved[:, 2].min(), moved[:, 2].max()


def _move_origin(site: Site, record: Record, code: int, axes: list[tuple[Record, int]]) -> None:
    part = Part(record, planar=False)
    try:
        origin = part.anchor_at(part.spot(code, False))
        part.directions = [spot for within, axis in axes for spot in part.spots([axis], within=within)]
    except Immovable:
        return  # these are all optional
    if (origin.x or origin.y) and (motion := site.motion(origin)):
        part.apply(motion)
