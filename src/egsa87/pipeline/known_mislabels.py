"""Definitions of a CRS that programs are known to write wrongly, and what they mean."""

import re

from egsa87.crs import wkt
from egsa87.formats.job import Job
from egsa87.wording import tr

_UNKNOWN_DATUM = re.compile(r'DATUM\["(d_)?(unknown|not.specified|unnamed|user.defined|grs.?(19)?80)', re.IGNORECASE)
_LAEA, _TRANSVERSE_MERCATOR = "9820", "9807"
_EUROPEAN_GRID = (52, 10, 4_321_000, 3_210_000)
_GREEK_GRID = (0, 24, 0.9996, 500_000, 0)
TM87_ON_WGS84 = "+proj=tmerc +lon_0=24 +k=0.9996 +x_0=500000 +datum=WGS84"


def corrected(job: Job, crs: str, why: str, where: str) -> tuple[str, str]:
    """The CRS to follow and the reason, which are the file's own unless it is one of these."""
    unshifted = not re.search(r"TOWGS84\[[^\]]*[1-9]", crs)
    if unshifted and _UNKNOWN_DATUM.search(crs) and _is(crs, _LAEA, _EUROPEAN_GRID):
        job.notice(
            "crs-assumed",
            tr(
                "{where}: its CRS has the parameters of the European grid but names no datum; "
                "it is read as EPSG:3035, on ETRS89",
                where=where,
            ),
        )
        return "EPSG:3035", tr("its CRS has the parameters of this system")
    if job.reads.title == "MapInfo" and _is(crs, _LAEA, (*_EUROPEAN_GRID[:2], 0, 0)):
        job.notice(
            "crs-assumed",
            tr(
                "{where}: its CRS is the European grid without its false origin, which is how GDAL and QGIS write "
                "EPSG:3035 to MapInfo; it is read as EPSG:3035",
                where=where,
            ),
        )
        return "EPSG:3035", tr("its CRS has the parameters of this system")
    if job.reads.title == "MapInfo" and 'DATUM["WGS_1984"' in crs and _is(crs, _TRANSVERSE_MERCATOR, _GREEK_GRID):
        job.notice(
            "crs-assumed",
            tr(
                "{where}: its CRS is the Greek Grid on the WGS84 datum, which is how GDAL and QGIS write ΕΓΣΑ87 to "
                'MapInfo; it is read as ΕΓΣΑ87. If it really is on WGS84, 320 m away, give --from "{definition}"',
                where=where,
                definition=TM87_ON_WGS84,
            ),
        )
        return "EPSG:2100", tr("its CRS has the parameters of this system")
    return crs, why


def _is(text: str, method: str, values: tuple[float, ...]) -> bool:
    """Whether it is this projection, in metres on GRS80. `values` are in the order of their EPSG codes."""
    crs = wkt.parsed(text)
    crs = crs.source_crs if crs and crs.is_bound else crs
    if not (crs and crs.coordinate_operation and crs.ellipsoid and crs.prime_meridian):
        return False
    on_grs80 = crs.ellipsoid.semi_major_metre == 6378137 and abs(crs.ellipsoid.inverse_flattening - 298.25722) < 0.001
    found = tuple(
        round(float(each.value), 9) for each in sorted(crs.coordinate_operation.params, key=lambda each: each.code)
    )
    plain = crs.axis_info[0].unit_conversion_factor == 1 and not crs.prime_meridian.longitude
    return on_grs80 and plain and (crs.coordinate_operation.method_code, found) == (method, values)
