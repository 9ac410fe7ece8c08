"""What the numbers of an entity mean, and so what becomes of each when the entity moves."""

import cmath
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ezdxf.math import OCS, Z_AXIS, Vec3

from egsa87.formats.dxf.drawing import Record
from egsa87.formats.dxf.tags import ABSENT
from egsa87.wording import tr

_LEVEL = 1e-9  # a normal this near the vertical is vertical, with rounding noise
_UP, _DOWN = OCS(Z_AXIS), OCS(-Z_AXIS)
_ORIGIN = Vec3()


class Immovable(Exception):
    """An entity cannot be moved. The text is the cause."""

    def __init__(self, cause: str, code: str = "immovable") -> None:
        super().__init__(cause)
        self.code = code


class Spot(NamedTuple):
    """The indices of a point's or a vector's tags, and whether it is in the entity's own plane (OCS)."""

    x: int
    y: int
    z: int
    in_ocs: bool


class Motion(NamedTuple):
    """A similarity in plan: `start` goes to `end`, and `factor` turns and scales what is around it."""

    start: Vec3
    end: Vec3
    factor: complex


class Part:
    """Tags that share one plane and one anchor. Most entities are one part.

    `vertices` each go through the model. All else follows the motion at `anchor`.
    """

    def __init__(self, record: Record, *, planar: bool = True) -> None:
        self.record = record
        self.tags = record.tags
        self.vertices: list[Spot] = []
        self.carried: list[Spot] = []
        self.vectors: list[Spot] = []
        self.directions: list[Spot] = []
        """Vectors that are turned but keep their length."""
        self.angles: list[tuple[int, float]] = []
        """In the OCS, each with how many of its units make a radian counterclockwise."""
        self.lengths: list[int] = []
        self.anchor: Vec3 | None = None
        self.middle: Vec3 | None = None
        """Takes the anchor's place if that is far from what is drawn."""
        self.tie: Vec3 | None = None
        """A second point that the motion must take where the model does."""
        self.outline: list[Vec3] = []
        """Far points of a rigid shape, where the motion is compared with the model."""
        self.needs_metres = False
        """Whether the shape would be wrong in degrees, which are shorter to the east than to the north."""
        self.origin = _ORIGIN
        """What the part's points are measured from."""
        self._normal = self.spot(210, False) if planar and record.find(210) != ABSENT else None
        self.ocs, self.tilted = _UP, False
        if self._normal:
            normal = self.value(self._normal)
            size = max(map(abs, normal.xyz))
            normal = Vec3([each / size for each in normal.xyz]) if 0 < size < math.inf else Z_AXIS
            self.tilted = math.hypot(normal.x, normal.y) > _LEVEL
            self.ocs = OCS(normal) if self.tilted else _DOWN if normal.z < 0 else _UP

    def spot(self, code: int, in_ocs: bool, within: Record | None = None) -> Spot:
        """The point that starts with this code, which must be there."""
        record = self.record if within is None else within
        x, y = record.find(code), record.find(code + 10)
        if ABSENT in (x, y):
            raise Immovable(
                tr("it is damaged: group {group} is missing", group=code if x == ABSENT else code + 10), "corrupt"
            )
        z = record.find(code + 20)
        if z == ABSENT and code != 210 and self.tilted:
            z = self.tags.add(y, code + 20, 0.0)
        return Spot(x, y, z, in_ocs)

    def spots(
        self, codes: Iterable[int], in_ocs: bool = False, within: Record | None = None, z: int = ABSENT
    ) -> list[Spot]:
        """Every point that starts with one of these codes. `z` serves those that have no third number."""
        record = self.record if within is None else within
        all_codes, found = self.tags.codes, []
        for x in record.all(*codes):
            if x + 1 == record.end or all_codes[x + 1] != all_codes[x] + 10:
                raise Immovable(tr("it is damaged: group {group} is missing", group=all_codes[x] + 10), "corrupt")
            has_z = x + 2 < record.end and all_codes[x + 2] == all_codes[x] + 20
            found.append(Spot(x, x + 1, x + 2 if has_z else z, in_ocs))
        return found

    def used(self, spots: Iterable[Spot]) -> list[Spot]:
        """Without those at 0, 0, which is how programs write a point that does not apply."""
        old = self.tags.old
        return [spot for spot in spots if old[spot.x] or old[spot.y]]

    def optional(self, code: int, default: float, after: Iterable[int]) -> int:
        """The index of a tag that may be left out, and then belongs behind those with the codes `after`."""
        index = self.record.find(code)
        return self.tags.add(max(self.record.all(*after)), code, default) if index == ABSENT else index

    def anchor_at(self, spot: Spot) -> Vec3:
        self.carried.append(spot)
        self.anchor = self.position(spot)
        return self.anchor

    def turn(self, indices: Iterable[int], per_radian: float = math.degrees(1)) -> None:
        self.angles += [(index, per_radian) for index in indices]

    def value(self, spot: Spot) -> Vec3:
        old = self.tags.old
        vector = Vec3(old[spot.x], old[spot.y], old[spot.z])
        return self.ocs.to_wcs(vector) if spot.in_ocs else vector

    def position(self, spot: Spot) -> Vec3:
        return self.value(spot) + self.origin

    def shift(self, by: Vec3) -> None:
        """The part is seen this far from where its numbers put it."""
        self.origin += by
        self._change_points(lambda point: point + by)

    def mirror(self) -> None:
        """All of the part's numbers, even those that are usually in the world, are in a plane seen from below."""
        self.ocs = _DOWN
        for spots in (self.vertices, self.carried, self.vectors, self.directions):
            spots[:] = [spot._replace(in_ocs=True) for spot in spots]
        self._change_points(_DOWN.to_wcs)

    def _change_points(self, change: Callable[[Vec3], Vec3]) -> None:
        self.outline = [change(point) for point in self.outline]
        self.anchor, self.middle, self.tie = (
            None if point is None else change(point) for point in (self.anchor, self.middle, self.tie)
        )

    def settle(self) -> None:
        """Complete the description. A tilted plane moves as one piece, or its points would leave it."""
        rigid = self.tilted or self.carried or self.vectors or self.directions or self.angles or self.lengths
        if rigid and self.anchor is None and self.vertices:
            self.anchor = self.position(self.vertices[0])
        if self.tilted:
            self.needs_metres = True
            in_plane = [spot for spot in self.vertices if spot.in_ocs]
            self.vertices = [spot for spot in self.vertices if not spot.in_ocs]
            self.carried += in_plane
            self.outline += map(self.position, in_plane)

    def apply(self, motion: Motion) -> None:
        """Write the new value of all but the vertices."""
        old, new = self.tags.old, self.tags.new
        scale, angle = cmath.polar(motion.factor)
        ocs = OCS(self.ocs.uz.rotate(angle)) if self.tilted else self.ocs

        def turned(vector: Vec3, by: float) -> Vec3:
            plan = vector.rotate(angle) * by
            return plan if self.tilted else Vec3(plan.x, plan.y, vector.z)

        def write(spot: Spot, vector: Vec3) -> None:
            new[spot.x], new[spot.y], new[spot.z] = (ocs.from_wcs(vector) if spot.in_ocs else vector).xyz

        for spot in self.carried:
            position = self.position(spot)
            moved = motion.end + turned(position - motion.start, scale)
            if not self.tilted:  # so that a Z which is kept does not pick up rounding noise
                moved = Vec3(moved.x, moved.y, position.z + (motion.end.z - motion.start.z))
            write(spot, moved - self.origin)
        for spots, by in ((self.vectors, scale), (self.directions, 1.0)):
            for spot in spots:
                write(spot, turned(self.value(spot), by))
        for index in self.lengths:
            new[index] = old[index] * scale
        if self.angles:
            in_plane = ocs.from_wcs(self.ocs.ux.rotate(angle)).angle
            for index, per_radian in self.angles:
                new[index] = old[index] + in_plane * per_radian
        if self.tilted and self._normal:
            write(self._normal, ocs.uz)
