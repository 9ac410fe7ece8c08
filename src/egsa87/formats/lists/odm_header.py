"""The first line of OpenDroneMap's gcp_list.txt and geo.txt, which is the CRS of the rows. They have x before y."""

import re
import warnings
from contextlib import suppress

from egsa87.crs import wkt
from egsa87.crs.definitions import definition
from egsa87.errors import Egsa87Error
from egsa87.formats.lists.detection.headers import PROJ_TERM
from egsa87.formats.lists.tables.sources import Source, is_comment
from egsa87.model.datums import HTRS07
from egsa87.model.systems import System, get_system

IMAGE = re.compile(r"(?i).+\.(jpe?g|tiff?|png|dng|bmp|raw|nef)")


def odm_crs(source: Source) -> tuple[int, str] | None:
    """The line and its CRS, if the list is such a file."""
    rows = [row for row in source.sample[:30] if not is_comment(row)]
    if source.separator not in (" ", "\t") or len(rows) < 2:
        return None
    if not (IMAGE.fullmatch(rows[1].cell(0)) or IMAGE.fullmatch(rows[1].cell(5))):
        return None
    line, text = rows[0].line, " ".join(rows[0].text.split())
    if utm := re.fullmatch(r"(?i)WGS ?84 UTM ([0-9]{1,2}) ?([NS])", text):
        return line, f"EPSG:{326 if utm[2] in 'Nn' else 327}{int(utm[1]):02}"
    if all(map(PROJ_TERM.fullmatch, text.split())):
        with suppress(Egsa87Error):
            return line, definition(get_system(text))
    return (line, text) if re.fullmatch(r"(?i)EPSG:[0-9]{4,5}", text) else None


def epsg_code(system: System, *, island: bool) -> str | None:
    """By which other programs know the system. Few know HTRS07's own, and WGS84 stands in for it."""
    if system.datum is HTRS07 and system.form == "geographic" and not system.wkt:
        return "4326"
    codes = (re.fullmatch(r"EPSG:([0-9]+)", name) for name in (system.name, definition(system, island=island)))
    return next((code[1] for code in codes if code), None)


def first_line(system: System, *, island: bool) -> str:
    if code := epsg_code(system, island=island):
        return f"EPSG:{code}"
    crs = wkt.parsed(definition(system, island=island))
    with warnings.catch_warnings(action="ignore"):  # that a PROJ string loses names
        return (crs.to_proj4().removesuffix(" +type=crs") if crs else "") or system.name
