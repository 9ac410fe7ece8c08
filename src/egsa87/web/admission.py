"""Which of the uploaded files is the input, and whether it unpacks to an acceptable size.

What a file may point to is not judged here. Each format's reader pins its GDAL driver and keeps PROJ strings out, for
the command as for the server.
"""

import copy
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from egsa87.files.archive import member_name
from egsa87.files.side_files import owner_of
from egsa87.formats.table import format_of
from egsa87.web.limits import Limits, megabytes
from egsa87.web.refusals import Refusal, too_large
from egsa87.web.uploads import new_file, safe_name
from egsa87.wording import tr

_ARCHIVES = (".zip", ".kmz", ".xlsx", ".xlsm", ".ods")


def admit(files: list[Path], limits: Limits) -> Path:
    """The file to convert, with its side files beside it. A zip of Shapefiles stays a zip; any other is unpacked."""
    main = _main_file(files, notes_allowed=False)
    names = check_unpacked_size(main, limits)
    if main.suffix.lower() != ".zip" or any(name.lower().endswith(".shp") for name in names):
        return main
    unpacked = _unpack(main)
    if geodatabases := sorted({file.parent for file in unpacked if file.parent.suffix == ".gdb"}):
        return _main_file(geodatabases, notes_allowed=False)
    inner = _main_file(unpacked, notes_allowed=True)
    if inner.suffix.lower() == ".zip":
        raise Refusal(
            422,
            "nested-zip",
            tr("{main} holds another zip, {inner}; unpack it first", main=main.name, inner=inner.name),
        )
    check_unpacked_size(inner, limits)
    return inner


def check_unpacked_size(path: Path, limits: Limits) -> list[str]:
    """Refuse a zip, whatever it is called, that unpacks to too much. Returns its members' names.

    The sizes that it declares are not believed: not every library stops at them.
    """
    with path.open("rb") as file:
        if file.read(4) != b"PK\3\4" and not (path.suffix.lower() in _ARCHIVES and zipfile.is_zipfile(file)):
            return []
    over = too_large(
        tr("{name} unpacks to more than the limit of {size}", name=path.name, size=megabytes(limits.unpacked))
    )
    with _opened(path) as archive:
        members = archive.infolist()
        if len(members) > limits.files:
            raise too_large(
                tr("{name} holds more than the limit of {count:,} files", name=path.name, count=limits.files)
            )
        if sum(member.file_size for member in members) > limits.unpacked:
            raise over
        total = 0
        for member in map(copy.copy, members):
            member.file_size = 2**62  # or zipfile would stop at the declared size
            for piece in _pieces(archive, member):
                total += len(piece)
                if total > limits.unpacked:
                    raise over
        return archive.namelist()


def _main_file(files: list[Path], *, notes_allowed: bool) -> Path:
    """In a zip, a note beside the data is usual. Among files chosen by hand it may be a second input."""
    candidates = [file for file in files if not _is_side_file(file)]
    if not candidates:
        names = ", ".join(file.name for file in files[:5]) or tr("the upload")
        raise Refusal(
            422, "no-main-file", tr("{names}: the main file is missing, such as the .shp or the image", names=names)
        )
    data = [file for file in candidates if format_of(file).kind != "list"]
    if len(data) == 1:
        own = f"{data[0].stem.lower()}."
        strangers = [file for file in candidates if file not in data and not file.name.lower().startswith(own)]
        candidates = data if notes_allowed else data + strangers
    if len(candidates) > 1:
        names = ", ".join(file.name for file in candidates[:5])
        raise Refusal(422, "several-inputs", tr("{names}: these are separate inputs; send one at a time", names=names))
    return candidates[0]


def _is_side_file(file: Path) -> bool:
    """An .xml that belongs to no other file may be the data."""
    return owner_of(file) is not None and (file.suffix.lower() != ".xml" or len(file.suffixes) > 1)


def _unpack(path: Path) -> list[Path]:
    """Into one new folder, under safe names. Only a File Geodatabase keeps a folder of its own."""
    folder = path.parent.with_name(f"{path.parent.name}_unpacked")
    folder.mkdir()
    files = []
    with _opened(path) as archive:
        for member in archive.infolist():
            if not member.is_dir() and not re.search(r"__MACOSX/|\.DS_Store$|Thumbs\.db$", member.filename):
                geodatabase = re.search(r"([^/\\]+)\.gdb[/\\][^/\\]+$", member_name(member), re.IGNORECASE)
                place = folder / f"{safe_name(geodatabase[1])}.gdb" if geodatabase else folder
                if place.is_file():
                    raise ValueError(tr("two files are called {name}", name=place.name))
                place.mkdir(exist_ok=True)
                files.append(new_file(place, member_name(member)))
                with files[-1].open("wb") as file:
                    file.writelines(_pieces(archive, member))
    return files


def _pieces(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others inflate all at once
        raise ValueError(tr("it has an unusual compression"))
    with archive.open(member) as content:
        while piece := content.read(2**20):
            yield piece


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError) as error:
        raise Refusal(
            422,
            "damaged",
            tr("{name} is damaged, or is a zip that cannot be opened: {error}", name=path.name, error=error),
        ) from None
