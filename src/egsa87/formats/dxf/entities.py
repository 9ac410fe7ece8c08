"""Describes any entity as parts. Inserts and dimensions are here, because they need the drawing's blocks."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import product

from ezdxf.math import BoundingBox, Vec3

from egsa87.formats.dxf import annotations, curves, hatches
from egsa87.formats.dxf.drawing import Block, Drawing, Entity, Record
from egsa87.formats.dxf.part import Immovable, Part
from egsa87.formats.dxf.tags import ABSENT
from egsa87.wording import tr

DEEPEST_BLOCKS = 64
DIMENSIONS = ("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION")

_DESCRIBERS: dict[str, Callable[[Entity], list[Part]]] = {
    kind: describe
    for kinds, describe in (
        ("POINT", curves.point),
        ("LINE 3DLINE", curves.line),
        ("3DFACE SOLID TRACE", curves.face),
        ("RAY XLINE", curves.ray),
        ("LIGHT", curves.light),
        ("LWPOLYLINE", curves.lightweight_polyline),
        ("POLYLINE", curves.polyline),
        ("MESH", curves.mesh),
        ("SPLINE HELIX", curves.spline),
        ("CIRCLE ARC", curves.circle),
        ("ELLIPSE", curves.ellipse),
        ("MLINE", curves.multiline),
        ("HATCH MPOLYGON", hatches.hatch),
        ("TEXT SHAPE ATTDEF", annotations.text),
        ("MTEXT", annotations.multiline_text),
        ("TOLERANCE", annotations.tolerance),
        ("ACAD_TABLE", annotations.table),
        ("LEADER", annotations.leader),
        ("MULTILEADER MLEADER", annotations.multileader),
        ("IMAGE WIPEOUT", annotations.image),
        ("PDFUNDERLAY PDFREFERENCE DWFUNDERLAY DWFREFERENCE DGNUNDERLAY DGNREFERENCE", annotations.underlay),
    )
    for kind in kinds.split()
}


class Describer:
    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing
        self._extents: dict[int, BoundingBox] = {}
        self._open: list[Block] = []
        self._scale_copies = _scale_copies(drawing)

    def parts(self, entity: Entity) -> list[Part]:
        """Raises Immovable."""
        bodies = [_without_xdata(record) for record in entity]
        kind = entity[0].kind
        if not all(body.is_finite() for body in bodies):
            raise Immovable(tr("it is damaged: one of its numbers is NaN or infinite"), "not-finite")
        if kind == "INSERT":
            parts = self._insert(bodies)
        elif kind in DIMENSIONS:
            parts = annotations.dimension(bodies) + self._picture(bodies[0])
        elif kind in _DESCRIBERS:
            parts = _DESCRIBERS[kind](bodies)
        else:
            raise unknown_geometry(kind)
        if self._scale_copies:
            parts += [part for copy in self._scale_copies.get(entity[0].raw(5), ()) for part in self._copy(copy, kind)]
        for part in parts:
            part.settle()
        parts = [part for part in parts if part.vertices or part.anchor is not None]
        if parts:
            anchor = first_position(parts)
            for record, body in zip(entity, bodies, strict=True):
                if body.end < record.end:
                    parts += _extended_data(record.span(body.end, record.end), anchor)
        return parts

    def _insert(self, entity: Entity) -> list[Part]:
        record, *attributes = entity
        part = Part(record)
        at = part.anchor_at(part.spot(10, True))
        block = self._drawing.block_of(record)
        box = self._extent(block) if block else BoundingBox()
        if block and box.has_data:
            part.outline = _placed(box, block, part, at)
            part.middle = BoundingBox(part.outline).center
        # Heights inside a block must not be scaled; a flat block keeps its three scales equal.
        base = block.head.number(30) if block else 0.0
        flat = box.has_data and box.extmin.z == box.extmax.z == base
        annotations.describe_placement(part, scale_z=flat or part.tilted)
        part.lengths += record.all(44, 45)
        labels = [label for attribute in attributes for label in annotations.text([attribute])]
        for label in labels:
            label.anchor, label.middle = part.anchor, part.middle
        return [part, *labels]

    def _extent(self, block: Block) -> BoundingBox:
        """Of the points that define the block's contents; empty if they are unknown."""
        if block.head.start not in self._extents:
            box = BoundingBox()
            self._enter(block)
            try:
                for entity in block.entities:
                    if entity[0].kind != "ATTDEF":
                        box.extend(self._drawn_points(entity))
            finally:
                self._open.pop()
            self._extents[block.head.start] = box
        return self._extents[block.head.start]

    def _drawn_points(self, entity: Entity) -> list[Vec3]:
        try:
            parts = self.parts(entity)
        except Immovable:
            return []  # inside a block it needs no moving
        points = [point for part in parts for point in (*map(part.position, part.vertices), *part.outline)]
        anchors = [part.anchor for part in parts if part.anchor is not None and part.middle is None]
        return points + anchors

    def _picture(self, record: Record) -> list[Part]:
        """The parts of the block that shows a dimension."""
        block = self._drawing.block_of(record)
        if block is None:
            return []
        self._enter(block)
        try:
            drawn = (each for each in block.entities if each[0].kind != "POINT" or curves.any_set(each[0], 10, 20))
            parts = [part for entity in drawn for part in self.parts(entity)]
        finally:
            self._open.pop()
        plane = Part(record)
        for part in parts:
            # Programs draw a mirrored dimension either in the world or in its plane; the sign of x tells which.
            in_plane = first_position([part]).x * record.number(11) > 0
            if plane.ocs.uz.z < 0 < part.ocs.uz.z and in_plane and not plane.tilted:
                part.mirror()
            # A copy of a dimension may show the picture of the original, at this distance from it.
            if record.kind in DIMENSIONS and curves.any_set(record, 12, 22):
                part.shift(plane.value(plane.spot(12, True)))
        return parts

    def _copy(self, record: Record, kind: str) -> list[Part]:
        """Where an annotative entity stands at one of its scales."""
        part = Part(_without_xdata(record), planar=False)
        if kind in ("MULTILEADER", "MLEADER"):
            return annotations.multileader([part.record])
        if kind == "MTEXT":
            part.directions, part.vertices = part.spots([10]), part.used(part.spots([11]))
        elif kind == "LEADER":
            part.directions, part.vertices = part.spots([11]), part.used(part.spots([10]))
        elif kind != "HATCH":
            part.vertices = part.used(part.spots([10, 11, 12]))
            part.turn(record.all(50))
        return [part, *(self._picture(record) if kind in DIMENSIONS else ())]

    def _enter(self, block: Block) -> None:
        if any(block is other for other in self._open) or len(self._open) >= DEEPEST_BLOCKS:
            name = self._drawing.text(block.head.raw(2))
            cause = tr(
                "the block {name} holds itself, or lies more than {deepest_blocks} blocks deep",
                name=name,
                deepest_blocks=DEEPEST_BLOCKS,
            )
            raise self._drawing.tags.damaged(block.head.start, cause)
        self._open.append(block)


