"""The geolocation files of photogrammetry programs, from photos whose positions are already converted."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from egsa87.crs import wkt
from egsa87.crs.definitions import definition
from egsa87.errors import InputError
from egsa87.files.formulas import FORMULA
from egsa87.formats.drones.geotags import Geotag
from egsa87.model.systems import System
from egsa87.wording import tr


class Camera(NamedTuple):
    """x is the longitude or the easting. The coordinates are text, with their decimals."""

    name: str
    x: str
    y: str
    z: str
    tag: Geotag

    @property
    def angles(self) -> list[str]:
        """Yaw, pitch and roll, with a pitch of 0 straight down; or none."""
        yaw, pitch, roll = self.tag.yaw, self.tag.pitch, self.tag.roll
        if yaw is None or pitch is None or roll is None or not self.z:
            return []
        if abs(roll) > 90:  # the same attitude; with the pitch counted from below, this roll would point at the sky
            yaw, pitch, roll = yaw % 360 - 180, -180 - pitch, roll % 360 - 180
        return [f"{angle:.2f}" for angle in (yaw, pitch + 90, roll)]

    @property
    def accuracies(self) -> list[str]:
        """Horizontal and vertical; or none."""
        north, east, up = self.tag.sigma_north, self.tag.sigma_east, self.tag.sigma_up
        return [_metres(max(north, east)), _metres(up)] if north and east and up else []


def _metres(value: float | None) -> str:
    return f"{value:.5f}" if value else ""


def _odm(cameras: Sequence[Camera], system: System) -> Iterator[list[str]]:
    """ODM takes everything to WGS84 through PROJ, so only degrees that it calls WGS84 stay as they are."""
    yield ["EPSG:4326"]
    for camera in cameras:
        unknown = ["nan"] * 3 if camera.accuracies else []  # zeros would replace the photo's own angles
        yield [*filter(None, camera[:4]), *(camera.angles or unknown), *camera.accuracies]


def _metashape(cameras: Sequence[Camera], system: System) -> Iterator[list[str]]:
    yield ["label", "x", "y", "z", "accuracy_x", "accuracy_y", "accuracy_z"]
    for camera in cameras:
        yield [*camera[:4], *map(_metres, (camera.tag.sigma_east, camera.tag.sigma_north, camera.tag.sigma_up))]


def _pix4d(cameras: Sequence[Camera], system: System) -> Iterator[list[str]]:
    """All rows have the same columns, and accuracies can only follow angles."""
    y_first = system.form == "geographic" or wkt.north_first(definition(system))
    angles = all(camera.angles for camera in cameras)
    accuracies = angles and all(camera.accuracies for camera in cameras)
    for camera in cameras:
        place = (camera.y, camera.x) if y_first else (camera.x, camera.y)
        yield [camera.name, *place, camera.z, *camera.angles * angles, *camera.accuracies * accuracies]


class Program(NamedTuple):
    title: str
    rows: Callable[[Sequence[Camera], System], Iterator[list[str]]]
    separator: str
    bad_name: str
    """A pattern for the names that its file cannot hold, or that a spreadsheet would run."""


PROGRAMS = {
    "odm": Program("OpenDroneMap", _odm, " ", r'[\s"]|^#'),
    "metashape": Program("Metashape", _metashape, ",", rf'[,"\r\n]|^#|{FORMULA}'),
    "pix4d": Program("Pix4D", _pix4d, ",", rf'[,"\r\n]|{FORMULA}'),
}


def write(path: Path, program: Program, cameras: Sequence[Camera], system: System) -> None:
    for name, count in Counter(camera.name for camera in cameras).items():
        if count > 1:
            cause = tr(
                "{count:,} photos are called {photo}, and {program} tells photos apart by name. Rename them, or take "
                "one folder at a time",
                count=count,
                photo=name,
                program=program.title,
            )
            raise InputError(cause, code="repeated-names")
        if re.search(program.bad_name, name):
            cause = tr(
                "the file for {program} cannot hold the name {photo!r}. Rename the photo, using letters, digits and _",
                program=program.title,
                photo=name,
            )
            raise InputError(cause, code="cannot-hold")
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=program.separator, lineterminator="\n").writerows(program.rows(cameras, system))
