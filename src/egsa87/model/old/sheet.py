"""One row of the table of Hatt sheets: a centre, an outline, and the polynomial that leads to TM87."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from egsa87.geodesy.angles import format_dms
from egsa87.geodesy.azimuthal_equidistant import AzimuthalEquidistant
from egsa87.geodesy.box import Box
from egsa87.geodesy.ellipsoid import Ellipsoid
from egsa87.geodesy.numeric import Values

BESSEL = Ellipsoid(6377397.155, 299.1528128, "Bessel 1841")
ATHENS = 23.7163375
"""The meridian from which old longitudes count, in degrees east of Greenwich."""
REACH = 15_000.0
"""How many metres beyond its outline a sheet is still used."""
ISLAND_SHEET = 387

_METRES_PER_DEGREE = 111_000.0


class Polynomial(NamedTuple):
    """E = A0 + A1·x + A2·y + A3·x² + A4·y² + A5·x·y, and N likewise with B. A coefficient may be an array."""

    a: tuple[Values, ...]
    b: tuple[Values, ...]

    def apply(self, x: Values, y: Values) -> tuple[Values, Values]:
        east, north = (c[0] + x * (c[1] + c[3] * x + c[5] * y) + y * (c[2] + c[4] * y) for c in self)
        return east, north

    def invert(self, east: Values, north: Values) -> tuple[Values, Values]:
        (_, a1, a2, *_), (_, b1, b2, *_) = self
        determinant, x, y = a1 * b2 - a2 * b1, 0.0, 0.0
        for _ in range(5):
            reached_east, reached_north = self.apply(x, y)
            d_east, d_north = (east - reached_east) / determinant, (north - reached_north) / determinant
            x, y = x + b2 * d_east - a2 * d_north, y + a1 * d_north - b1 * d_east
        return x, y


class Geometry(NamedTuple):
    """Of one sheet, or with arrays of one for each point. Degrees are on the old datum, with λ from Greenwich."""

    projection: AzimuthalEquidistant
    outline: Box
    polynomial: Polynomial

    def to_tm87(self, longitude: Values, latitude: Values) -> tuple[Values, Values]:
        return self.polynomial.apply(*self.projection.geographic_to_plane(longitude, latitude))

    def depth_of(self, x: Values, y: Values) -> Values:
        return depth_in(self.outline, *self.projection.plane_to_geographic(x, y))


def depth_in(outline: Box, longitude: Values, latitude: Values) -> Values:
    """Metres to the edge, good to a few parts in a thousand: positive inside, negative outside."""
    shrink = 1.0035 * (0.788 - 0.0107 * (latitude - 38))  # cos φ in Greece, and the ratio of the two radii
    across = np.minimum(longitude - outline.west, outline.east - longitude) * shrink
    along = np.minimum(latitude - outline.south, outline.north - latitude)
    past_across, past_along = np.minimum(across, 0), np.minimum(along, 0)
    inside = np.maximum(np.minimum(across, along), 0)
    return (inside - np.sqrt(past_across * past_across + past_along * past_along)) * _METRES_PER_DEGREE


@dataclass(frozen=True, eq=False)
class Sheet:
    """Three sheets have two rows each. They share a `number`, and `part` tells them apart: "north", "south", "east"."""

    index: int
    number: int
    name: str
    part: str
    geometry: Geometry
    misprint: float | None = None
    """The A2 of the published table, if it was replaced."""

    @property
    def system(self) -> str:
        return f"hatt:{self.number}-{self.part}" if self.part else f"hatt:{self.number}"

    @property
    def title(self) -> str:
        return f"{self.number} {self.name}"

    @property
    def label(self) -> str:
        """For a column of a list, so with no spaces. After "hatt:" it names the sheet."""
        return f"{self.number}-{self.name}"

    @property
    def on_island(self) -> bool:
        return self.number == ISLAND_SHEET

    @property
    def centre(self) -> tuple[float, float]:
        """λ from Athens, and φ."""
        projection = self.geometry.projection
        return round(projection.longitude - ATHENS, 9), projection.latitude

    @cached_property
    def inner(self) -> Box:
        """A rectangle in x and y that lies within the outline."""
        (west, south, east, north), projection = self.geometry.outline, self.geometry.projection
        meridians = np.array([west, min(max(projection.longitude, west), east), east])
        x, y = projection.geographic_to_plane(*np.meshgrid(meridians, [south, north]))
        return Box(float(x[:, 0].max()), float(y[0].max()), float(x[:, 2].min()), float(y[1].min()))

    def as_dict(self) -> dict[str, object]:
        """For JSON. `outline` is west, south, east and north, with λ from Greenwich."""
        (longitude, latitude), outline = self.centre, [round(edge, 7) for edge in self.geometry.outline]
        about = {"system": self.system, "number": self.number, "name": self.name}
        return about | {"centre": {"lat": latitude, "lon_from_athens": longitude}, "outline": outline}


def minutes(degrees: float, marks: str = "°′″") -> str:
    """Such as -0°45′. Seconds are shown only if there are any."""
    if math.isclose(degrees * 60, round(degrees * 60), abs_tol=1e-6):
        return format_dms(degrees, 0, marks="°′″").removesuffix("00″").translate(_marks(marks))
    return (format_dms(degrees, 5)[:-1].rstrip("0").rstrip(".") + "″").translate(_marks(marks))


def _marks(marks: str) -> dict[int, str]:
    return {ord(mark): marks[place : place + 1] for place, mark in enumerate("°′″")}
