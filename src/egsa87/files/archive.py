"""Zip archives: zipped Shapefiles and KMZ. A member is only ever unpacked to a name of our own."""

import errno
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.layers.layer import damaged, new_folder

MOST_MEMBERS = 10_000
ALWAYS_UNPACKED = 2**28
"""Bytes. Past this, an archive may grow by `GREATEST_RATIO`, which a .dbf of blank columns can come near."""
GREATEST_RATIO = 300

Members = dict[PurePosixPath, Path]
"""The unpacked files by their names in the archive."""

_UTF8_NAME, _ENCRYPTED = 0x800, 0x1


def unpack(job: Job, scratch: Path) -> Members:
    """Unpack the job's input, checking every member's checksum."""
    folder = new_folder(scratch)
    members: Members = {}
    with _opened(job) as archive:
        for number, member in enumerate(archive.infolist()):
            name = _name(job, member)
            if not member.is_dir() and "__MACOSX" not in name.parts:
                if name in members:
                    raise damaged(job.name, f"it holds {name} twice")
                members[name] = folder / str(number)
                with archive.open(member) as packed, members[name].open("wb") as file:
                    shutil.copyfileobj(packed, file)
    return members


def pack(members: Members, path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name, file in members.items():
            archive.write(file, str(name))


@contextmanager
def _opened(job: Job) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(job.input) as archive:
            _check(job, archive.infolist())
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError) as error:
        if isinstance(error, OSError) and error.errno != errno.EINVAL:  # EINVAL is a seek to a damaged offset
            raise
        raise damaged(job.name, str(error) or "a member ends early") from None


def _check(job: Job, members: list[zipfile.ZipInfo]) -> None:
    size = sum(member.file_size for member in members)
    if len(members) > MOST_MEMBERS or size > max(ALWAYS_UNPACKED, GREATEST_RATIO * job.input.stat().st_size):
        raise InputError(
            f"{job.name} would unpack to {len(members):,} files of {size / 1e6:,.0f} MB, too much for its size; "
            "if you trust it, unpack it yourself",
            code="too-large",
        )
    for member in members:
        if member.flag_bits & _ENCRYPTED or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                f"{job.name} has a password or an unusual compression; unpack it first", code="unsupported-format"
            )


def _name(job: Job, member: zipfile.ZipInfo) -> PurePosixPath:
    """Greek Windows writes names in code page 737, and macOS in UTF-8, both without saying so."""
    text = member.filename
    if not member.flag_bits & _UTF8_NAME:
        try:
            raw = member.orig_filename.encode("cp437")
            text = raw.decode("utf-8")
        except UnicodeDecodeError:
            text = raw.decode("cp737")
    name = PurePosixPath(text.replace("\\", "/"))
    if name.is_absolute() or ".." in name.parts or ":" in text[:2]:
        raise InputError(f"{job.name}: its member {text} points outside the archive", code="points-elsewhere")
    return name
