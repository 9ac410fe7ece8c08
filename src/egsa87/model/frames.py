"""A frame is one exact meaning of three numbers: a datum and a way of writing positions on it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Literal, Protocol

from egsa87.geodesy.box import Box
from egsa87.geodesy.ellipsoid import Ellipsoid
from egsa87.geodesy.helmert import Helmert
from egsa87.geodesy.numeric import Triple, Values
from egsa87.model.job import Call, Job
from egsa87.model.parameters import GEOCENTRIC_BOX, GRS80
from egsa87.model.status import Message, Status

Form = Literal["geographic", "geocentric", "plane"]


class Step(Protocol):
    """From a datum's parent to the datum, and back. It must be picklable.

    Each direction takes floats or arrays, and returns the new position and whether the step holds for each point.
    """

    @property
    def status(self) -> Status: ...

    @property
    def accuracy(self) -> float:
        """Horizontal, in metres."""

    @property
    def words(self) -> str:
        """What follows "by" in a summary."""

    @property
    def notices(self) -> tuple[Message, ...]:
        """What the user of any job that takes this step must be told."""

    def forward(self, position: "Position", call: Call, /) -> "tuple[Position, Values]": ...

    def inverse(self, position: "Position", call: Call, /) -> "tuple[Position, Values]": ...


@dataclass(frozen=True, eq=False, repr=False)
class Datum:
    """Each exists once, also after pickling, so they are compared with `is`. All lead by `parent` to HTRS07."""

    name: str
    wkt_names: tuple[str, str]
    """Short and in full."""
    pattern: str
    """Finds it in the name of a CRS's datum, in lower case and without punctuation."""
    ellipsoid: Ellipsoid = GRS80
    shift: Helmert = Helmert()  # noqa: RUF009
    """From WGS84, roughly, for the programs that read our WKT."""
    satellite: bool = False
    """Whether receivers give positions on it, so that an unlabelled height is likely to be ellipsoidal."""
    parent: "Datum | None" = None
    step: "Callable[[Frame, Job], Step] | None" = None
    """Makes the step from `parent`, given the frame in which the route ends on this side."""
    covers: "Callable[[Position], Values] | None" = None
    """Which points are in its area, when a route stays on it. By default the frame's box decides."""
    counts_as: "Datum | None" = None
    """For a datum of Kastellorizo, the mainland one whose name it goes by."""
    dynamic: bool = False
    """Whether the ground moves in it, so that coordinates hold at an epoch."""

    def __post_init__(self) -> None:
        _DATUMS[self.name] = self

    def __reduce__(self) -> tuple[object, ...]:
        return _datum_named, (self.name, self.step.__module__ if self.step else "egsa87.model.datums")

    def __repr__(self) -> str:
        return f"<Datum {self.name}>"

    @cached_property
    def geocentric(self) -> "Frame":
        return Frame(self.name, self, "geocentric", GEOCENTRIC_BOX)

    @cached_property
    def lineage(self) -> "tuple[Datum, ...]":
        """From HTRS07 to this one."""
        return (*self.parent.lineage, self) if self.parent else (self,)


_DATUMS: dict[str, Datum] = {}


def _datum_named(name: str, home: str) -> Datum:
    import_module(home)
    return _DATUMS[name]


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
    crs: str = ""
    """What files call it, if that is an EPSG code that old PROJ versions know, or WKT that cannot be derived."""
    admits: "Callable[[Values, Values, Call, bool], Values] | None" = None
    """Which x and y may be written in it, where a box cannot say. It is told whether they were given or are results."""

    def to_geographic(self, x: Values, y: Values, z: Values) -> Triple:
        if self.projection is not None:
            longitude, latitude = self.projection.plane_to_geographic(x, y)
            return longitude, latitude, z
        return self.datum.ellipsoid.geocentric_to_geographic(x, y, z) if self.form == "geocentric" else (x, y, z)

    def from_geographic(self, longitude: Values, latitude: Values, height: Values) -> Triple:
        if self.projection is not None:
            easting, northing = self.projection.geographic_to_plane(longitude, latitude)
            return easting, northing, height
        if self.form == "geocentric":
            return self.datum.ellipsoid.geographic_to_geocentric(longitude, latitude, height)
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
        if (values := self._planes.get(key)) is None:
            values = self._planes[key] = frame.from_geographic(*self.geographic())
        return values
