"""The HEPOS text layout, shared by the correction grids and the geoid.

Five header lines: rows, columns, step, then the northing and the easting of the south-west node. The values follow
from west to east, in rows from south to north.
"""

import hashlib
import warnings
from pathlib import Path

import numpy as np

from egsa87.errors import GridError
from egsa87.geodesy.grid import Grid
from egsa87.geodesy.numeric import Floats
from egsa87.wording import os_cause, tr

MAX_FILE_BYTES = 256 * 2**20  # the official files have about 1.2 MB each


def read_grid(path: Path) -> Grid:
    """The grid in a file, with its values in the file's own unit."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise GridError(
                tr(
                    "{path}: over the limit of {max_file_bytes} MB for a text grid",
                    path=path,
                    max_file_bytes=MAX_FILE_BYTES >> 20,
                )
            )
        return parse_grid(path.read_bytes(), str(path))
    except OSError as error:
        raise GridError(tr("{path}: {cause}", path=path, cause=os_cause(error))) from None


def parse_grid(content: bytes, name: str) -> Grid:
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        content = content.decode("utf-16", "replace").encode("utf-8")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", DeprecationWarning)  # how older NumPy reports a word among the numbers
            numbers = _numbers(content.removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a\0 \t\r\n"))
    except (ValueError, DeprecationWarning):
        raise GridError(
            tr("{name}: not a grid in the HEPOS text layout, which holds numbers only", name=name)
        ) from None
    if numbers.size < 5 or not np.isfinite(numbers).all():
        raise GridError(
            tr("{name}: not a grid in the HEPOS text layout, which has five header lines and finite values", name=name)
        )
    rows, columns, step, south, west = numbers[:5].tolist()
    if min(rows, columns) < 2 or rows % 1 or columns % 1 or step <= 0:
        raise GridError(tr("{name}: the header does not give rows, columns and a step", name=name))
    if numbers.size - 5 != rows * columns:
        raise GridError(
            tr(
                "{name}: the header promises {rows:,.0f} values and the file has {size:,}; it is cut or damaged",
                name=name,
                rows=rows * columns,
                size=numbers.size - 5,
            )
        )
    return Grid(numbers[5:].reshape(int(rows), int(columns)), west, south, step)


def _numbers(text: bytes) -> Floats:
    """Values that all have two decimals, as the official ones do, are read as whole hundredths: seven times quicker."""
    *header, values = text.split(maxsplit=5) or [b""]
    characters = np.frombuffer(values + b"   ", np.uint8)
    points = np.flatnonzero(characters == ord("."))
    digits = characters - np.uint8(ord("0")) < 10
    two_decimals = digits[points + 1] & digits[points + 2] & (characters[points + 3] <= ord(" "))
    if two_decimals.all() and not values.translate(None, b"0123456789.- \t\r\n"):
        hundredths = np.fromstring(values.replace(b".", b""), np.int64, sep=" ")
        if hundredths.size == points.size:
            return np.concatenate([np.array(header, np.float64), hundredths / 100])
    return np.fromstring(text, sep=" ")


def write_grid(path: Path, grid: Grid, decimals: int = 2) -> None:
    rows, columns = grid.values.shape
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(f"{rows}\n{columns}\n{float(grid.step)!r}\n{float(grid.south)!r}\n{float(grid.west)!r}\n")
        np.savetxt(file, grid.values, fmt=f"%.{decimals}f")


def checksum(grid: Grid) -> str:
    """SHA-256 of the values × 100 as little-endian int32, so white space and line ends make no difference.

    It is empty if a value has more than two decimals, which rounding would otherwise hide.
    """
    hundredths = np.clip(grid.values, -1e7, 1e7) * 100
    whole = np.rint(hundredths)
    if np.abs(hundredths - whole).max() > 1e-6:
        return ""
    return hashlib.sha256(whole.astype("<i4").tobytes()).hexdigest()
