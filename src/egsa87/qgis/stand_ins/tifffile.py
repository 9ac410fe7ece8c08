"""Where the blocks of a TIFF lie, by which the core tells a cut file."""

import struct
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self

_OFFSETS, _LENGTHS = (273, 324), (279, 325)  # the tags of strips and of tiles
_WHOLE_NUMBERS = {3: "H", 4: "I", 16: "Q"}


class TiffFileError(ValueError):
    pass


class Page(NamedTuple):
    dataoffsets: tuple[int, ...]
    databytecounts: tuple[int, ...]


class TiffFile:
    def __init__(self, path: Path) -> None:
        self.pages: list[Page] = []
        self._size = path.stat().st_size
        with path.open("rb") as file:
            self._order = "<" if file.read(2) == b"II" else ">"
            big = self._read(file, 2, "H")[0] == 43
            count, self._offset = ("Q", "Q") if big else ("H", "I")
            entry = f"HH{self._offset}{8 if big else 4}s"
            at, seen = self._read(file, 8 if big else 4, self._offset)[0], set()
            while at and at not in seen:
                seen.add(at)
                entries = [self._read(file, file.tell(), entry) for _ in range(self._read(file, at, count)[0])]
                at = self._read(file, file.tell(), self._offset)[0]
                self.pages.append(Page(*(self._values(file, entries, tags) for tags in (_OFFSETS, _LENGTHS))))

    def _read(self, file: BinaryIO, at: int, layout: str) -> tuple[Any, ...]:
        size = struct.calcsize(self._order + layout)
        if at + size > self._size:
            raise TiffFileError("invalid offset")
        file.seek(at)
        return struct.unpack(self._order + layout, file.read(size))

    def _values(self, file: BinaryIO, entries: list[tuple[Any, ...]], tags: tuple[int, int]) -> tuple[int, ...]:
        for tag, kind, count, field in entries:
            if tag in tags and kind in _WHOLE_NUMBERS:
                layout = f"{count}{_WHOLE_NUMBERS[kind]}"
                if struct.calcsize(self._order + layout) <= len(field):
                    return struct.unpack_from(self._order + layout, field)
                return self._read(file, struct.unpack(self._order + self._offset, field)[0], layout)
        return ()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        pass
