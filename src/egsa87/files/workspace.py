"""Hidden folders in which a run prepares its outputs, and the removal of those that killed runs left.

A run holds a lock on a file in its folder, which the operating system frees however the run ends. Locks do not always
reach across a shared drive, so a folder is named for its machine, and only that machine ever removes it.
"""

import platform
import shutil
import sys
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from egsa87.files.failed_writes import renamed

_PREFIX = f".egsa87-{zlib.crc32(ascii(platform.node()).encode()):08x}-"


@contextmanager
def workspace(folder: Path, output: str = "") -> Iterator[Path]:
    """Yield an empty folder below `folder`. It goes at the end, with whatever is put beside it. Errors name `output`.

    It is not from `tempfile`, whose folders, and on Windows the files moved out of them, are closed to other users.
    """
    with suppress(OSError):
        _sweep(folder.absolute(), int(time.monotonic() / 60))
    top = folder / f"{_PREFIX}{uuid.uuid4().hex[:10]}"
    with ExitStack() as stack:
        try:
            top.mkdir()
            stack.callback(shutil.rmtree, top, ignore_errors=True)
            lock = stack.enter_context((top / "lock").open("wb", buffering=0))
            with suppress(OSError):  # a drive without locks
                _lock(lock)
                lock.write(b"1")  # only now can a free lock mean a dead run
            (top / "new").mkdir()
        except OSError as error:
            raise renamed(error, folder / output) from error
        yield top / "new"


@lru_cache
def _sweep(folder: Path, minute: int) -> None:
    """Once a minute at most, or writing many files would list their folder for each."""
    for path in folder.glob(f"{_PREFIX}*/lock"):
        with suppress(OSError):
            if path.stat().st_size:
                with path.open("r+b") as lock:
                    _lock(lock)
                shutil.rmtree(path.parent, ignore_errors=True)


def _lock(file: BinaryIO) -> None:
    """Until the file is closed. Raises OSError if it is held already."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
