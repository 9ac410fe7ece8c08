"""Standard input and pipes, which can be read only once."""

import shutil
import sys
from pathlib import Path

from egsa87.wording import tr


def as_file(input: str, scratch: Path) -> tuple[Path, str]:
    """A file that holds the input, copied into `scratch` if need be, and what messages call it."""
    path = Path(input)
    if input != "-" and not path.is_fifo():
        return path, input
    with (scratch / "input").open("wb") as spool, sys.stdin.buffer if input == "-" else path.open("rb") as pipe:
        shutil.copyfileobj(pipe, spool)
    return scratch / "input", tr("standard input") if input == "-" else input
