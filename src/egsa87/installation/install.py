"""Putting the entries of `DATASETS` into the data folder, from files, folders, zips or the network."""

import json
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from io import BytesIO
from pathlib import Path

from egsa87.errors import GridError
from egsa87.files.archive import member_name
from egsa87.files.patterns import expanded
from egsa87.files.staging import staged_folder
from egsa87.installation.download import download
from egsa87.model import store
from egsa87.model.datasets import DATASETS, single_files
from egsa87.model.geoid import load_geoid
from egsa87.model.gridfile import parse_grid
from egsa87.model.progress import Progress
from egsa87.wording import replaced, tr

MAX_ENTRIES = 100_000
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_ZIP_NESTING = 4
_MAX_OFFICIAL_BYTES = 16 * 2**20  # over ten times the size of an official file
_OFFICIAL_START = re.compile(rb"(\xef\xbb\xbf)?\s*408\s+422\s|\xff\xfe4\x000\x008\x00")


def fetch_grids(*, grid_dir: store.PathLike | None = None, progress: Progress | None = None) -> list[Path]:
    """Download the official grids from their publisher and install them. Returns the files installed."""
    return install_grids(DATASETS["grids"].address, grid_dir=grid_dir, progress=progress)


def install_grids(
    *sources: store.PathLike,
    grid_dir: store.PathLike | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> list[Path]:
    """Install the grids, a geoid or both from folders, files, patterns, zips or URLs. Returns the files installed.

    The official files are recognised by their values, whatever their names. Any other geoid must be named as a
    source of its own, and `force` is needed to replace an installed geoid with a different one.
    `progress(done, total)` is called with bytes during a download.
    """
    search = _Search()
    with tempfile.TemporaryDirectory(prefix="egsa87-") as downloads:
        for source in sources:
            if isinstance(source, str) and re.match(r"https?://", source, re.IGNORECASE):
                path = Path(downloads, "download")
                download(source, path, progress)
                search.add_file(path, source, named=True)
            else:
                for path in expanded(Path(source).expanduser()):
                    search.add_path(path)
    folder = Path(grid_dir).expanduser() if grid_dir else store.data_folder()
    return _commit(search.files(", ".join(map(str, sources)), folder), folder, force)


def _commit(files: dict[str, bytes], folder: Path, force: bool) -> list[Path]:
    manifest = {**store.read_manifest(folder), "format": store.STORE_FORMAT}
    if geoid := next((name for name in files if name.startswith("geoid")), None):
        old = folder / str(manifest.get("geoid", geoid))
        if force or not old.exists() or old.read_bytes().split() == files[geoid].split():
            manifest["geoid"] = geoid
        elif len(files) == 1:
            raise GridError(tr("another geoid is installed as {old}; --force replaces it", old=old))
        else:  # it only came along with the grids, and the user's own choice stands
            del files[geoid]
    folder.mkdir(parents=True, exist_ok=True)
    # Verified grids may replace what is there: that is either the same values or a damaged copy.
    with staged_folder(folder, force=True, last=store.MANIFEST) as stage:
        for name, content in files.items():
            (stage / name).write_bytes(content)
        (stage / store.MANIFEST).write_text(json.dumps(manifest) + "\n", encoding="utf-8")
    return [folder / name for name in files]


class _Search:
    """Collects the official files, and a geoid, from whatever it is given."""

    def __init__(self) -> None:
        self._found: dict[str, bytes] = {}
        self._refused: list[str] = []
        self._entries = 0
        self._unpacked = 0

    def files(self, where: str, folder: Path) -> dict[str, bytes]:
        """The content to install under each name. Half a pair is installed only beside its other half."""
        missing = [kind for kind, name in store.FILE_NAMES.items() if name not in self._found]
        if len(missing) == 1 and not (folder / store.FILE_NAMES[missing[0]]).exists():
            self._refused.append(
                tr("{where}: the {kind} grid is missing; both grids are needed", where=where, kind=missing[0])
            )
        elif self._found and not (missing and self._refused):
            return self._found
        raise GridError(
            self._refused[0] if self._refused else tr("{where}: the official grids are not there", where=where)
        )

    def add_path(self, path: Path) -> None:
        if path.is_file():
            self.add_file(path, str(path), named=True)
        elif path.is_dir():
            for file in self._walk(path):
                self.add_file(file, str(file), named=False)
        else:
            raise GridError(tr("{path}: no such file or folder", path=path))

    def add_file(self, path: Path, name: str, *, named: bool) -> None:
        with path.open("rb") as file:
            start = file.read(64)
        if self._add_single(name, path.stat().st_size, path.read_bytes):
            return
        if start.startswith(b"PK") and (named or path.suffix.lower() == ".zip"):
            self._add_zip(path, name, 1)
        elif _OFFICIAL_START.match(start) and path.stat().st_size <= _MAX_OFFICIAL_BYTES:
            content = path.read_bytes()
            if named and "geoid" in Path(name).name.lower() and store.identify(parse_grid(content, name)) is None:
                self._add_geoid(path, name)
            else:
                self._add_official(content, name)
        elif named:
            self._add_geoid(path, name)

    def _walk(self, folder: Path) -> Iterator[Path]:
        for parent, _, names in os.walk(folder):
            self._count(len(names) + 1, 0, str(folder))
            yield from (file for name in sorted(names) if (file := Path(parent, name)).is_file())

    def _add_single(self, name: str, size: int, read: Callable[[], bytes]) -> bool:
        """Whether this is one of the single files, or by its name an altered copy of one."""
        for entry in single_files():
            if size == entry.size and entry.matches(content := read()):
                self._found[entry.file] = content
                return True
            if Path(name).name == entry.file:
                self._refused.append(tr("{name} is not {title}: it was altered", name=name, title=entry.title))
                return True
        return False

    def _add_geoid(self, path: Path, name: str) -> None:
        try:
            suffix = load_geoid(path).suffix
        except GridError as error:
            cause = replaced(str(error), str(path), Path(name).name)
            raise GridError(
                tr("{name} is not a zip, an official grid or a geoid ({cause})", name=name, cause=cause)
            ) from None
        self._found = {key: value for key, value in self._found.items() if not key.startswith("geoid")}
        self._found[f"geoid{suffix}"] = path.read_bytes()

    def _add_official(self, content: bytes, name: str) -> None:
        try:
            kind = store.identify(parse_grid(content, name))
        except GridError as error:
            self._refused.append(str(error))
            return
        if kind is None:
            self._refused.append(
                tr("{name} is not one of the official grids: its values or header were altered", name=name)
            )
        elif kind != "geoid":
            self._found[store.FILE_NAMES[kind]] = content
        elif not any(key.startswith("geoid") for key in self._found):
            self._found["geoid.grd"] = content

    def _add_zip(self, source: Path | BytesIO, name: str, depth: int) -> None:
        """Members are read into memory and never unpacked, so their names cannot lead anywhere."""
        if depth > MAX_ZIP_NESTING:
            raise GridError(
                tr("{name}: zips nested more than {max_zip_nesting} deep", name=name, max_zip_nesting=MAX_ZIP_NESTING)
            )
        try:
            with zipfile.ZipFile(source) as archive:
                members = archive.infolist()
                self._count(len(members), sum(member.file_size for member in members), name)
                for member in members:
                    inner = f"{name}/{member_name(member)}"
                    if self._add_single(inner, member.file_size, partial(archive.read, member)):
                        continue
                    with archive.open(member) as file:
                        start = file.read(64)
                        if member.filename.lower().endswith(".zip") and start.startswith(b"PK"):
                            self._add_zip(BytesIO(start + file.read(member.file_size)), inner, depth + 1)
                        elif _OFFICIAL_START.match(start) and member.file_size <= _MAX_OFFICIAL_BYTES:
                            self._add_official(start + file.read(member.file_size), inner)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            self._refused.append(tr("{name}: the zip is damaged or cannot be opened ({error})", name=name, error=error))

    def _count(self, entries: int, size: int, name: str) -> None:
        self._entries += entries
        self._unpacked += size
        if self._entries > MAX_ENTRIES or self._unpacked > MAX_UNPACKED_BYTES:
            raise GridError(
                tr(
                    "{name}: over the limit of {max_entries:,} files or {max_unpacked_bytes} MB unpacked; name the "
                    "two grid files themselves",
                    name=name,
                    max_entries=MAX_ENTRIES,
                    max_unpacked_bytes=MAX_UNPACKED_BYTES >> 20,
                )
            )
