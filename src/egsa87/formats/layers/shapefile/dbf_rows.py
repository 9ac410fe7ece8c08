"""The rows of a .dbf as bytes, for a copy in which they do not change."""

import struct
from collections.abc import Container
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from egsa87.formats.mover import mark_name, marks_of


def marks(path: Path, first: int, count: int) -> NDArray[np.int8] | None:
    """As in `Items`, for `count` rows from the index `first`."""
    with path.open("rb") as file:
        start, width = struct.unpack_from("<HH", file.read(32), 8)
        columns, spans, at = file.read(start - 32), {}, 1
        for name, size in struct.iter_unpack("11s5xB15x", columns[: len(columns) // 32 * 32]):
            spans[name.partition(b"\0")[0].decode("latin-1")], at = (at, at + size), at + size
        if (marked := mark_name(spans)) is None:
            return None
        file.seek(start + first * width)
        rows, (begin, end) = file.read(count * width), spans[marked]
    if not begin < end <= width:
        return None
    cells, which = np.unique(np.ndarray(count, f"S{end - begin}", rows, begin, (width,)), return_inverse=True)
    return marks_of(cell.decode("latin-1") for cell in cells.tolist())[which]


def copy_without(path: Path, copy: Path, indexes: Container[int]) -> None:
    with path.open("rb") as old, copy.open("wb") as new:
        header = old.read(32)
        rows, start, width = struct.unpack_from("<IHH", header, 4)
        new.write(header + old.read(start - 32))
        kept = sum(bool(new.write(row)) for index in range(rows) if (row := old.read(width)) and index not in indexes)
        new.write(old.read(1))
        new.seek(4)
        new.write(struct.pack("<I", kept))
