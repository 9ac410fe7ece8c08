"""A frame is one exact meaning of three numbers: a datum and a way of writing positions on it."""

from dataclasses import dataclass
from enum import Enum
from typing import Literal, Protocol

from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Triple, Values
from egsa87.model.parameters import GRS80

Form = Literal["geographic", "geocentric", "plane"]


class Datum(Enum):
    HTRS07 = "HTRS07"
    EGSA87 = "ΕΓΣΑ87"
    ISLAND = "ΕΓΣΑ87 of Kastellorizo"


class Projection(Protocol):
    def geographic_to_plane(self, longitude: Values, latitude: Values) -> tuple[Values, Values]: ...

    def plane_to_geographic(self, easting: Values, northing: Values) -> tuple[Values, Values]: ...


@dataclass(frozen=True)
class Frame:
    """`box` is a generous bound on Greek x and y. It keeps wild numbers away from the periodic formulas."""

    label: str
    datum: Datum
    form: Form
    box: Box
    projection: Projection | None = None

    def to_geographic(self, x: Values, y: Values, z: Values) -> Triple:
        if self.projection is not None:
            longitude, latitude = self.projection.plane_to_geographic(x, y)
            return longitude, latitude, z
        return GRS80.geocentric_to_geographic(x, y, z) if self.form == "geocentric" else (x, y, z)

    def from_geographic(self, longitude: Values, latitude: Values, height: Values) -> Triple:
        if self.projection is not None:
            easting, northing = self.projection.geographic_to_plane(longitude, latitude)
            return easting, northing, height
        if self.form == "geocentric":
            return GRS80.geographic_to_geocentric(longitude, latitude, height)
        return longitude, latitude, height


class Position:
    """Points on one datum. Each way of writing them is worked out at most once, and only if it is asked for."""

    __slots__ = ("_frame", "_geographic", "_planes", "_values")

    def __init__(self, frame: Frame, x: Values, y: Values, z: Values) -> None:
        self._frame = frame
        self._values = (x, y, z)
        self._geographic: Triple | None = None
        self._planes: dict[int, Triple] = {}

    def geographic(self) -> Triple:
        if self._geographic is None:
            self._geographic = self._frame.to_geographic(*self._values)
        return self._geographic

    def written_in(self, frame: Frame) -> Triple:
        """The coordinates in another frame of the same datum."""
        if frame.projection is self._frame.projection and frame.form == self._frame.form:
            return self._values
        key = id(frame.projection) if frame.projection else id(frame)
        if key not in self._planes:
            self._planes[key] = frame.from_geographic(*self.geographic())
        return self._planes[key]
