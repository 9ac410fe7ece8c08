"""Outputs appear whole or not at all: they are written in a hidden folder beside their place, then renamed."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from egsa87.errors import InputError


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
    """
    refuse_existing(path, force)
    with staged_folder(path.parent, force=force, last=path.name) as folder:
        yield folder / path.name


@contextmanager
def staged_folder(folder: Path, *, force: bool = False, last: str = "") -> Iterator[Path]:
    """Yield an empty folder whose files move into the existing `folder` if the block succeeds."""
    if not folder.is_dir():
        raise InputError(f"the folder {folder} does not exist", code="no-folder")
    stage = Path(tempfile.mkdtemp(prefix=".egsa87-", dir=folder))
    try:
        yield stage
        names = sorted((file.name for file in stage.iterdir()), key=lambda name: name == last)
        for name in names:
            refuse_existing(folder / name, force)
        _move_all(names, stage, folder)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _move_all(names: list[str], stage: Path, folder: Path) -> None:
    """Move every file or none: on Windows, any one of them may be held open by Excel or a GIS."""
    replaced = Path(tempfile.mkdtemp(dir=stage))
    moved = []
    try:
        for name in names:
            if name != names[-1] and (folder / name).exists():
                (folder / name).replace(replaced / name)
            (stage / name).replace(folder / name)
            moved.append(name)
    except BaseException:
        for name in moved:
            (folder / name).unlink()
        for old in replaced.iterdir():
            old.replace(folder / old.name)
        raise
