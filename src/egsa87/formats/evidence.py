"""What a file says of itself, and what is made of that. A format reports `Evidence`, and obeys the `Placement`."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from egsa87.geodesy.numeric import Floats
from egsa87.model.legs import IslandForm
from egsa87.model.status import Message
from egsa87.model.systems import System


class Prj(NamedTuple):
    """A .prj is found by its stem alone, so it may as well describe a `rival`, a neighbour in another format."""

    name: str
    text: str
    rival: str = ""


class Statement(NamedTuple):
    """Words that may name a system: a list's title or comment, or a cell of a column such as `CRS`."""

    where: str
    text: str
    is_title: bool


class Height(NamedTuple):
    """A list's column of heights. `said` is as in `Label.height`, and `column` counts from 1."""

    name: str
    column: int
    said: str = ""
    doubt: str = ""
    """Why it may well not be the points' ellipsoidal height, as a sentence."""


@dataclass(frozen=True, eq=False)
class Evidence:
    sample: Floats = field(default_factory=lambda: np.empty((0, 3)))
    """Some of the points, as rows of x, y, z. A missing z is NaN."""
    where: str = ""
    """The part of the file, such as "layer parcels"."""

    crs: str | None = None
    """As the file spells it."""
    usual_crs: str | None = None
    """What the format prescribes for degrees that have none."""
    prj: Prj | None = None
    """Given by a format that finds its own. For the others, see `Format.prj`."""
    undecided: Message | None = None
    """Why the numbers must not settle the system, so that the user has to name it."""
    y_first: bool | None = False
    """Whether the file has y before x. If None, the numbers must tell, and `sample` is in the file's order."""

    epoch: float | None = None
    """Of all its coordinates, as a decimal year."""
    dates: str | None = None
    """The name of the column that gives each point its own epoch, which then comes in `Items.extras`."""

    # Of a list.
    fits: System | None = None
    """The system that most of its rows fit."""
    by_row: str = ""
    """The column, such as a UTM zone, that gives each row its system. `fits` is that of the rows to be placed."""
    header: tuple[str, str] = ("", "")
    statements: tuple[Statement, ...] = ()
    height: Height | None = None

    # For `inspect`, where they are cheap.
    count: int | None = None
    extent: Floats | None = None
    """From `extent_of`."""
    spread: Floats | None = None
    """Points from all over the file, where `sample` is only its start."""

    @property
    def typical(self) -> tuple[float, ...] | None:
        """x, y and any z of the point with the median x, which a few stray ones cannot drag away."""
        usable = self.sample[np.isfinite(self.sample[:, :2]).all(axis=1)]
        if not len(usable):
            return (np.nan, np.nan) if len(self.sample) else None
        x, y, z = map(float, usable[np.argpartition(usable[:, 0], len(usable) // 2)[len(usable) // 2]])
        return (x, y, z) if np.isfinite(z) else (x, y)


def extent_of(points: Floats) -> Floats | None:
    """The least x and y, and under them the greatest."""
    points = points[np.isfinite(points[:, :2]).all(axis=1), :2]
    return np.array([points.min(axis=0), points.max(axis=0)]) if len(points) else None


class Survey:
    """Gathers what `inspect` shows from the blocks of a file, in little memory."""

    MOST_POINTS = 2_000_000
    """Past this, the rest of the file is not worth reading."""

    def __init__(self) -> None:
        self._count = self._points = 0
        self._corners, self._spread = [np.empty((0, 2))], [np.empty((0, 3))]

    def see(self, count: int, points: Floats) -> bool:
        """Take the rows of x, y, z of `count` more items. Returns whether to go on."""
        self._count, self._points = self._count + count, self._points + len(points)
        if (extent := extent_of(points)) is not None:
            self._corners.append(extent)
        self._spread.append(points[:: len(points) // 20_000 + 1])
        return self._points <= self.MOST_POINTS

    def added_to(self, evidence: Evidence) -> Evidence:
        evidence = replace(evidence, spread=np.concatenate(self._spread))
        if self._points > self.MOST_POINTS:
            return evidence
        return replace(evidence, count=self._count, extent=extent_of(np.concatenate(self._corners)))


class Origin(NamedTuple):
    """The source system. `told_by` is as in `Summary`, and `why` says the same in words."""

    system: System
    told_by: str
    why: str
    crs: str | None = None
    """The file's own CRS or that of its .prj, whether or not it is followed."""


@dataclass(frozen=True)
class Region:
    """How the data is taken between the mainland and Kastellorizo. `name` is as `region` for a Transformer."""

    source: System
    name: str
    form: IslandForm = IslandForm()  # noqa: RUF009
    where: str = ""
    otherwise: "Region | None" = None
    """For data that seems to be on the island alone: what holds if it turns out not to be."""


@dataclass(frozen=True)
class Placement:
    origin: Origin
    y_first: bool
    heights: str
    """As for a Transformer."""
    on_island: bool
    """Whether the data, if it is to have one CRS, has Kastellorizo's."""
    region: Region
    epoch: float | str | None = None
    """For the systems that need one; None if each point brings its own."""
