"""The arithmetic of a fitted model: an equation, then corrections, from one plane to another and back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.box import Box
from egsa87.geodesy.helmert import Helmert
from egsa87.geodesy.numeric import Floats
from egsa87.model import parameters, systems
from egsa87.model.frames import Frame, Position
from egsa87.model.store import Corrections

Flags: TypeAlias = NDArray[np.bool_]
Columns: TypeAlias = tuple[Floats, Floats, Floats]

_SIDES = 48
_CLOSURE = 1e-6  # metres
_MOST_ROUNDS = 60


@dataclass(frozen=True, eq=False)
class Area:
    """A convex polygon. `corners` has a row for each, anticlockwise."""

    corners: Floats

    @classmethod
    def around(cls, x: Floats, y: Floats, margin: float) -> Self:
        """The polygon whose sides pass `margin` outside the points. Fixed directions serve even a single point."""
        angles = np.arange(_SIDES) * 2 * np.pi / _SIDES
        normals = np.column_stack([np.cos(angles), np.sin(angles)])
        reach = np.array([(x * east + y * north).max() for east, north in normals]) + margin
        meeting = np.stack([normals, np.roll(normals, -1, axis=0)], axis=1)
        corners = np.linalg.solve(meeting, np.column_stack([reach, np.roll(reach, -1)])[..., None])
        return cls(corners[..., 0].round(4))

    @cached_property
    def box(self) -> Box:
        return Box(*self.corners.min(axis=0).tolist(), *self.corners.max(axis=0).tolist())

    def contains(self, x: Floats, y: Floats, tolerance: float = 0.0) -> Flags:
        inside = np.ones(x.shape, bool)
        sides = np.roll(self.corners, -1, axis=0) - self.corners
        for (x0, y0), (dx, dy) in zip(self.corners.tolist(), sides.tolist(), strict=True):
            inside &= dx * (y - y0) - dy * (x - x0) >= -tolerance * math.hypot(dx, dy)
        return inside


@dataclass(frozen=True)
class Region:
    """The planes between which a model from HTRS07 to ΕΓΣΑ87 works, and the official equation there."""

    name: str
    source: Frame
    target: Frame
    official: Helmert

    def through(self, helmert: Helmert, x: Floats, y: Floats, z: Floats) -> Columns:
        before = Position(self.source, x, y, z).written_in(systems.HTRS07_XYZ)
        return Position(systems.EGSA87_XYZ, *helmert.apply(*before)).written_in(self.target)


MAINLAND = Region("mainland", systems.TM07, systems.TM87, parameters.OFFICIAL_HELMERT)
ISLAND = Region("kastellorizo", systems.ISLAND_TM07, systems.ISLAND_TM87, parameters.KASTELLORIZO_SHIFT)


def parameter_names(kind: str, region: Region | None) -> tuple[str, ...]:
    """A shift is in X Y Z between the two datums, and in the plane otherwise."""
    return {
        "helmert": ("tx", "ty", "tz", "rx", "ry", "rz", "ds"),
        "shift": ("tx", "ty", "tz") if region else ("tx", "ty"),
        "similarity": ("tx", "ty", "scale", "rotation"),
        "affine": ("tx", "ty", "a", "b", "c", "d"),
    }[kind]


@dataclass(frozen=True, eq=False)
class Surface:
    """`region` is None unless the model leads from HTRS07 to ΕΓΣΑ87.

    As in the official model, the corrections are looked up at the source position and added in the target plane.
    """

    parameters: Mapping[str, float]
    region: Region | None = None
    fitted_heights: bool = False
    corrections: Corrections | None = None

    def forward(self, x: Floats, y: Floats, z: Floats) -> Columns:
        new_x, new_y, new_z = self._equation(x, y, z)
        if self.corrections is None:
            return new_x, new_y, new_z
        east, north = self.corrections
        return new_x + east.interpolate(x, y), new_y + north.interpolate(x, y), new_z

    def backward(self, x: Floats, y: Floats, z: Floats, centre: Floats) -> tuple[Columns, Flags]:
        """The points that `forward` takes to x, y, z, and whether each was found.

        Negating the parameters, as the official model does, would not close: fitted rotations and corrections can be
        large. This is Newton's method with the equation's slope at `centre`, a point of the source plane. Each point
        stops on its own, so its result does not depend on the others.
        """
        probes = np.array(self._equation(centre[0] + np.array([0.0, 1, 0]), centre[1] + np.eye(3)[2], np.zeros(3)))
        (a, b), (c, d) = np.linalg.inv(probes[:2, 1:] - probes[:2, :1])
        wanted = np.array([x, y, z])
        found = np.tile(np.array([[centre[0]], [centre[1]], [0.0]]), x.size)
        miss = wanted - probes[:, :1]
        waiting = np.arange(x.size)
        for _ in range(_MOST_ROUNDS):
            found[:, waiting] += [a * miss[0] + b * miss[1], c * miss[0] + d * miss[1], miss[2]]
            miss = wanted[:, waiting] - self.forward(*found[:, waiting])
            still = ~(np.abs(miss).max(axis=0) <= _CLOSURE)
            waiting, miss = waiting[still], miss[:, still]
            if not waiting.size:
                break
        closed = np.ones(x.size, bool)
        closed[waiting] = False
        return (found[0], found[1], found[2]), closed

    def _equation(self, x: Floats, y: Floats, z: Floats) -> Columns:
        values, region = self.parameters, self.region
        if region and "tz" in values:
            new_x, new_y, new_z = region.through(Helmert(**values), x, y, z)
        else:
            a, b, c, d = self.matrix
            new_x, new_y, new_z = values["tx"] + a * x + b * y, values["ty"] + c * x + d * y, z
        if region and not self.fitted_heights:  # nothing checked what the fitted equation does to a height
            new_z = region.through(region.official, x, y, z)[2]
        return new_x, new_y, new_z

    @property
    def matrix(self) -> tuple[float, float, float, float]:
        """Of a plane equation: x′ = tx + a·x + b·y and y′ = ty + c·x + d·y."""
        values = self.parameters
        if "a" in values:
            return values["a"], values["b"], values["c"], values["d"]
        scale, turn = values.get("scale", 1.0), math.radians(values.get("rotation", 0.0))
        return scale * math.cos(turn), -scale * math.sin(turn), scale * math.sin(turn), scale * math.cos(turn)
