"""Which code converts which kind of file. A new format is one module and a line in each table."""

from importlib import import_module
from pathlib import Path

from egsa87 import extras
from egsa87.errors import InputError
from egsa87.formats.job import Job

SUFFIXES = {
    "list": (".csv", ".txt", ".tsv", ".xyz", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".nmea", ".pos"),
    "layer": (".shp", ".zip", ".gpkg", ".geojson", ".kml", ".kmz", ".gml", ".gpx", ".fgb"),
    "drawing": (".dxf",),
    "point cloud": (".las", ".laz"),
    "raster": (".tif", ".tiff", ".jpg", ".jpeg", ".png", ".bmp", ".jp2"),
}
"""A file with any other ending is taken for a list: controllers use dozens."""

# (input, output): the module under egsa87.formats whose convert(job) does it, and the extra it needs.
_CONVERTERS = {
    ("list", "list"): ("lists.edit_list", None),
    ("layer", "layer"): ("layers.convert", "gis"),
    ("layer", "list"): ("layers.to_list", "gis"),
    ("list", "layer"): ("layers.from_list", "gis"),
    ("drawing", "drawing"): ("dxf.edit_drawing", "gis"),
    ("drawing", "layer"): ("dxf.to_layer", "gis"),
    ("list", "drawing"): ("dxf.from_list", "gis"),
    ("point cloud", "point cloud"): ("las.edit_cloud", "gis"),
    ("raster", "raster"): ("raster.edit_raster", "gis"),
}
_READ_ONLY = (".xlsm", ".xls", ".ods", ".nmea", ".pos")
_UNSUPPORTED = {".dwg": "DWG is a closed format; use DXF", ".ecw": "ECW is a closed format; use GeoTIFF"}


def kind_of(path: Path) -> str:
    """A key of `SUFFIXES`. An existing .json file is GeoJSON."""
    suffix = path.suffix.lower()
    if suffix in _UNSUPPORTED:
        raise InputError(f"{path.name}: {_UNSUPPORTED[suffix]}", code="unsupported-format")
    if suffix == ".json" and path.is_file():
        with path.open("rb") as file:
            return "layer" if file.read(1024).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") else "list"
    return next((kind for kind, suffixes in SUFFIXES.items() if suffix in suffixes), "list")


def dispatch(job: Job) -> None:
    source, target = kind_of(job.input), kind_of(job.output)
    if job.output.suffix.lower() == ".json" and source != "list" and job.options.format is None:
        target = "layer"
    if (source, target) not in _CONVERTERS:
        endings = (suffix for kind, to in _CONVERTERS if kind == source for suffix in SUFFIXES[to])
        choices = " ".join(suffix for suffix in endings if suffix not in _READ_ONLY)
        advice = "needs an output file, given with -o" if job.piped else f"cannot be written as {job.output.name}"
        raise InputError(f"{job.name}: a {source} {advice}; it can become {choices}", code="unsupported-format")
    module, extra = _CONVERTERS[source, target]
    if extra:
        extras.require(extra, f"converting a {source} to a {target}")
    import_module(f"egsa87.formats.{module}").convert(job)
