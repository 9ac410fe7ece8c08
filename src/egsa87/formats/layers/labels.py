"""The CRS as layer files spell it."""

import re
from functools import lru_cache

from egsa87.formats.job import Job

WGS84 = "EPSG:4326"

_CODE = re.compile(r"\b(EPSG|ESRI)\b.{0,24}?[:/#](\d{4,6})$", re.IGNORECASE)
_WKT = re.compile(r"[A-Za-z_]+\s*\[")


def declared_crs(text: str | None) -> str | None:
    """A file's own words for its CRS, as a code or WKT. Anything else becomes a name that is refused as unknown.

    PROJ strings are not let through, because they can name files for PROJ to open.
    """
    text = (text or "").strip("\ufeff\0 \t\r\n")
    if not text:
        return None
    if _WKT.match(text) and not re.search(r"init\s*=|file\s*=", text):
        return text
    if code := _CODE.search(text[-200:]):
        return f"{code[1].upper()}:{code[2]}"
    if text.upper().endswith(("CRS84", "CRS84H", "CRS:84")):
        return WGS84
    return re.sub(r"[:=\[{]", " ", text[:80])


def epsg_code(job: Job, crs: str) -> int | None:
    """The code of a CRS from `Mover.target_crs`, if it has one that old programs know."""
    name = job.target.name if crs == job.target.wkt else crs
    return int(name[5:]) if name.startswith("EPSG:") else None


def crs_name(job: Job, crs: str) -> str:
    """For GeoJSON and GML, which name a CRS. Where there is no code, GDAL takes WKT for the name."""
    code = epsg_code(job, crs)
    return f"urn:ogc:def:crs:EPSG::{code}" if code else crs


@lru_cache
def wkt1(crs: str) -> str:
    """For a GeoPackage. Our own WKT stays as it is."""
    if crs.startswith(("PROJCS", "GEOGCS")):
        return crs
    import pyproj

    return pyproj.CRS(crs).to_2d().to_wkt("WKT1_GDAL")


def north_first(job: Job, crs: str) -> bool:
    """Whether the CRS that `crs_name` names has latitude or northing as its first axis. GML follows that order."""
    import pyproj

    code = epsg_code(job, crs)
    return pyproj.CRS(code or crs).axis_info[0].direction == "north"
