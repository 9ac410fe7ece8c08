"""Outputs appear whole or not at all: they are written in a hidden folder beside their place, then renamed."""

import filecmp
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from egsa87.errors import InputError

REJECTS = ".rejects.csv"
"""Added to an output's name, it names the file of rows that were left out."""

# Files that other programs leave beside a data file and then trust. Once the data is replaced, they are wrong:
# an old index hides features, and an old .aux.xml overrides a raster's own georeferencing.
_RASTERS = (".tif", ".tiff", ".jpg", ".jpeg", ".png", ".bmp", ".jp2")
_AFTER_NAME = {".gpkg": ("-wal", "-shm", "-journal"), **dict.fromkeys(_RASTERS, (".aux.xml", ".aux", ".ovr", ".msk"))}
_AFTER_STEM = {
    ".shp": (".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".qpj", ".cpg", ".prj"),
    ".gml": (".gfs", ".xsd"),
    **dict.fromkeys((".las", ".laz"), (".lax", ".wdp", ".wdz", ".prj")),
    ".dxf": (".prj",),
    **{end: (".wld", ".aux", ".rrd", ".prj", f"{end}w", f".{end[1]}{end[-1]}w") for end in _RASTERS},
}
_PICTURES = (".jpg", ".jpeg", ".png", ".bmp")  # maps only by their side files


def beside(path: Path, *endings: str) -> list[Path]:
    """The existing files with the stem of `path` and one of these endings, in either letter case."""
    return _existing(path, path.stem, *endings)


def _existing(path: Path, start: str, *endings: str) -> list[Path]:
    names = (start + cased for ending in endings for cased in (ending, ending.upper()))
    return [file for name in names if (file := path.with_name(name)).is_file()]


def sharing(path: Path, ending: str) -> list[Path]:
    """The neighbours of `path`, in other formats, that would take its side file with this ending for their own."""
    others = (other for other, endings in _AFTER_STEM.items() if ending in endings and other != path.suffix.lower())
    return [file for file in beside(path, *others) if not _is_plain_picture(file)]


def _is_plain_picture(path: Path) -> bool:
    suffix = path.suffix.lower()
    worlds = (ending for ending in _AFTER_STEM[suffix] if "w" in ending)
    return suffix in _PICTURES and not beside(path, *worlds) and not _existing(path, path.name, ".aux.xml")


def side_files(path: Path) -> list[Path]:
    """The existing side files of `path`, less those that may belong to a neighbour with the same stem."""
    suffix = path.suffix.lower()
    own = (ending for ending in _AFTER_STEM.get(suffix, ()) if not sharing(path, ending))
    return _existing(path, path.name, *_AFTER_NAME.get(suffix, ()), REJECTS) + beside(path, *own)


def refuse_existing(path: Path, force: bool) -> None:
    """Refuse to replace a folder at all, and a file without `force`."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, so a file cannot take its place", code="exists")
    if path.exists() and not force:
        raise InputError(f"{path} exists already; --force overwrites it", code="exists")


@contextmanager
def staged(path: Path, *, force: bool = False) -> Iterator[Path]:
    """Yield a temporary path with the same name as `path`, and move it into place if the block succeeds.

    Files written beside the temporary path (a Shapefile's parts, a rejects file) move with it, the main file last.
    The side files of a replaced file go with it. Those of a neighbour are never changed, even with `force`.
    """
    refuse_existing(path, force)
    with staged_folder(path.parent, force=force, last=path.name) as folder:
        yield folder / path.name
        for ending in _AFTER_STEM.get(path.suffix.lower(), ()):
            for new in beside(folder / path.name, ending)[:1]:
                _spare_neighbours(path, new, ending)


def _spare_neighbours(path: Path, new: Path, ending: str) -> None:
    """Refuse the staged side file `new` if it would relabel a neighbour. Drop it if the neighbour's says the same."""
    neighbours, old = sharing(path, ending), beside(path, ending)
    if not old:  # these have no CRS inside them, so programs believe any .prj that turns up
        neighbours = [file for file in neighbours if file.suffix.lower() in (".shp", *_PICTURES)]
    if not neighbours:
        return
    if not old or not _say_the_same(old[0], new):
        raise InputError(
            f"{path.name} would share {new.name} with {neighbours[0].name}, and change what it says of that file; "
            "give the output another name or folder",
            code="shared-side-file",
        )
    new.unlink()


def _say_the_same(old: Path, new: Path) -> bool:
    if filecmp.cmp(old, new, shallow=False):
        return True
    if new.suffix.lower() != ".prj":
        return False
    import pyproj

    try:
        first, second = (pyproj.CRS.from_wkt(file.read_text("utf-8-sig", "replace")) for file in (old, new))
    except pyproj.exceptions.CRSError:
        return False
    return first.equals(second, ignore_axis_order=True)


@contextmanager
def staged_folder(folder: Path, *, force: bool = False, last: str = "") -> Iterator[Path]:
    """Yield an empty folder whose files move into the existing `folder` if the block succeeds."""
    if not folder.is_dir():
        raise InputError(f"the folder {folder} does not exist", code="no-folder")
    stage = Path(tempfile.mkdtemp(prefix=".egsa87-", dir=folder))
    try:
        yield stage
        names = sorted((file.name for file in stage.iterdir()), key=lambda name: name == last)
        stale = side_files(folder / last) if last in names else []
        for file in (*(folder / name for name in names), *stale):
            refuse_existing(file, force)
        _move_all(names, stage, folder, stale)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _move_all(names: list[str], stage: Path, folder: Path, stale: list[Path]) -> None:
    """Move every file or none: on Windows, any one of them may be held open by Excel or a GIS."""
    replaced = Path(tempfile.mkdtemp(dir=stage))
    moved = []
    try:
        for old in (*stale, *(folder / name for name in names[:-1])):
            if old.exists():
                old.replace(replaced / old.name)
        for name in names:
            (stage / name).replace(folder / name)
            moved.append(name)
    except BaseException:
        for name in moved:
            (folder / name).unlink()
        for old in replaced.iterdir():
            old.replace(folder / old.name)
        raise
