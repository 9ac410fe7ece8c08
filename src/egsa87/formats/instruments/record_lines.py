"""Text files with one record on each line: their start, by which they are recognised, and their numbered lines."""

import io
import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from egsa87.errors import InputError
from egsa87.files import encodings
from egsa87.wording import tr

MAX_FILE_BYTES = 2**30  # a day of every NMEA sentence at 10 Hz has about 0.9 GB
_HEAD_BYTES = 2**16


def open_as_ascii(path: Path) -> io.TextIOWrapper:
    """Latin-1 lets comments in any code page, and a receiver's binary messages, pass by."""
    with path.open("rb") as file:
        start = file.read(512)
    even, odd = (start[first::2].count(0) > 0.45 * len(start) for first in (0, 1))
    unmarked = "latin-1" if even == odd else "utf-16-be" if even else "utf-16-le"
    return path.open(encoding=encodings.marked_codec(path) or unmarked, errors="replace")


def head(path: Path) -> list[str]:
    """The first lines that hold anything."""
    with open_as_ascii(path) as file:
        return [line.strip() for line in file.read(_HEAD_BYTES).split("\n") if line.strip()]


def refuse_large(path: Path, name: str) -> None:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(
            tr("{name}: over the limit of {most:,} MB for this kind of file", name=name, most=MAX_FILE_BYTES >> 20),
            code="too-large",
        )


def numbered_lines(path: Path, name: str, encoding: str | None) -> Iterator[tuple[int, str]]:
    """Those that hold anything, without the spaces around them."""
    refuse_large(path, name)
    found, count = encodings.detect_encoding(path, name, encoding), 0
    with closing(encodings.utf8_blocks(path, name, found, encodings.BLOCK_BYTES)) as blocks:
        for block, _ in blocks:
            for line in block.decode().split("\n")[:-1]:
                count += 1
                if text := line.strip().lstrip("\ufeff"):  # files that were joined end to end have marks inside
                    yield count, text


def read_number(text: str) -> float:
    """Stricter than `float`, which takes nan and 1_000."""
    if not re.fullmatch(r"[-+]?(?:[0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?", text):
        raise InputError(tr("{text!r} is not a number", text=text[:60]), code="not-a-number")
    return float(text)