def unknown_geometry(kind: str) -> Immovable:
    if kind in ("3DSOLID", "REGION", "BODY") or (kind.endswith("SURFACE") and not kind.startswith("AECC")):
        return Immovable(tr("its geometry is in the closed ACIS format; explode it to lines or a mesh"))
    return Immovable(tr("only the program that made it knows its geometry; explode it there"))


def first_position(parts: list[Part]) -> Vec3:
    """One point that says where an entity is."""
    part = parts[0]
    if part.middle is not None:
        return part.middle
    return part.position(part.vertices[0]) if part.anchor is None else part.anchor


def _without_xdata(record: Record) -> Record:
    start = record.find(1001)
    return record if start == ABSENT else record.span(record.start, start)


def _extended_data(record: Record, anchor: Vec3) -> list[Part]:
    """XDATA marks by its codes what is to follow the entity: places, displacements, directions and distances."""
    part = Part(record, planar=False)
    part.carried = part.used(part.spots([1011]))
    part.vectors, part.directions, part.lengths = part.spots([1012]), part.spots([1013]), record.all(1041, 1042)
    part.anchor = anchor
    return [part] if part.carried or part.vectors or part.directions or part.lengths else []


def _placed(box: BoundingBox, block: Block, part: Part, at: Vec3) -> list[Vec3]:
    """The corners of a block's extent in the world; of the first and the last copy, if the insert is an array."""
    record, low, high = part.record, box.extmin, box.extmax
    base = Vec3([block.head.number(code) for code in (10, 20, 30)])
    scale_x, scale_y, scale_z = (record.number(code, 1.0) for code in (41, 42, 43))
    angle = math.radians(record.number(50))
    last = Vec3(max(record.number(70) - 1, 0) * record.number(44), max(record.number(71) - 1, 0) * record.number(45))
    corners = [Vec3(x, y, (low.z + high.z) / 2) - base for x, y in product((low.x, high.x), (low.y, high.y))]
    return [
        at + part.ocs.to_wcs((Vec3(corner.x * scale_x, corner.y * scale_y, corner.z * scale_z) + step).rotate(angle))
        for step in ([Vec3(), last] if last.x or last.y else [last])
        for corner in corners
    ]


def _scale_copies(drawing: Drawing) -> dict[bytes, list[Record]]:
    """The context data of annotative entities, by the entity's handle. Three dictionaries lie between the two."""
    copies = [record for record in drawing.objects if "OBJECTCONTEXTDATA" in record.kind]
    owners = {record.raw(5): record.raw(330) for record in drawing.objects if copies and record.kind == "DICTIONARY"}
    found = defaultdict(list)
    for record in copies:
        owner = record.raw(330)
        for _ in range(3):
            owner = owners.get(owner, owner)
        found[owner].append(record)
    return found
