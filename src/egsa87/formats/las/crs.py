"""A cloud's CRS: GeoTIFF keys up to LAS 1.3, WKT from 1.4. Files are found with either, or both, in any version."""

import struct
from dataclasses import dataclass
from typing import BinaryIO

import pyproj

from egsa87.crs.wkt import as_wkt, declared_crs, named_crs, vertical_part
from egsa87.formats.las.layout import WKT_FLAG, Layout, new_record
from egsa87.formats.raster import geokeys
from egsa87.formats.raster.geokeys import GeoKeys

PROJECTION = b"LASF_Projection"
WKT_KEYS = ((PROJECTION, 2112), (b"liblas", 2112))

_MODEL, _GEOGRAPHIC, _PROJECTED, _LINEAR_UNIT = 1024, 2048, 3072, 3076
_VERTICAL, _VERTICAL_DATUM, _VERTICAL_UNIT = 4096, 4098, 4099
_CITATIONS = (3073, 1026)  # of the projection, and of the whole
_METRE = 9001
_USER_DEFINED = 32767


@dataclass(frozen=True)
class CloudCrs:
    horizontal: str | None
    vertical: pyproj.CRS | None
    vertical_keys: dict[int, int]
    """They also hold what WKT cannot: "ellipsoidal heights", or only a unit."""


def read_crs(file: BinaryIO, layout: Layout) -> CloudCrs:
    def data(key: tuple[bytes, int]) -> bytes:
        record = layout.find(key)
        return record.data(file) if record else b""

    wkt = next(filter(None, map(data, WKT_KEYS)), b"").split(b"\0")[0].decode("utf-8", "replace")
    directory, doubles, text = (data((PROJECTION, tag)) for tag in (geokeys.DIRECTORY, geokeys.DOUBLES, geokeys.TEXT))
    keys = GeoKeys(_numbers(directory, "H"), _numbers(doubles, "d"), text.replace(b"\0", b"|"))
    codes = keys.codes
    vertical_keys = {key: codes[key] for key in (_VERTICAL, _VERTICAL_DATUM, _VERTICAL_UNIT) if key in codes}
    from_wkt = declared_crs(wkt)
    if from_wkt and layout.header.get("flags") & WKT_FLAG:
        return CloudCrs(from_wkt, vertical_part(from_wkt), {})
    # 5001 to 5033 are GeoTIFF's own codes for heights above an ellipsoid; EPSG has since used them for other things.
    code = codes.get(_VERTICAL, 0)
    vertical = vertical_part(f"EPSG:{code}") if 0 < code < _USER_DEFINED and not 5001 <= code <= 5033 else None
    horizontal = declared_crs(_from_keys(keys)) or from_wkt or _from_citation(keys)
    return CloudCrs(horizontal, vertical or vertical_part(from_wkt), vertical_keys)


def _from_citation(keys: GeoKeys) -> str | None:
    """Some programs give the CRS only in words."""
    texts = {key: keys.text[start : start + size] for key, tag, size, start in keys.entries if tag == geokeys.TEXT}
    names = (texts.get(key, b"").decode("latin-1").split("|")[0].strip() for key in _CITATIONS)
    return next(filter(None, map(named_crs, names)), None)


def _numbers(data: bytes, kind: str) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // struct.calcsize(kind)}{kind}", data)


def _from_keys(keys: GeoKeys) -> str:
    codes = keys.codes
    code = codes.get(_GEOGRAPHIC if codes.get(_MODEL) != 1 and not codes.get(_PROJECTED) else _PROJECTED, 0)
    if 0 < code < _USER_DEFINED and codes.get(_MODEL) != 3 and codes.get(_LINEAR_UNIT, _METRE) == _METRE:
        return f"EPSG:{code}"
    return geokeys.keys_to_crs(keys) if codes else ""


def crs_records(target: str, minor: int, vertical: pyproj.CRS | None, vertical_keys: dict[int, int]) -> list[bytes]:
    """The records that say `target` in LAS 1.`minor`."""
    wkt = new_record(WKT_KEYS[0], as_wkt(target, vertical).encode() + b"\0", "OGC WKT")
    if minor >= 4:
        return [wkt]
    crs = pyproj.CRS(target)
    code = None if crs.is_bound or len(crs.axis_info) > 2 else crs.to_epsg(min_confidence=100)
    if code and code < _USER_DEFINED:
        keys = GeoKeys(()).with_codes(
            {_MODEL: 1, _PROJECTED: code} if crs.is_projected else {_MODEL: 2, _GEOGRAPHIC: code}
        )
    else:
        keys = geokeys.crs_to_keys(as_wkt(target))
    if vertical and _VERTICAL not in vertical_keys:
        vertical_code = vertical.to_epsg() or _USER_DEFINED
        vertical_keys = {**vertical_keys, _VERTICAL: min(vertical_code, _USER_DEFINED)}
    keys = keys.with_codes(vertical_keys)
    parts = {
        geokeys.DIRECTORY: struct.pack(f"<{len(keys.directory)}H", *keys.directory),
        geokeys.DOUBLES: struct.pack(f"<{len(keys.doubles)}d", *keys.doubles),
        geokeys.TEXT: keys.text and keys.text + b"\0",
    }
    records = [new_record((PROJECTION, tag), data, "GeoTIFF keys") for tag, data in parts.items() if data]
    # Many readers, laspy among them, understand keys only if they hold an EPSG code.
    return records if code and not vertical else [*records, wkt]
