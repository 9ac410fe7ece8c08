"""The target's CRS as layer files name it. `crs` is from `Mover.target_crs`."""

from egsa87.crs import wkt
from egsa87.formats.job import Job


def epsg_code(job: Job, crs: str) -> int | None:
    """If it has one that old programs know."""
    name = job.target.name if crs == job.target.wkt else crs
    return int(name[5:]) if name.startswith("EPSG:") else None


def crs_name(job: Job, crs: str) -> str:
    """For GeoJSON and GML, which name a CRS. Where there is no code, GDAL takes WKT for the name."""
    code = epsg_code(job, crs)
    return f"urn:ogc:def:crs:EPSG::{code}" if code else crs


def north_first(job: Job, crs: str) -> bool:
    """Of the CRS that `crs_name` names. GML follows that order."""
    return wkt.north_first(crs_name(job, crs))
