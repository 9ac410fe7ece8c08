"""QGIS's CRS objects to and from the text that the core reads and writes."""

import math
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

USUAL = ("EPSG:2100", "EPSG:4121", "EPSG:4326", "EPSG:4258", "EPSG:3857")


def crs_text(crs: Any) -> str | None:
    """A code, or else WKT. None if QGIS knows of no CRS."""
    if not crs.isValid():
        return None
    code: str = crs.authid()
    if code.startswith(("EPSG:", "ESRI:")):
        return code
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def epoch_of(crs: Any) -> float | None:
    """That which the user or the file gave a dynamic CRS."""
    return None if math.isnan(crs.coordinateEpoch()) else float(crs.coordinateEpoch())


def qgis_crs(text: str) -> Any:
    if text.startswith("EPSG:"):
        return QgsCoordinateReferenceSystem(text)
    return QgsCoordinateReferenceSystem.fromWkt(text)


def make_known(*texts: str) -> None:
    """Call it in the window's thread, for each CRS that another thread is going to make.

    QGIS remembers a CRS as it was first made. In QGIS 3.44 one that was made by a thread which has since ended can
    go blank, and transformations to it then do nothing at all.
    """
    for text in texts:
        qgis_crs(text)
