"""Telling a file by its content, where its ending says too little."""

import re
from pathlib import Path

from egsa87.errors import InputError
from egsa87.files.side_files import owner_of
from egsa87.wording import tr

_LOOKED_AT = 2**16
_LONGEST_FOOTER = 2**26
_TEXT = rb"(?:\xef\xbb\xbf)?\s*"
_MISNAMED = (  # the first bytes, the format and its ending
    (rb"\0\0\x27\x0a\0{4}", "Shapefile", ".shp"),
    (rb"SQLite format 3\0.{52}GP", "GeoPackage", ".gpkg"),
    (rb"fgb\x03fgb", "FlatGeobuf", ".fgb"),
    (rb"LASF.{20}\x01", "LAS", ".las"),
    (rb"II[*+]\0|MM\0[*+]", "TIFF", ".tif"),
    (_TEXT + rb"(?:999\s*\n[^\n]*\n\s*)*0\s*\n\s*SECTION\s|AutoCAD Binary DXF", "DXF", ".dxf"),
    (_TEXT + rb"(?i:version\s+\d+\s+(?:charset|delimiter|coordsys|columns)\s)", "MapInfo MIF", ".mif"),
    (_TEXT + rb"(?i:!table\s)", "MapInfo TAB", ".tab"),
    (_TEXT + rb"(?i:ncols\s+\d+\s+nrows\s)", "ESRI ASCII grid", ".asc"),
    (_TEXT + rb"(?:<\?xml.{0,999}?)?<kml\b", "KML", ".kml"),
    (_TEXT + rb"(?:<\?xml.{0,999}?)?<gpx\b", "GPX", ".gpx"),
    (_TEXT + rb"(?:<\?xml.{0,999}?)?<[\w:]*FeatureCollection\b", "GML", ".gml"),
    (_TEXT + rb'\{.{0,999}?"type"\s*:\s*"FeatureCollection"', "GeoJSON", ".geojson"),
    (_TEXT + rb'\{.{0,999}?"type"\s*:\s*"Topology"', "TopoJSON", ".topojson"),
)
_UNREAD = (
    (rb"SQLite format 3\0", "SQLite"),
    (rb"%PDF-", "PDF"),
    (rb"AC10\d\d\0", "DWG"),
    (rb"EXP\s+[01]\s", "ArcInfo E00"),
    (rb"DSAA\s", "Surfer grid"),
    (rb"ply\r?\nformat ", "PLY"),
    (rb"ISO-10303-21;", "IFC"),
    (_TEXT + rb"(?i:north:\s*\S+\s+south:)", "GRASS grid"),
    (_TEXT + rb"(?:PROJCS|GEOGCS|PROJCRS|GEOGCRS|COMPD_CS)\[", "WKT"),
    (_TEXT + rb'\x1e?\{\s*"', "JSON"),
    (_TEXT + rb"<(?i:!doctype\s|html\b)", "HTML"),
    (_TEXT + rb"<\?xml\s", "XML"),
)


def refuse_other_than_a_list(path: Path, name: str) -> None:
    """For a file that no format claims. Numbers among its lines would pass for points."""
    with path.open("rb") as file:
        start = file.read(4096)
    if path.suffix.lower() in (".dbf", ".shx", ".mid", ".dat", ".map", ".id", ".ind") and owner_of(path):
        cause = tr("{name} is one part of a layer; convert its .shp, .tab or .mif", name=name)
        raise InputError(cause, code="wrong-format")
    for pattern, format, ending in _MISNAMED:
        if re.match(pattern, start, re.DOTALL):
            cause = tr(
                "{name} is not a point list, but {format}; convert it as a file whose name ends in {ending}",
                name=name,
                format=format,
                ending=ending,
            )
            raise InputError(cause, code="wrong-format")
    for pattern, format in _UNREAD:
        if re.match(pattern, start, re.DOTALL):
            cause = tr(
                "{name} is not a point list, but {format} that egsa87 does not read; "
                "export it as GeoPackage, GeoTIFF, DXF or CSV",
                name=name,
                format=format,
            )
            raise InputError(cause, code="unsupported-format")


def is_topology(path: Path) -> bool:
    """TopoJSON's members come in any order, but `arcs` is the long one, so its `type` is near one end."""
    with path.open("rb") as file:
        start = file.read(_LOOKED_AT)
        file.seek(max(path.stat().st_size - _LOOKED_AT, 0))
        return re.search(rb'"type"\s*:\s*"Topology"', start + file.read()) is not None and b'"Feature' not in start


def is_geoparquet(path: Path) -> bool:
    """By the metadata in its footer, so that a plain table needs no Arrow library."""
    with path.open("rb") as file:
        size = file.seek(0, 2)
        file.seek(max(size - 8, 0))
        end = file.read()
        length = int.from_bytes(end[:4], "little")
        if not end.endswith(b"PAR1") or length > min(size - 8, _LONGEST_FOOTER):
            return False
        file.seek(size - 8 - length)
        # The second is a column of bytes whose logical type is GEOMETRY or GEOGRAPHY, in Thrift's compact form.
        return (
            re.search(rb'"primary_column"|\x15\x0c\x25.\x18.{2,256}?\x6c\x0c[\x22\x24]', file.read(length), re.DOTALL)
            is not None
        )
