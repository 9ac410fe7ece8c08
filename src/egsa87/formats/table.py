"""The formats. A new one is one module and one line of `FORMATS`.

The module of a layer, drawing, cloud or raster has those of these functions that its line declares:

    read(job, scratch) -> list[Layer]     the features as the file has them, with their Evidence
    write(job, layers, scratch)           features that are already moved
    edit(job, scratch) -> bool            a copy with new coordinates; False if it must be read and written instead
    survey(job, scratch) -> list[Evidence]    optional where there is `read`: what `inspect` needs, and no more

All lists share those four, so the module of a list has only `open_table` and, if it can be written, `sink`.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType

from egsa87.errors import InputError, OptionError
from egsa87.files.side_files import is_mapinfo
from egsa87.formats.layers.shapes import Kind
from egsa87.wording import tr

FEATURES = ("list", "layer", "drawing")
"""The kinds that hold features. Each can be written as any of them."""
KIND_WORDS = {
    "list": tr("list"),
    "layer": tr("layer"),
    "drawing": tr("drawing"),
    "point cloud": tr("point cloud"),
    "raster": tr("raster"),
}


@dataclass(frozen=True)
class Format:
    title: str
    endings: tuple[str, ...]
    module: str
    kind: str
    """One of `FEATURES`, "point cloud" or "raster"."""
    reads: bool = True
    writes: bool = True
    edits: bool = True
    recognises: Callable[[Path], bool] | None = None
    """Tests the first bytes. A list is told by this alone; any other format needs its ending as well."""
    reading: tuple[str, ...] = ()
    writing: tuple[str, ...] = ()
    """The options that it takes, beside those of its kind."""
    becomes: str = ""
    """The ending of a converted copy, if the format cannot be written."""
    prj: bool = False
    """Whether a .prj beside the file may give its CRS."""

    # What it can hold.
    many_layers: bool = True
    tables: bool = False
    last_kind: Kind = Kind.GeometryCollection
    """It holds the kinds of geometry up to this one."""
    m: bool = False
    metadata: bool = False
    degrees_only: bool = False
    plane_only: bool = False
    one_crs: bool = False
    """Whether all its layers share one."""
    typed: bool = False
    titles: bool = False
    """Of a list: whether its cells may be numbers and dates, and whether lines may stand above its header."""

    @property
    def extra(self) -> str | None:
        return None if self.kind == "list" else "gis"

    @property
    def own_code(self) -> ModuleType:
        return import_module(f"egsa87.formats.{self.module}")

    @property
    def code(self) -> ModuleType:
        return import_module("egsa87.formats.lists") if self.kind == "list" else self.own_code


def _starts(pattern: bytes) -> Callable[[Path], bool]:
    def test(path: Path) -> bool:
        with path.open("rb") as file:
            return re.match(pattern, file.read(1024), re.DOTALL) is not None

    return test


def _asks(module: str, function: str = "recognises", *, hints: tuple[bytes, ...] = ()) -> Callable[[Path], bool]:
    """Every such file has one of the `hints` near its start, so that other files need not load the module."""

    def test(path: Path) -> bool:
        if hints:
            with path.open("rb") as file:
                start = file.read(2**18).replace(b"\0", b"")  # as ASCII, if it is UTF-16
            if not any(re.search(hint, start) for hint in hints):
                return False
        return bool(getattr(import_module(f"egsa87.formats.{module}"), function)(path))

    return test


def _records(title: str, endings: tuple[str, ...], module: str, *hints: bytes, writes: bool = False) -> Format:
    """An instrument's or a service's own file, which its module recognises. Those that can be written hold a grid."""
    recognises = _asks(module, hints=hints)
    return _list(title, endings, module, writes=writes, plane_only=writes, recognises=recognises, reading=_ENCODED)


_list, _layer = partial(Format, kind="list"), partial(Format, kind="layer")
_ENCODED, _DELIMITED = ("encoding",), ("encoding", "separator", "decimal")
_LABELLED = ("text_height", "label")
_RASTERS = (".tif", ".tiff", ".jpg", ".jpeg", ".png", ".bmp", ".jp2")
_JSON_KIND = partial(_asks, "lists.tables.json_kind")
_IS_LOG = _asks("gnss", "is_log", hints=(rb"\$", b"%", rb"\A\W*[0-9]{4}[/ ,;\t]"))
_WORKBOOK = partial(_list, module="lists.tables.workbook", reading=("sheet",), typed=True, titles=True)
_READ_ONLY = partial(_layer, writes=False, edits=False)
_TOPOJSON = partial(_READ_ONLY, "TopoJSON", module="layers.topojson", reading=_ENCODED)
_GEOJSON = partial(_layer, "GeoJSON", module="layers.geojson", reading=_ENCODED, prj=True, one_crs=True)

TEXT = _list(
    tr("text"), (".csv", ".txt", ".tsv", ".xyz", ".dat", ".asc"), "lists.tables.text", reading=_DELIMITED, titles=True
)
"""Also any file that nothing else claims: controllers use dozens of endings."""
JSON = _list("JSON", (".json",), "lists.tables.records", recognises=_JSON_KIND("holds_records"))
_ASCII_GRID = Format(
    tr("ESRI ASCII grid"), (".asc",), "raster.edit_raster", "raster", prj=True,
    recognises=_starts(rb"(?i)(?:\xef\xbb\xbf)?(?:\s*(?:ncols|nrows|[xy]llc\w+|cellsize)[ \t]+[-+.\d]\S*){3}"),
)  # fmt: skip
"""Told by its first words, whatever its ending."""

GEOPARQUET = _layer(
    "GeoParquet", (".geoparquet", ".parquet"), "layers.geoparquet",
    edits=False, many_layers=False, recognises=_asks("signatures", "is_geoparquet"),
)  # fmt: skip
"""Under .parquet it is written from GeoParquet, and from layers that a list cannot hold."""

FORMATS = (
    TEXT,
    _WORKBOOK(tr("workbook"), (".xlsx",), recognises=_starts(rb"PK\x03\x04|\xd0\xcf\x11\xe0")),
    _WORKBOOK(tr("workbook"), (".xlsm", ".xlsb", ".xls", ".ods"), writes=False, becomes=".xlsx"),
    _list("Parquet", (".parquet",), "lists.tables.parquet", recognises=_starts(rb"PAR1.*\0"), typed=True),
    JSON,
    _records("Leica GSI", (".gsi",), "instruments.gsi", rb"\+", rb"-(?<=[0-9.]{6}-)", writes=True),
    _records("LandXML", (".xml",), "instruments.landxml", b"LandXML", writes=True),
    _records("Carlson RW5", (".rw5",), "instruments.rw5", b",(?:NM|AD|PN)"),
    _records("CSRS-PPP", (".sum",), "gnss.csrs_ppp", b"POS", b"HDR GRP", b"FRAME"),
    _records("SINEX", (".snx",), "gnss.sinex", b"%=SNX"),
    _records("DJI MRK", (".mrk",), "drones.mrk", rb"\]"),
    _list(tr("GNSS log"), (".nmea", ".pos"), "lists.tables.logs", writes=False, recognises=_IS_LOG),
    _layer("Shapefile", (".shp",), "layers.shapefile", reading=_ENCODED, many_layers=False, m=True),
    _layer(tr("zipped Shapefile"), (".zip",), "layers.shapefile", reading=_ENCODED, m=True),
    _layer(
        "GeoPackage", (".gpkg",), "layers.geopackage",
        prj=True, tables=True, last_kind=Kind.Triangle, m=True, metadata=True,
    ),
    _TOPOJSON((".topojson",)),
    _TOPOJSON((".json",), recognises=_asks("signatures", "is_topology")),
    _GEOJSON((".geojson",)),
    _GEOJSON((".json",), recognises=_JSON_KIND("is_geojson")),
    _layer("KML", (".kml",), "layers.kml", reading=_ENCODED, degrees_only=True),
    _layer("KMZ", (".kmz",), "layers.kml", reading=_ENCODED, degrees_only=True),
    _layer(
        "GML", (".gml",), "layers.gml",
        reading=_ENCODED, prj=True, one_crs=True, tables=True, last_kind=Kind.MultiSurface,
    ),
    _layer("GPX", (".gpx",), "layers.gpx", reading=_ENCODED, degrees_only=True),
    _layer(
        "FlatGeobuf", (".fgb",), "layers.flatgeobuf",
        edits=False, prj=True, many_layers=False, last_kind=Kind.Triangle, m=True, metadata=True,
    ),
    GEOPARQUET,
    _READ_ONLY("MapInfo", (".mif",), "layers.mapinfo", reading=_ENCODED),
    _READ_ONLY("MapInfo", (".tab",), "layers.mapinfo", reading=_ENCODED, recognises=is_mapinfo),
    _READ_ONLY("File Geodatabase", (".gdb",), "layers.geodatabase"),
    Format("DXF", (".dxf",), "dxf", "drawing", reading=_ENCODED, writing=_LABELLED, prj=True, one_crs=True),
    Format("LAS", (".las", ".laz"), "las.edit_cloud", "point cloud", prj=True),
    Format(tr("raster"), _RASTERS, "raster.edit_raster", "raster", prj=True),
    _ASCII_GRID,
)  # fmt: skip

ENDINGS = tuple(dict.fromkeys(ending for format in FORMATS for ending in format.endings))
_CLOSED = {".dwg": tr("DWG is a closed format; use DXF"), ".ecw": tr("ECW is a closed format; use GeoTIFF")}


def _by_ending(path: Path) -> list[Format]:
    ending = path.suffix.lower()
    if ending in _CLOSED:
        raise InputError(f"{path.name}: " + _CLOSED[ending], code="unsupported-format")
    return [format for format in FORMATS if ending in format.endings]


def format_of(path: Path) -> Format:
    """Of an existing file."""
    named = (format for format in _by_ending(path) if format.kind != "list")
    lists = (format for format in FORMATS if format.kind == "list" and format.recognises)
    return next(
        (format for format in (*named, _ASCII_GRID, *lists) if not format.recognises or format.recognises(path)), TEXT
    )


def format_to_write(path: Path, source: Format, asked: str | None, *, piped: bool) -> Format:
    """By the output's ending, or as `--format` asks. Of two formats with one ending, that of the source's kind."""
    if asked not in (None, "csv", "json"):
        raise OptionError(tr("format must be csv or json, not {asked!r}", asked=asked), code="format")
    as_list = asked is not None or source.kind == "list"
    as_list |= path.suffix.lower() == ".parquet" and source is not GEOPARQUET
    as_list |= path.suffix.lower() == ".asc" and source.kind in FEATURES
    # An ending that lists use too, such as .tab, is theirs to write.
    formats = (
        each for each in _by_ending(path) if each.writes or each.kind == "list" or not (as_list and each.recognises)
    )
    format = min(formats, key=lambda format: ((format.kind == "list") != as_list, not format.writes), default=TEXT)
    if not format.writes:
        cause = tr(
            "{suffix} can be read but not written; use {own_ending}",
            suffix=path.suffix.lower(),
            own_ending=own_ending(path),
        )
        raise InputError(tr("{name}: {cause}", name=path.name, cause=cause), code="unsupported-format")
    if asked and format.kind == "list" and format not in (TEXT, JSON if asked == "json" else TEXT):
        raise OptionError(
            tr("--format {asked} does not go with the output {name}", asked=asked, name=path.name), code="format"
        )
    return JSON if format is TEXT and (asked == "json" or (piped and source is JSON and not asked)) else format


def own_ending(path: Path) -> str:
    """The ending of a converted copy."""
    for format in _by_ending(path)[:1]:
        if not format.writes and (format.kind == "list" or not path.is_file() or format_of(path) is format):
            return format.becomes or (".csv" if format.kind == "list" else ".gpkg")
    return path.suffix
