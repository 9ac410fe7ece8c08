"""QGIS's CRS objects to and from the text that the core reads and writes."""

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem


def crs_text(crs: Any) -> str | None:
    """A code, or else WKT. None if QGIS knows of no CRS."""
    if not crs.isValid():
        return None
    code: str = crs.authid()
    if code.startswith(("EPSG:", "ESRI:")):
        return code
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def qgis_crs(text: str) -> Any:
    if text.startswith("EPSG:"):
        return QgsCoordinateReferenceSystem(text)
    return QgsCoordinateReferenceSystem.fromWkt(text)
