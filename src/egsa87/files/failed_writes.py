"""A write that fails names the user's file, whichever library was writing and whatever it raised."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from egsa87.errors import Egsa87Error
from egsa87.wording import os_cause, tr

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_ROOM_WORDS = {
    **{os.strerror(number): number for number in _NO_ROOM},
    "database or disk is full": errno.ENOSPC,  # SQLite
    "(os error 112)": errno.ENOSPC,  # Rust on Windows
}


@contextmanager
def blamed_on(folder: Path, name: str, stage: Path) -> Iterator[None]:
    """For a block that writes the file `name` in `stage`, and moves what is there to `folder`."""
    try:
        yield
    except Exception as error:
        output = folder / name
        if isinstance(error, OSError):
            for path in (Path(str(named)).absolute() for named in (error.filename2, error.filename) if named):
                if path.is_relative_to(stage.parent.absolute()):
                    beside_stage = path.parent == stage.parent.absolute()
                    raise renamed(error, output if beside_stage else folder / path.name) from error
            if error.errno in (errno.EIO, errno.EROFS) and not error.filename:
                raise OSError(
                    error.errno, tr("{cause} while it was being made", cause=os_cause(error)), str(output)
                ) from error
        try:
            require_room(stage.parent)
        except OSError as full:
            raise renamed(full, output) from error
        if number := _said_no_room(error):
            cause = os_cause(OSError(number, os.strerror(number)))
            if number != errno.EFBIG:
                cause = tr(
                    "{cause} in its folder or in the temporary folder, {folder}",
                    cause=cause,
                    folder=tempfile.gettempdir(),
                )
            raise OSError(number, cause, str(output)) from error
        raise


def renamed(error: OSError, path: Path) -> OSError:
    return OSError(error.errno, error.strerror, str(path))


def require_room(folder: Path) -> None:
    """Raise OSError if the disk is full. GDAL closes some files without a word of a write that failed."""
    try:
        (folder / "probe").write_bytes(os.urandom(4096))
        (folder / "probe").unlink()
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise


def _said_no_room(error: BaseException | None) -> int | None:
    while error:
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            return error.errno
        text = "" if isinstance(error, Egsa87Error) else str(error)  # ours quote the user's text
        if number := next((number for words, number in _NO_ROOM_WORDS.items() if words in text), None):
            return number
        error = error.__context__
    return None
