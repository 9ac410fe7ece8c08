"""The raster formats, each by its file ending."""

from pathlib import Path
from typing import NamedTuple

from egsa87.wording import tr


class Kind(NamedTuple):
    title: str
    driver: str
    """The one GDAL driver that may read or write it."""
    types: tuple[str, ...] | None = None
    band_counts: tuple[int, ...] | None = None
    """None means any."""


GEOTIFF = Kind("GeoTIFF", "GTiff")
JPEG = Kind("JPEG", "JPEG", ("uint8",), (1, 3))
JPEG_2000 = Kind("JPEG 2000", "JP2OpenJPEG", ("uint8", "int16", "uint16", "int32", "uint32"))
ASCII_GRID = Kind(
    tr("ESRI ASCII grid"),
    "AAIGrid",
    ("uint8", "int8", "uint16", "int16", "uint32", "int32", "float32", "float64"),
    (1,),
)
_BY_SUFFIX = {
    ".tif": GEOTIFF,
    ".tiff": GEOTIFF,
    ".jpg": JPEG,
    ".jpeg": JPEG,
    ".png": Kind("PNG", "PNG", ("uint8", "uint16"), (1, 2, 3, 4)),
    ".bmp": Kind("BMP", "BMP", ("uint8",), (1, 3)),
    ".jp2": JPEG_2000,
}


def raster_kind(path: Path) -> Kind:
    """An ASCII grid is told by its first words, and may have any other ending."""
    return _BY_SUFFIX.get(path.suffix.lower(), ASCII_GRID)
