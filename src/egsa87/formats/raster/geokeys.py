"""A CRS to and from GeoTIFF keys, which LAS and JPEG 2000 borrow. GDAL translates, through a TIFF of one pixel."""

import io
import warnings
from typing import NamedTuple

DIRECTORY, DOUBLES, TEXT = 34735, 34736, 34737
"""The TIFF tags, whose numbers LAS gives to its records."""


class GeoKeys(NamedTuple):
    directory: tuple[int, ...]
    """Four numbers of header, then four a key: its ID, the tag that holds its value or 0, a count, the value."""
    doubles: tuple[float, ...] = ()
    text: bytes = b""

    @property
    def entries(self) -> list[tuple[int, ...]]:
        whole = (self.directory[start : start + 4] for start in range(4, len(self.directory) - 3, 4))
        return [entry for entry in whole if entry[0]]  # some writers end the list with a key of zeros

    @property
    def codes(self) -> dict[int, int]:
        """The keys whose value is one number."""
        return {key: value for key, tag, _, value in self.entries if tag == 0}

    def with_codes(self, codes: dict[int, int]) -> "GeoKeys":
        others = [entry for entry in self.entries if entry[0] not in codes]
        entries = sorted([*others, *((key, 0, 1, value) for key, value in codes.items())])
        return self._replace(directory=(1, 1, 0, len(entries), *(number for entry in entries for number in entry)))


def one_pixel_tiff(crs: str, transform: tuple[float, ...] = (1, 0, 0, 0, -1, 1)) -> bytes:
    from egsa87.libraries import rasterio

    with rasterio.Env(), rasterio.MemoryFile() as memory:
        size = {"width": 1, "height": 1, "count": 1, "dtype": "uint8"}
        memory.open(driver="GTiff", crs=crs, transform=rasterio.Affine(*transform), **size).close()
        return bytes(memory.read())


def crs_to_keys(crs: str) -> GeoKeys:
    import tifffile

    with tifffile.TiffFile(io.BytesIO(one_pixel_tiff(crs))) as tiff:
        directory, doubles, text = (tiff.pages.first.tags.valueof(tag, ()) for tag in (DIRECTORY, DOUBLES, TEXT))
    return GeoKeys(directory, doubles if isinstance(doubles, tuple) else (doubles,), text.encode() if text else b"")


def keys_to_crs(keys: GeoKeys) -> str:
    """WKT; empty if the keys name no CRS."""
    import numpy as np
    import rasterio
    import tifffile

    keys = keys.with_codes({})
    tags = zip((DIRECTORY, DOUBLES, TEXT), "Hds", keys, strict=True)
    tiff = io.BytesIO()
    extra = [(tag, kind, len(value), value, True) for tag, kind, value in tags if value]
    tifffile.imwrite(tiff, np.zeros((1, 1), np.uint8), extratags=extra)
    with warnings.catch_warnings(), rasterio.Env(), rasterio.MemoryFile(tiff.getvalue()) as memory:
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with memory.open(driver="GTiff") as dataset:
            return str(dataset.crs.to_wkt()) if dataset.crs else ""
