"""What each format can hold."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.layers.moving import check_options
from egsa87.formats.layers.shapes import Kind


@dataclass(frozen=True)
class Format:
    """`module` has `read(job, scratch)` and `write(job, layers, scratch)`, and may have `edit(job, scratch)`.

    `edit` returns False, having done nothing, if this file must be read and written anew.
    """

    title: str
    module: str
    many_layers: bool = True
    tables: bool = False
    last_kind: Kind = Kind.GeometryCollection
    """It holds the kinds of geometry up to this one."""
    m: bool = False
    metadata: bool = False
    degrees_only: bool = False

    @property
    def code(self) -> ModuleType:
        return import_module(f"egsa87.formats.layers.{self.module}")


_GEOJSON = Format("GeoJSON", "geojson")
_FORMATS = {
    ".shp": Format("Shapefile", "shapefile", many_layers=False, m=True),
    ".zip": Format("zipped Shapefile", "shapefile", m=True),
    ".gpkg": Format("GeoPackage", "geopackage", tables=True, last_kind=Kind.Triangle, m=True, metadata=True),
    ".geojson": _GEOJSON,
    ".json": _GEOJSON,
    ".kml": Format("KML", "kml", degrees_only=True),
    ".kmz": Format("KMZ", "kml", degrees_only=True),
    ".gml": Format("GML", "gml", tables=True, last_kind=Kind.MultiSurface),
    ".gpx": Format("GPX", "gpx", degrees_only=True),
    ".fgb": Format("FlatGeobuf", "flatgeobuf", many_layers=False, last_kind=Kind.Triangle, m=True, metadata=True),
}


def format_of(path: Path) -> Format:
    """By the ending alone, never by the content."""
    return _FORMATS[path.suffix.lower()]


def check_target(job: Job) -> Format:
    """The output's format, or a refusal if it cannot hold the target system."""
    check_options(job)
    target = format_of(job.output)
    if target.degrees_only and not (job.target.form == "geographic" and job.target.on_htrs07):
        raise InputError(
            f"{target.title} holds only WGS84 degrees, not {job.target.title}: give --to wgs84, "
            "or write .gpkg, .shp or .geojson",
            code="degrees-only",
        )
    return target


def keeps_layers_apart(job: Job) -> bool:
    """Whether the job has a use for a KML's folders as layers of their own."""
    target = _FORMATS.get(job.output.suffix.lower())
    return job.options.layer is not None or (target is not None and target.many_layers and target is not _GEOJSON)
