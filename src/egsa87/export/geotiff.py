"""Grids in PROJ's Geodetic TIFF profile."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import numpy as np

from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Floats
from egsa87.geodesy.transverse_mercator import TransverseMercator
from egsa87.model.frames import Frame

_USER_DEFINED = 32767
_ETRS89 = 4258  # HTRS07 is a realisation of it, and has no code that older readers know


@dataclass(frozen=True)
class Content:
    """What a grid's values are, in the profile's own words."""

    type: str
    bands: tuple[str, ...]
    unit: str


PLANE_OFFSETS = Content("HORIZONTAL_OFFSET", ("easting_offset", "northing_offset"), "metre")
ANGLE_OFFSETS = Content("HORIZONTAL_OFFSET", ("latitude_offset", "longitude_offset"), "arc-second")
UNDULATIONS = Content("VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL", ("geoid_undulation",), "metre")


def encode(content: Content, bands: Sequence[Floats], box: Box, frame: Frame | None, description: str) -> bytes:
    """A whole file. Rows run from south to north, NaN is no data, and `box` passes through the outermost nodes.

    `frame` is the HTRS07 frame of `box`, or None for a plane with no name.
    """
    import tifffile

    rows, columns = bands[0].shape
    steps = (box.east - box.west) / (columns - 1), (box.north - box.south) / (rows - 1)
    tags: list[Any] = [
        (33550, "d", 3, (*steps, 0.0)),  # ModelPixelScale
        (33922, "d", 6, (0.0, 0.0, 0.0, box.west, box.north, 0.0)),  # ModelTiepoint
        *_key_tags(_geo_keys(frame)),
        (42112, "s", 0, _metadata(content)),  # GDAL_METADATA
    ]
    values = np.array(bands, np.float32)[:, ::-1]
    if np.isnan(values).any():
        tags.append((42113, "s", 0, "nan"))  # GDAL_NODATA
    file = io.BytesIO()
    tifffile.imwrite(
        file,
        values if len(bands) > 1 else values[0],
        photometric="minisblack",
        planarconfig="separate" if len(bands) > 1 else None,
        compression="zlib",
        rowsperstrip=rows,  # PROJ keeps only a few blocks unpacked, and with many it crawls on scattered points
        description=description,
        software="egsa87",
        metadata=None,
        extratags=tags,
    )
    return file.getvalue()


def _geo_keys(frame: Frame | None) -> dict[int, int | float]:
    keys: dict[int, int | float] = {1025: 2}  # values are at points, not over pixels
    if frame and frame.form == "geographic":
        return keys | {1024: 2, 2048: _ETRS89}
    keys |= {1024: 1, 3072: _USER_DEFINED, 3076: 9001}  # projected, in metres
    if frame and isinstance(zone := frame.projection, TransverseMercator):
        keys |= {2048: _ETRS89, 3074: _USER_DEFINED, 3075: 1, 3080: zone.central_meridian, 3081: 0.0}
        keys |= {3082: zone.false_easting, 3083: zone.false_northing, 3092: zone.central_scale}
    return keys


def _key_tags(keys: dict[int, int | float]) -> list[tuple[int, str, int, list[int] | list[float]]]:
    """GeoKeyDirectory holds the whole numbers, and points into GeoDoubleParams for the others."""
    directory = [1, 1, 1, len(keys)]
    doubles: list[float] = []
    for key, value in sorted(keys.items()):
        if isinstance(value, int):
            directory += [key, 0, 1, value]
        else:
            directory += [key, 34736, 1, len(doubles)]
            doubles.append(value)
    return [(34735, "H", len(directory), directory), *([(34736, "d", len(doubles), doubles)] if doubles else [])]


def _metadata(content: Content) -> str:
    root = ElementTree.Element("GDALMetadata")
    ElementTree.SubElement(root, "Item", name="TYPE").text = content.type
    ElementTree.SubElement(root, "Item", name="interpolation_method").text = "bilinear"
    for sample, band in enumerate(content.bands):
        for role, text in (("description", band), ("unittype", content.unit)):
            ElementTree.SubElement(root, "Item", name=role.upper(), sample=str(sample), role=role).text = text
    return ElementTree.tostring(root, encoding="unicode")
