"""Zip archives: zipped Shapefiles and KMZ. A member is only ever unpacked to a name of our own."""

import errno
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from egsa87.errors import InputError
from egsa87.files.refusals import damaged
from egsa87.files.scratch import new_folder
from egsa87.wording import tr

MOST_MEMBERS = 10_000
ALWAYS_UNPACKED = 2**28
"""Bytes. Past this, an archive may grow by `GREATEST_RATIO`, which a .dbf of blank columns can come near."""
GREATEST_RATIO = 300

Members = dict[PurePosixPath, Path]
"""The unpacked files by their names in the archive."""

_UTF8_NAME, _ENCRYPTED = 0x800, 0x1


def unpack(path: Path, name: str, scratch: Path) -> Members:
    """Checks every member's checksum. `name` is the archive's, for messages."""
    folder = new_folder(scratch)
    members: Members = {}
    with _opened(path, name) as archive:
        for number, member in enumerate(archive.infolist()):
            place = _place(name, member_name(member))
            if not member.is_dir() and "__MACOSX" not in place.parts:
                if place in members:
                    raise damaged(name, tr("it holds {place} twice", place=place))
                members[place] = folder / str(number)
                with archive.open(member) as packed, members[place].open("wb") as file:
                    shutil.copyfileobj(packed, file)
    return members


def pack(members: Members, path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name, file in members.items():
            archive.write(file, str(name))


@contextmanager
def _opened(path: Path, name: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            _check(path, name, archive.infolist())
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError) as error:
        if isinstance(error, OSError) and error.errno != errno.EINVAL:  # EINVAL is a seek to a damaged offset
            raise
        raise damaged(name, str(error) or tr("a member ends early")) from None


def _check(path: Path, name: str, members: list[zipfile.ZipInfo]) -> None:
    size = sum(member.file_size for member in members)
    if len(members) > MOST_MEMBERS or size > max(ALWAYS_UNPACKED, GREATEST_RATIO * path.stat().st_size):
        raise InputError(
            tr(
                "{name} would unpack to {count:,} files of {size:,.0f} MB, too much for its size; if you trust it, "
                "unpack it yourself",
                name=name,
                count=len(members),
                size=size / 1000000.0,
            ),
            code="too-large",
        )
    for member in members:
        if member.flag_bits & _ENCRYPTED or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                tr("{name} has a password or an unusual compression; unpack it first", name=name),
                code="unsupported-format",
            )


def member_name(info: zipfile.ZipInfo) -> str:
    """Greek Windows writes names in code page 737, and macOS in UTF-8, both without saying so."""
    if info.flag_bits & _UTF8_NAME:
        return info.filename
    raw = info.orig_filename.encode("cp437")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp737")


def _place(name: str, member: str) -> PurePosixPath:
    place = PurePosixPath(member.replace("\\", "/"))
    if place.is_absolute() or ".." in place.parts or ":" in member[:2]:
        raise InputError(
            tr("{name}: its member {member} points outside the archive", name=name, member=member),
            code="points-elsewhere",
        )
    return place
