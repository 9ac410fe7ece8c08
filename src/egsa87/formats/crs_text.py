"""What the text that a file gives as its CRS amounts to."""

import re
from contextlib import suppress

from egsa87.errors import InputError
from egsa87.formats.job import Job

_ONLY_A_NAME = re.compile(r'(?:COMPD_CS\["[^"]*",\s*)?(?:LOCAL_CS|ENGCRS)(?:\s*\[\s*"([^"]*))?')
# Not "Greek Grid" or ΕΓΣΑ87: there the numbers say as much as the name.
_OTHER_SYSTEMS = re.compile(r"utm|wgs|etr[sf]|itrf|ed_? ?(19)?50|hatt|tm3|mercator|epsg", re.IGNORECASE)


def declared_crs(job: Job, text: str, where: str = "") -> str | None:
    """The WKT or code in a file; None if it is only a program's way of writing that there is no CRS.

    Other text never reaches PROJ, whose strings can name files for it to open.
    """
    text, where = text.strip("'\" \t\r\n"), where or job.name
    if not text:
        return None
    if local := _ONLY_A_NAME.match(text):
        return named_crs(job, local[1] or "", where)
    if re.match(r"\w+\s*\[|(EPSG|ESRI):\d+$", text, re.IGNORECASE) and not re.search(r"(init|file)\s*=", text):
        return text
    if job.source is None:
        raise InputError(f"{where}: its CRS is not WKT; name the system with --from", code="unknown-crs")
    return None


def named_crs(job: Job, name: str, where: str = "") -> str | None:
    """The CRS of a file that gives a name and no definition. UTM must not pass for ΕΓΣΑ87, whose numbers it shares."""
    if not _OTHER_SYSTEMS.search(name):
        return None
    import pyproj

    if re.fullmatch(r"[\w ()/+-]{1,100}", name):
        with suppress(pyproj.exceptions.CRSError):
            crs = pyproj.CRS(name)
            if _letters(crs.name) == _letters(name):  # PROJ's search finds something for nearly anything
                return crs.to_wkt()
    if job.source is None:
        raise InputError(
            f"{where or job.name}: its CRS is only a name, {name[:80]!r}; name the system with --from",
            code="unknown-crs",
        )
    return None


def _letters(name: str) -> str:
    """The same for EPSG's and ESRI's spelling."""
    return re.sub(r"[\W_]|19(?=\d\d)", "", name.casefold())
