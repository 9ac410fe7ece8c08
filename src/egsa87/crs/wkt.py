"""A CRS as files spell it: what their text amounts to, and the WKT to write."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from egsa87.libraries import pyproj

WGS84 = "EPSG:4326"

_CODE = re.compile(r"\b(EPSG|ESRI)\b.{0,24}?[:/#](\d{4,6})$", re.IGNORECASE)
_ONLY_A_NAME = re.compile(r'(?:COMPD_CS\["[^"]*",\s*)?(?:LOCAL_CS|ENGCRS)(?:\s*\[\s*"([^"]*))?')
# Not "Greek Grid" or ΕΓΣΑ87: there the numbers say as much as the name.
_OTHER_SYSTEMS = re.compile(r"utm|wgs|etr[sf]|itrf|ed_? ?(19)?50|hatt|tm3|mercator|epsg", re.IGNORECASE)


def declared_crs(text: str | None) -> str | None:
    """A file's own words for its CRS, as a code or WKT; None if they are only a way of writing that there is none.

    Anything else becomes a bare name. A PROJ string is never let through, since it can name files for PROJ to open.
    """
    text = (text or "").strip("'\"\ufeff\0\x1a \t\r\n")
    if not text:
        return None
    if local := _ONLY_A_NAME.match(text):
        return named_crs(local[1] or "")
    if re.match(r"\w+\s*\[", text) and not re.search(r"(init|file)\s*=", text):
        return text
    if code := _CODE.search(text[-200:]):
        return f"{code[1].upper()}:{code[2]}"
    return WGS84 if text.upper().endswith(("CRS84", "CRS84H", "CRS:84")) else _bare(text)


def named_crs(name: str) -> str | None:
    """For a file that gives a name and no definition. UTM must not pass for ΕΓΣΑ87, whose numbers it shares."""
    if not _OTHER_SYSTEMS.search(name):
        return None
    crs = parsed(name) if re.fullmatch(r"[\w ()/+-]{1,100}", name) else None
    # PROJ's search finds something for nearly anything.
    return crs.to_wkt() if crs and _letters(crs.name) == _letters(name) else _bare(name)


def is_bare_name(crs: str) -> bool:
    return not re.search(r"[:\[]", crs)


def _bare(text: str) -> str:
    return re.sub(r"[:=\[{]", " ", text[:80])


def _letters(name: str) -> str:
    """The same for EPSG's and ESRI's spelling."""
    return re.sub(r"[\W_]|19(?=\d\d)", "", name.casefold())


@lru_cache
def parsed(crs: str | None) -> "pyproj.CRS | None":
    from egsa87.libraries import pyproj

    with suppress(pyproj.exceptions.CRSError):
        return pyproj.CRS(crs or "")
    return None


def vertical_part(crs: str | None) -> "pyproj.CRS | None":
    """Also of a CRS that is vertical and nothing else."""
    whole = parsed(crs) if crs and not is_bare_name(crs) else None
    if whole is None:
        return None
    whole = whole.source_crs if whole.is_bound and whole.source_crs else whole
    return next((part for part in whole.sub_crs_list or [whole] if part.is_vertical), None)


def as_wkt(crs: str, vertical: "pyproj.CRS | None" = None) -> str:
    """WKT 1, which LAS and GeoPackage prescribe and every GDAL reads. Our own stays as it is."""
    text = crs if crs.startswith(("PROJCS", "GEOGCS", "GEOCCS")) else _wkt1(_known(crs))
    if vertical is None:
        return text
    name = f"{_known(crs).name} + {vertical.name}".replace('"', "")
    return f'COMPD_CS["{name}",{text},{_wkt1(vertical)}]'


def esri_wkt(crs: str) -> str:
    """For a .prj, except where ESRI's dialect would lose the shift of a datum that has no code, or has no such CRS."""
    if "TOWGS84" in crs or crs.startswith("LOCAL_CS") or (whole := _known(crs)).is_geocentric:
        return crs
    return (whole if whole.is_compound else whole.to_2d()).to_wkt("WKT1_ESRI")


def north_first(crs: str) -> bool:
    """Whether latitude or northing is the first axis."""
    return _known(crs).axis_info[0].direction == "north"


def _known(crs: str) -> "pyproj.CRS":
    found = parsed(crs)
    assert found, crs
    return found


@lru_cache
def _wkt1(crs: "pyproj.CRS") -> str:
    if crs.is_compound:  # a target such as EPSG:32634+5773 says nothing about this file's heights
        crs = crs.sub_crs_list[0]
    return (crs if crs.is_geocentric or crs.is_vertical else crs.to_2d()).to_wkt("WKT1_GDAL")
