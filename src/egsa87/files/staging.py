"""Outputs appear whole or not at all: they are written in a hidden folder beside their place, then renamed."""

import filecmp
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from egsa87.errors import InputError
from egsa87.files.encodings import read_small_text
from egsa87.files.failed_writes import blamed_on, require_room
from egsa87.files.side_files import AFTER_STEM, PICTURES, beside, sharing, side_files
from egsa87.files.workspace import workspace
from egsa87.wording import tr


def refuse_existing(path: Path, force: bool) -> None:
    """Refuse to replace a folder at all, and a file without `force`."""
    if path.is_dir():
        raise InputError(tr("{path} is a folder, so a file cannot take its place", path=path), code="exists")
    if path.exists() and not force:
        raise InputError(tr("{path} exists already; --force overwrites it", path=path), code="exists")


@contextmanager
def staged(path: Path, *, force: bool = False) -> Iterator[Path]:
    """Yield a temporary path with the same name as `path`, and move it into place if the block succeeds.

    Files written beside the temporary path (a Shapefile's parts, a rejects file) move with it, the main file last.
    The side files of a replaced file go with it. Those of a neighbour are never changed, even with `force`.
    """
    refuse_existing(path, force)
    with staged_folder(path.parent, force=force, last=path.name) as folder:
        yield folder / path.name
        for ending in AFTER_STEM.get(path.suffix.lower(), ()):
            for new in beside(folder / path.name, ending)[:1]:
                _spare_neighbours(path, new, ending)


def _spare_neighbours(path: Path, new: Path, ending: str) -> None:
    """Refuse the staged side file `new` if it would relabel a neighbour. Drop it if the neighbour's says the same."""
    neighbours, old = sharing(path, ending), beside(path, ending)
    if not old:  # these have no CRS inside them, so programs believe any .prj that turns up
        neighbours = [file for file in neighbours if file.suffix.lower() in (".shp", *PICTURES)]
    if not neighbours:
        return
    if not old or not _say_the_same(old[0], new):
        raise InputError(
            tr(
                "{name} would share {new} with {neighbours}, and change what it says of that file; give the output "
                "another name or folder",
                name=path.name,
                new=new.name,
                neighbours=neighbours[0].name,
            ),
            code="shared-side-file",
        )
    new.unlink()


def _say_the_same(old: Path, new: Path) -> bool:
    if filecmp.cmp(old, new, shallow=False):
        return True
    if new.suffix.lower() != ".prj":
        return False
    from egsa87.libraries import pyproj

    try:
        first, second = (pyproj.CRS.from_wkt(read_small_text(file, 2**16)) for file in (old, new))
    except pyproj.exceptions.CRSError:
        return False
    return first.equals(second, ignore_axis_order=True)


@contextmanager
def staged_folder(folder: Path, *, force: bool = False, last: str = "") -> Iterator[Path]:
    """Yield an empty folder whose files move into the existing `folder` if the block succeeds."""
    if not folder.is_dir():
        raise InputError(tr("the folder {folder} does not exist", folder=folder), code="no-folder")
    with workspace(folder, last) as stage, blamed_on(folder, last, stage):
        yield stage
        require_room(stage.parent)
        names = sorted((file.name for file in stage.iterdir()), key=lambda name: name == last)
        stale = side_files(folder / last) if last in names else []
        for file in (*(folder / name for name in names), *stale):
            refuse_existing(file, force)
        _move_all(names, stage, folder, stale)


def _move_all(names: list[str], stage: Path, folder: Path, stale: list[Path]) -> None:
    """Move every file or none: on Windows, any one of them may be held open by Excel or a GIS."""
    replaced = stage.with_name("old")
    replaced.mkdir()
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
