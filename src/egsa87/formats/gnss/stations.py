"""What PPP reports and SINEX share: positions as X Y Z, each at an epoch written YY:DDD:SSSSS."""

import math
import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from egsa87.errors import InputError
from egsa87.formats.instruments.readings import IN_DEGREES, Cells
from egsa87.model.parameters import GRS80
from egsa87.model.systems import System
from egsa87.wording import tr


def as_geocentric(systems: Sequence[System]) -> bool:
    """A station is given in the form that the user named, so that itrf2020 and itrf2020-xyz both work."""
    return any(system.form == "geocentric" for system in systems)


def columns(*, geocentric: bool) -> tuple[str, ...]:
    return ("id", "X", "Y", "Z") if geocentric else IN_DEGREES


def geographic(x: float, y: float, z: float) -> tuple[float, float, float]:
    """λ, φ and h."""
    if not 6.3e6 < math.hypot(x, y, z) < 6.4e6:
        raise InputError(tr("X, Y and Z are not on the surface of the Earth"), code="bad-record")
    lon, lat, h = map(float, GRS80.geocentric_to_geographic(x, y, z))
    return lon, lat, round(h, 6)


def position(xyz: Sequence[float], *, geocentric: bool) -> Cells:
    lon, lat, h = geographic(*xyz)
    return dict(zip(columns(geocentric=geocentric)[1:], xyz if geocentric else (lat, lon, h), strict=True))


def moment(text: str) -> str:
    """In ISO 8601, from the year, the day of the year and the second of the day."""
    found = re.fullmatch(r"((?:19|20)?[0-9]{2}):([0-9]{3}):([0-9]{5})", text)
    year, day, second = map(int, found.groups()) if found else (0, 0, 0)
    if not (1 <= day <= 366 and second <= 86_400):
        raise InputError(tr("{text!r} is not an epoch in the form YY:DDD:SSSSS", text=text[:40]), code="bad-record")
    year += 0 if year > 99 else 1900 if year > 50 else 2000
    return (datetime(year, 1, 1) + timedelta(day - 1, second)).isoformat()
