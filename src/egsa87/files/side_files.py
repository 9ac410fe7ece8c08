"""The files that lie beside a data file and belong to it by their name."""

import re
from pathlib import Path

REJECTS = ".rejects.csv"
"""Added to an output's name, it names the file of rows that were left out."""
SHAPEFILE_INDEXES = (".qix", ".sbn", ".sbx", ".fbn", ".fbx")
SHAPEFILE_DESCRIPTIONS = (".qpj", ".qmd", ".shp.xml")
"""They state a CRS or an extent."""
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qml", ".sld", *SHAPEFILE_INDEXES, *SHAPEFILE_DESCRIPTIONS)
MAPINFO_PARTS = {".tab": (".dat", ".map", ".id", ".ind"), ".mif": (".mid",)}
WAVEFORMS = (".wdp", ".wdz")
PICTURES = (".jpg", ".jpeg", ".png", ".bmp")
"""They are maps only by their side files."""
_RASTERS = (".tif", ".tiff", ".jp2", *PICTURES)


def world_endings(ending: str) -> tuple[str, ...]:
    """Those of a raster's world file, the usual one first."""
    return f".{ending[1]}{ending[-1]}w".lower(), f"{ending}w".lower(), ".wld"


# Files that other programs leave beside a data file and then trust. Once the data is replaced, they are wrong:
# an old index hides features, and an old .aux.xml overrides a raster's own georeferencing.
_AFTER_NAME = {
    ".gpkg": ("-wal", "-shm", "-journal"),
    **dict.fromkeys((*_RASTERS, ".asc"), (".aux.xml", ".aux", ".ovr", ".msk")),
}
AFTER_STEM = {
    ".shp": (*SHAPEFILE_INDEXES, ".ain", ".aih", *SHAPEFILE_DESCRIPTIONS, ".cpg", ".prj"),
    ".gml": (".gfs", ".xsd", ".qmd"),
    **dict.fromkeys((".geojson", ".gpkg", ".fgb", ".kml", ".kmz", ".gpx"), (".qmd",)),
    **dict.fromkeys((".las", ".laz"), (".lax", *WAVEFORMS, ".prj")),
    **dict.fromkeys((".dxf", ".asc"), (".prj",)),
    **{ending: (*world_endings(ending), ".aux", ".rrd", ".prj") for ending in _RASTERS},
}
_ALL = {".xml", ".bak", *SHAPEFILE_PARTS}.union(*_AFTER_NAME.values(), *AFTER_STEM.values())
_ANY_ENDING = re.compile(rf"({'|'.join(map(re.escape, _ALL))}|\.rejects(\.\w+)?)$", re.IGNORECASE)


def owner(name: str) -> str | None:
    """The name or stem of the file that a side file of any format belongs to. None if it is no side file."""
    ending = _ANY_ENDING.search(name)
    return name[: ending.start()] if ending else None


def owner_of(path: Path) -> str | None:
    """`owner`, which also knows the parts of a MapInfo table. Their endings may otherwise be those of lists."""
    mains = beside(path, *(main for main, parts in MAPINFO_PARTS.items() if path.suffix.lower() in parts))
    return path.stem if any(map(is_mapinfo, mains)) else owner(path.name)


def is_mapinfo(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(64)
    return path.suffix.lower() == ".mif" or re.match(rb"(?i)(\xef\xbb\xbf)?\s*!table", start) is not None


def is_geodatabase(path: Path) -> bool:
    """The one format that is a folder."""
    return path.suffix.lower() == ".gdb" and path.is_dir()


def files_of(path: Path) -> list[Path]:
    """The file itself, or those that hold a geodatabase's data."""
    return sorted(path.glob("[aA]*.[gG][dD][bB]*")) if is_geodatabase(path) else [path]


def beside(path: Path, *endings: str, whole_name: bool = False) -> list[Path]:
    """The existing files with the stem of `path`, or its whole name, and one of these endings in either letter case."""
    start = path.name if whole_name else path.stem
    names = (start + cased for ending in endings for cased in (ending, ending.upper()))
    return [file for name in names if (file := path.with_name(name)).is_file()]


def first_beside(path: Path, *endings: str, whole_name: bool = False) -> Path | None:
    return next(iter(beside(path, *endings, whole_name=whole_name)), None)


def sharing(path: Path, ending: str) -> list[Path]:
    """The neighbours of `path`, in other formats, that would take its side file with this ending for their own."""
    others = (other for other, endings in AFTER_STEM.items() if ending in endings and other != path.suffix.lower())
    return [file for file in beside(path, *others) if file.suffix.lower() not in PICTURES or _is_placed(file)]


def _is_placed(picture: Path) -> bool:
    return bool(beside(picture, *world_endings(picture.suffix)) or beside(picture, ".aux.xml", whole_name=True))


def side_files(path: Path) -> list[Path]:
    """The existing side files of `path`, less those that may belong to a neighbour with the same stem."""
    suffix = path.suffix.lower()
    own = (ending for ending in AFTER_STEM.get(suffix, ()) if not sharing(path, ending))
    found = beside(path, *_AFTER_NAME.get(suffix, ()), REJECTS, whole_name=True) + beside(path, *own)
    return [file for file in found if not _is_quarto(file)]


def _is_quarto(path: Path) -> bool:
    """A Quarto document has the ending of QGIS's metadata, and is somebody's writing."""
    if path.suffix.lower() != ".qmd":
        return False
    with path.open("rb") as file:
        return re.match(rb"\W*?(---|#|```)", file.read(256)) is not None
