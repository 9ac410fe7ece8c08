"""The CRS that a drawing may carry: AutoCAD's geographic location (GEODATA), or the ESRI_PRJ record of ArcGIS."""

import re

from egsa87.errors import Egsa87Error
from egsa87.formats.dxf.drawing import Drawing, Record
from egsa87.model.systems import System, get_system

_LOCAL_GRID = 1
_EPSG_ALIAS = re.compile(rb'<Alias\s*id="(\d+)"\s*type="CoordinateSystem"')


def declared_crs(drawing: Drawing) -> str | None:
    return next(filter(None, map(_crs_of, _records(drawing))), None)


def drop_stale_crs(drawing: Drawing, target: System, *, on_island: bool) -> bool:
    """Remove what names any other CRS, and say whether there was some.

    GEODATA is not rewritten, because its definition must come from Autodesk's own catalogue.
    """
    other_zone = on_island and target.differs_on_island  # so that Kastellorizo is never left labelled EPSG:2100
    stale = [record for record in _records(drawing) if other_zone or not _names(record, target)]
    for record in stale:
        drawing.tags.remove(record.start, record.end)
    handles = {record.raw(5) for record in stale}
    for _, pointer in _entries(drawing) if stale else ():
        if drawing.tags.raw(pointer) in handles:
            drawing.tags.remove(pointer - 1, pointer + 1)
    return bool(stale)


def _names(record: Record, system: System) -> bool:
    try:
        return get_system(_crs_of(record) or "").name == system.name
    except Egsa87Error:
        return False


def _records(drawing: Drawing) -> list[Record]:
    esri = {drawing.tags.raw(pointer) for name, pointer in _entries(drawing) if name.upper() == b"ESRI_PRJ"}
    return [
        record
        for record in drawing.objects
        if record.kind == "GEODATA" or (esri and record.kind == "XRECORD" and record.raw(5) in esri)
    ]


def _entries(drawing: Drawing) -> list[tuple[bytes, int]]:
    """Of all dictionaries: the key, and the index of the handle that follows it."""
    dictionaries = (record for record in drawing.objects if record.kind == "DICTIONARY")
    return [(drawing.tags.raw(key), key + 1) for record in dictionaries for key in record.all(3)]


def _crs_of(record: Record) -> str | None:
    tags = record.tags
    if record.kind == "XRECORD":
        return b"".join(map(tags.raw, record.all(1))).decode("latin-1") or None
    # Where the design point is not its own reference point, the drawing is in local coordinates tied to the CRS.
    tied = any(abs(record.number(code) - record.number(code + 1)) > 1e-3 for code in (10, 20))
    alias = _EPSG_ALIAS.search(b"".join(map(tags.raw, record.all(301, 303))))
    return f"EPSG:{alias[1].decode()}" if alias and not (tied and record.flags() == _LOCAL_GRID) else None
