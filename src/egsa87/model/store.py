"""Where the official grids are found, and how they are verified."""

import json
import os
import sys
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeAlias

from egsa87.errors import GridError, GridsMissingError
from egsa87.geodesy.grid import Grid
from egsa87.model.datasets import DATASETS, Dataset, single_files
from egsa87.model.gridfile import checksum, read_grid
from egsa87.model.parameters import GRID_BOX, GRID_SHAPE, GRID_STEP
from egsa87.wording import joined, tr

PathLike: TypeAlias = str | os.PathLike[str]

CHECKSUMS = {
    "dE": "a9af5f41d6e374558f7a6efd0bd7004e5f84ca63425c22a60a54327b459091b0",
    "dN": "249080d67d7899d633bf59e2aa2f4a4d30e8b0a74d59e9b229c51342adefe139",
    "geoid": "0dad98a5ae3a31f0976fe1338a5c3a39bab3a069f266da5b1200e35040dbbfbe",
}
FILE_NAMES = {"dE": "dE_2km_V1-0.grd", "dN": "dN_2km_V1-0.grd"}
_CONTROLLER_SUFFIXES = {"dE": ".egrd", "dN": ".ngrd"}

MANIFEST = "store.json"
STORE_FORMAT = 1

HOW_TO_GET_GRIDS = tr(
    "Run `egsa87 grids fetch`, or get them from the Hellenic Cadastre (hepos.gr) and run `egsa87 grids install PATH`"
)


class Corrections(NamedTuple):
    """δE and δN in metres, on one lattice."""

    east: Grid
    north: Grid


def data_folder() -> Path:
    """Where `grids install` puts things."""
    if named := os.environ.get("EGSA87_DATA_DIR"):
        return Path(named).expanduser().absolute()
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local", "egsa87")
    if (named := os.environ.get("XDG_DATA_HOME", "")).startswith("/"):
        return Path(named, "egsa87")
    return Path.home() / ("Library/Application Support" if sys.platform == "darwin" else ".local/share") / "egsa87"


def search_folders(grid_dir: PathLike | None = None) -> tuple[Path, ...]:
    """The folders to look in, in order."""
    named = (grid_dir, os.environ.get(DATASETS["grids"].variable))
    return (*(Path(folder).expanduser().absolute() for folder in named if folder), data_folder())


def identify(grid: Grid) -> str | None:
    """ "dE", "dN" or "geoid" if the grid is that official one in every value and in its header."""
    if (grid.values.shape, grid.step, grid.box) != (GRID_SHAPE, GRID_STEP, GRID_BOX):
        return None
    found = checksum(grid)
    return next((kind for kind, expected in CHECKSUMS.items() if expected == found), None)


def read_manifest(folder: Path) -> dict[str, object]:
    """What `grids install` recorded in a folder; empty for a folder that was filled by hand."""
    path = folder / MANIFEST
    if not path.is_file():
        return {}
    try:
        manifest = dict(json.loads(path.read_text(encoding="utf-8")))
    except (ValueError, TypeError):
        raise GridError(tr("{path} is damaged; delete it and install again", path=path)) from None
    if manifest.get("format") != STORE_FORMAT:
        raise GridError(
            tr(
                "{path} has format {version!r}, which needs a newer version of egsa87",
                path=path,
                version=manifest.get("format"),
            )
        )
    return manifest


def find_grid(folder: Path, kind: str) -> Path | None:
    files = sorted(folder.iterdir()) if folder.is_dir() else []
    official = (file for file in files if file.name.casefold() == FILE_NAMES[kind].casefold())
    controller = (file for file in files if file.suffix.casefold() == _CONTROLLER_SUFFIXES[kind])
    return next(official, None) or next(controller, None)


def _verified(path: Path, kind: str) -> Grid:
    stat = path.stat()
    return _read_verified(path, kind, (CHECKSUMS[kind], stat.st_size, stat.st_mtime_ns))


@lru_cache(maxsize=8)
def _read_verified(path: Path, kind: str, _version: object) -> Grid:
    grid = read_grid(path)
    if identify(grid) != kind:
        raise GridError(
            tr(
                "{path} is not the official {kind} grid: its values were altered. {how_to_get_grids}",
                path=path,
                kind=kind,
                how_to_get_grids=HOW_TO_GET_GRIDS,
            )
        )
    metres = grid.values / 100
    metres.flags.writeable = False
    return Grid(metres, grid.west, grid.south, grid.step)


def load_corrections(folders: tuple[Path, ...]) -> Corrections:
    """The official grids from the first folder that has both. An altered file is refused, not passed over."""
    for folder in folders:
        east, north = find_grid(folder, "dE"), find_grid(folder, "dN")
        if east and north:
            return Corrections(_verified(east, "dE"), _verified(north, "dN"))
    raise GridsMissingError(
        tr(
            "the official correction grids ({east} and {north}) are not in {folders}. {how_to_get_grids}",
            east=FILE_NAMES["dE"],
            north=FILE_NAMES["dN"],
            folders=joined(tr(" or "), folders),
            how_to_get_grids=HOW_TO_GET_GRIDS,
        ),
        code="grids-missing",
    )


def find_geoid(geoid: PathLike | None, folders: tuple[Path, ...]) -> Path | None:
    """The geoid file that the option, the environment or an installation names, in that order."""
    if named := geoid or os.environ.get(DATASETS["geoid"].variable):
        return Path(named).expanduser().absolute()
    for folder in folders:
        if name := read_manifest(folder).get("geoid"):
            return folder / Path(str(name)).name
    return None


@dataclass(frozen=True)
class FolderStatus:
    """`east` and `north` are "verified", "missing", or the reason why the file is refused."""

    path: Path
    east: str
    north: str


@dataclass(frozen=True)
class GridStatus:
    """`in_use` is the folder whose grids a Transformer would use, None if it would refuse."""

    folders: tuple[FolderStatus, ...]
    in_use: Path | None
    geoid: Path | None
    others: dict[str, str] = field(default_factory=dict, hash=False)
    """For each other dataset by name: "verified", "missing", or the reason why the file is refused."""


def grid_status(grid_dir: PathLike | None = None) -> GridStatus:
    """What is in each of the folders that are searched."""
    searched = search_folders(grid_dir)
    folders = tuple(FolderStatus(folder, _state(folder, "dE"), _state(folder, "dN")) for folder in searched)
    first = next((folder for folder in folders if "missing" not in (folder.east, folder.north)), None)
    in_use = first.path if first and first.east == first.north == "verified" else None
    others = {entry.name: state_of(entry, searched) for entry in single_files()}
    return GridStatus(folders, in_use, find_geoid(None, searched), others)


def _state(folder: Path, kind: str) -> str:
    path = find_grid(folder, kind)
    if path is None:
        return "missing"
    try:
        _verified(path, kind)
    except GridError as error:
        return str(error)
    return "verified"


def state_of(entry: Dataset, folders: tuple[Path, ...]) -> str:
    try:
        entry.read(folders)
    except GridError as error:
        return "missing" if error.code == entry.missing_code else str(error)
    return "verified"
