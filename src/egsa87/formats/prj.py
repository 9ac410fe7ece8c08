"""The .prj beside a file. It is found by the stem alone, so it may as well describe a neighbour."""

from contextlib import suppress
from pathlib import Path

import pyproj

from egsa87.errors import Egsa87Error, InputError
from egsa87.files import staging
from egsa87.formats.crs_text import declared_crs
from egsa87.formats.job import Job
from egsa87.model.recognise import recognise_numbers
from egsa87.model.systems import get_system

_MOST_BYTES = 2**16
_CLOUDS = {".las", ".laz"}


def find_prj(path: Path) -> Path | None:
    return next(iter(staging.beside(path, ".prj")), None)


def read_prj(job: Job, path: Path, where: str) -> str | None:
    """Its CRS. One that cannot be read refuses the file, unless the user has named the system."""
    with path.open("rb") as file:
        raw = file.read(_MOST_BYTES)
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    crs = declared_crs(job, text.strip("\x1a\0 \t\r\n"), where)
    try:
        if crs and job.source is None:
            pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{where} is cut or damaged; replace it, or name the system with --from", code="bad-prj"
        ) from None
    return crs


def own_or_prj(job: Job, own: str | None, sample: tuple[float, ...] | None) -> str | None:
    """The input's CRS: its own, else that of the .prj beside it. `sample` is a typical point."""
    path = find_prj(job.input)
    if path is None:
        return own
    # A cloud and its compressed twin are the same data.
    rivals = [file for file in staging.sharing(job.input, ".prj") if not _are_clouds(file, job.input)]
    where = f"{job.name}: {path.name}"
    if own:
        if not rivals and job.source is None:
            _report_contradiction(job, own, path)
        return own
    if rivals and job.source:
        return None
    crs = read_prj(job, path, where)
    if crs and rivals:
        doubt = f"{job.name} has no CRS of its own, and {path.name} may belong to {rivals[0].name}"
        reading = recognise_numbers(*sample) if sample else None
        if reading and reading.system.name != _name(crs):
            raise InputError(
                f"{doubt}: that says {_name(crs)}, and the numbers look like {reading.system.name}. "
                "Say which is right with --from",
                code="prj-in-doubt",
            )
        job.notice("crs-prj-shared", f"{doubt}; its {_name(crs)} is taken for both")
    return crs


def write_prj(path: Path, crs: str) -> None:
    """Beside `path`, in ESRI's dialect, except where that would lose the shift of a datum that has no code."""
    if "TOWGS84" not in crs and not crs.startswith("LOCAL_CS"):
        whole = pyproj.CRS(crs)
        if not whole.is_geocentric:  # which that dialect does not have
            crs = (whole if whole.is_compound else whole.to_2d()).to_wkt("WKT1_ESRI")
    path.with_suffix(".prj").write_text(crs, encoding="utf-8")


def _are_clouds(*paths: Path) -> bool:
    return {path.suffix.lower() for path in paths} <= _CLOUDS


def _report_contradiction(job: Job, own: str, path: Path) -> None:
    with suppress(InputError):  # a .prj that is not needed may be any program's project file
        if (other := read_prj(job, path, path.name)) and _name(other) != _name(own):
            job.notice(
                "crs-prj-ignored",
                f"{job.name}: its own CRS, {_name(own)}, is used, although {path.name} says {_name(other)}; "
                "--from chooses",
            )


def _name(crs: str) -> str:
    """The same for every spelling of one CRS."""
    try:
        system = get_system(crs)
    except Egsa87Error:
        return "an unsupported system"
    code = pyproj.CRS(system.wkt).to_epsg() if system.wkt else None
    return f"EPSG:{code}" if code else system.name
