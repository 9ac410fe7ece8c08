"""What a photo's tags say of where it was taken. DJI's XMP comes before EXIF, which is coarser."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from egsa87.formats.drones.photo_tags import Tags, read_tags
from egsa87.formats.drones.rtk_states import NO_RTK, state_of
from egsa87.formats.gnss.log import NO_FIX

ENDINGS = (".jpg", ".jpeg", ".tif", ".tiff", ".dng")
_OTHER_DATUM = re.compile(rb"(?i)TOKYO|ED.?50|EUROPEAN|GGRS|EGSA|GREEK|NAD|GCJ")


class Geotag(NamedTuple):
    """The fields are the columns of the list. Sigmas are in metres, and the angles are the gimbal's, in degrees."""

    lat: float | None = None
    lon: float | None = None
    h_ellipsoidal: float | None = None
    sigma_north: float | None = None
    sigma_east: float | None = None
    sigma_up: float | None = None
    yaw: float | None = None
    pitch: float | None = None
    """-90 is straight down."""
    roll: float | None = None
    fix: str = NO_FIX
    receiver_altitude: float | None = None
    """Any altitude that is not known to be ellipsoidal. It is mostly barometric, and tens of metres off."""
    time: str | None = None
    """By the camera's clock."""


def read_geotag(path: Path) -> Geotag:
    """Raises ValueError as `read_tags` does."""
    tags = read_tags(path)
    dji, gps = tags.dji, tags.gps
    yaw, pitch, roll = (_number(dji.get(f"Gimbal{angle}Degree")) for angle in ("Yaw", "Pitch", "Roll"))
    taken = re.fullmatch(r"([0-9]{4})[:-]([0-9]{2})[:-]([0-9]{2})[ T]([0-9:]{8}).*", tags.taken)
    found = Geotag(yaw=yaw, pitch=pitch, roll=roll, time=taken and "{}-{}-{}T{}".format(*taken.groups()))
    state, (lat, lon) = _state(tags), _place(tags)
    if state == NO_FIX or lat is None or lon is None or lat == lon == 0:
        return found
    found = found._replace(lat=lat, lon=lon, fix=state)
    altitude = _number(dji.get("AbsoluteAltitude"))
    if altitude is None and (altitude := _first(gps.get("Altitude"))) and gps.get("AltitudeRef") in (b"\1", (1,)):
        altitude = -altitude
    if state != NO_RTK and dji.get("AltitudeType") in (None, "", "RtkAlt"):  # some aircraft with no RTK say RtkAlt too
        found = found._replace(h_ellipsoidal=altitude)
    else:
        found = found._replace(receiver_altitude=altitude)
    north, east, up = (_number(dji.get(f"RtkStd{axis}")) or None for axis in ("Lat", "Lon", "Hgt"))
    if state == NO_RTK:
        north = east = _first(gps.get("HPositioningError")) or None
    return found._replace(sigma_north=north, sigma_east=east, sigma_up=up if found.h_ellipsoidal is not None else None)


def _state(tags: Tags) -> str:
    flag, status = _number(tags.dji.get("RtkFlag")), tags.dji.get("GpsStatus")
    if status == "Invalid" or (flag is None and _text(tags.gps.get("Status")) == b"V"):
        return NO_FIX
    if flag is None or (flag == 0 and status == "Normal"):  # with RTK switched off, the plain receiver still works
        return NO_RTK
    return state_of(flag)


def _place(tags: Tags) -> tuple[float | None, float | None]:
    dji, gps = tags.dji, tags.gps
    lat, lon = _number(dji.get("GpsLatitude")), _number(dji.get("GpsLongitude", dji.get("GpsLongtitude")))
    if lat is not None and lon is not None:
        return lat, lon
    if _OTHER_DATUM.search(_text(gps.get("MapDatum"))):
        raise ValueError
    return _angle(gps.get("Latitude"), gps.get("LatitudeRef")), _angle(gps.get("Longitude"), gps.get("LongitudeRef"))


def _angle(parts: Any, side: Any) -> float | None:
    """Degrees, minutes and seconds. A program that writes decimal minutes may leave the seconds as 0/0."""
    if _first(parts) is None:
        return None
    degrees = sum(float(part) / 60**place for place, part in enumerate(parts) if math.isfinite(part))
    return -degrees if _text(side) in (b"S", b"W") else degrees


def _text(value: Any) -> bytes:
    return value.strip(b"\0 ").upper() if isinstance(value, bytes) else b""


def _first(values: Any) -> float | None:
    return float(values[0]) if isinstance(values, tuple) and values and math.isfinite(values[0]) else None


def _number(text: str | None) -> float | None:
    return float(text) if text and re.fullmatch(r"[-+]?[0-9]{1,9}(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?", text) else None
