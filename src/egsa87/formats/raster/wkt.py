"""The CRS of a raster or a cloud as WKT, with the vertical part that stays true for as long as heights are kept."""

from contextlib import suppress

import pyproj

from egsa87.formats.job import Job
from egsa87.formats.mover import Mover


def vertical_part(crs: str | None) -> pyproj.CRS | None:
    """Also of a CRS that is vertical and nothing else."""
    with suppress(pyproj.exceptions.CRSError):
        whole = pyproj.CRS(crs or "")
        whole = whole.source_crs if whole.is_bound and whole.source_crs else whole
        return next((part for part in whole.sub_crs_list or [whole] if part.is_vertical), None)
    return None


def kept_vertical(job: Job, mover: Mover, vertical: pyproj.CRS | None) -> pyproj.CRS | None:
    """`vertical` if it still holds. If the heights change, the user is told what they were taken for."""
    taken_for = mover.transformer._height_kinds[0]
    if vertical is None or taken_for == "keep":
        return vertical
    job.notice(
        "vertical-crs-dropped",
        f"{job.name}: its vertical CRS, {vertical.name}, is left out; the heights were taken as {taken_for}, in metres",
    )
    return None


def as_wkt(crs: str, vertical: pyproj.CRS | None = None) -> str:
    """WKT 1, which LAS prescribes and every GDAL reads."""
    horizontal = pyproj.CRS(crs)
    text = crs if crs.startswith(("PROJCS", "GEOGCS", "GEOCCS")) else _wkt1(horizontal)
    if vertical is None:
        return text
    name = f"{horizontal.name} + {vertical.name}".replace('"', "")
    return f'COMPD_CS["{name}",{text},{_wkt1(vertical)}]'


def _wkt1(crs: pyproj.CRS) -> str:
    if crs.is_compound:  # a target such as EPSG:32634+5773 says nothing about this file's heights
        crs = crs.sub_crs_list[0]
    return (crs if crs.is_geocentric or crs.is_vertical else crs.to_2d()).to_wkt("WKT1_GDAL")
