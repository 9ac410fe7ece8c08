"""Folders for the files that a conversion needs only while it runs."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from egsa87.files.failed_writes import require_room


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="egsa87-", ignore_cleanup_errors=True) as folder:
        try:
            yield Path(folder)
        except Exception:
            require_room(Path(folder))  # the true cause, if it raises
            raise
        require_room(Path(folder))


def new_folder(scratch: Path) -> Path:
    return Path(tempfile.mkdtemp(dir=scratch))
