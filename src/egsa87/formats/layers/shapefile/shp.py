"""The records of a .shp, after the ESRI Shapefile Technical Description (1998)."""

import struct
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import accumulate
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from egsa87.files.refusals import damaged
from egsa87.formats.layers.byte_view import ByteView, Indexes, ranges, spread
from egsa87.formats.layers.layer import BATCH
from egsa87.formats.layers.shapefile.parts import Parts
from egsa87.geodesy.numeric import Floats
from egsa87.wording import tr

HEADER_BYTES = 100
NULL, MULTIPATCH = 0, 31
POINTS, MULTIPOINTS, WITH_EDGES = (1, 11, 21), (8, 18, 28), (3, 5, 13, 15, 23, 25)
WITH_Z = (11, 13, 15, 18, MULTIPATCH)

_FILE_CODE = 9994
_RECORD_HEADER = 8
_BATCH_BYTES = 2**23


def header(parts: Parts, ending: str) -> bytes:
    """Of the .shp or the .shx, once its stated length is found to be there."""
    with parts.files[ending].open("rb") as file:
        head = file.read(HEADER_BYTES)
    if len(head) < HEADER_BYTES or struct.unpack_from(">i", head)[0] != _FILE_CODE:
        raise damaged(parts.where, tr("its {ending} does not start as one should", ending=ending))
    stated, size = 2 * struct.unpack_from(">I", head, 24)[0], parts.files[ending].stat().st_size
    if not HEADER_BYTES <= stated <= size:
        raise damaged(
            parts.where, tr("its {ending} has {size:,} bytes of {stated:,}", ending=ending, size=size, stated=stated)
        )
    return head


def count(parts: Parts) -> int:
    header(parts, ".shp")
    return int(2 * struct.unpack_from(">I", header(parts, ".shx"), 24)[0] - HEADER_BYTES) // 8


def blocks(parts: Parts) -> Iterator["Block"]:
    """In the order of the index, which editing programs do not keep the .shp in."""
    total, size, first, spent = count(parts), parts.files[".shp"].stat().st_size, 0, 0
    with parts.files[".shp"].open("rb") as shp, parts.files[".shx"].open("rb") as shx:
        while first < total:
            shx.seek(HEADER_BYTES + 8 * first)
            words = np.frombuffer(shx.read(8 * min(BATCH, total - first)), ">u4").astype(np.intp)
            held = np.cumsum(2 * words[1::2])
            number = min(int(np.searchsorted(held, _BATCH_BYTES, "right")) + 1, len(held))
            offsets, sizes = 2 * words[::2][:number], 2 * words[1::2][:number] + _RECORD_HEADER
            _refuse(
                parts, first, (offsets < HEADER_BYTES) | (np.maximum(offsets + sizes, spent + held[:number]) > size)
            )
            if (np.diff(offsets) == sizes[:-1]).all() and sizes.min() > _RECORD_HEADER:
                shp.seek(offsets[0])
                yield Block(parts, first, shp.read(sizes.sum()), sizes)
            else:
                records = [_record(shp, *place) for place in zip(offsets.tolist(), sizes.tolist(), strict=True)]
                yield Block.of(parts, first, records)
            first, spent = first + number, spent + held[number - 1]


def _record(shp: BinaryIO, offset: int, size: int) -> bytes:
    """One that has a number and no content is a null shape."""
    shp.seek(offset)
    record = shp.read(size)
    return record[:4] + struct.pack(">II", 2, NULL) if size == _RECORD_HEADER and any(record) else record


def _refuse(parts: Parts, first: int, bad: NDArray[np.bool_]) -> None:
    if bad.any():
        raise damaged(parts.where, tr("shape {number} cannot be read", number=first + int(bad.argmax()) + 1))


class Block:
    """Records of `sizes` bytes, each with its header, from the one with the index `first`. Damage is refused.

    `counts` gives the vertices of each part, and `owners` the record that it is in.
    """

    def __init__(self, parts: Parts, first: int, data: bytes, sizes: Indexes) -> None:
        self._parts, self.first, self.sizes = parts, first, sizes
        view = self._view = ByteView(data)
        at = self._at = np.cumsum(sizes) - sizes + _RECORD_HEADER
        self.types = types = view.numbers(at, "<i4")
        single, multiple, patches = np.isin(types, POINTS), np.isin(types, MULTIPOINTS), types == MULTIPATCH
        in_parts, self._has_z = np.isin(types, WITH_EDGES) | patches, np.isin(types, WITH_Z)
        self._boxed = multiple | in_parts
        pieces = view.numbers(at + 36, "<u4") * in_parts
        self._points = np.where(self._boxed, view.numbers(at + 36 + 4 * in_parts, "<u4"), single)
        self._xy_at = at + np.where(self._boxed, 40 + 4 * in_parts + 4 * pieces * (1 + patches), 4)
        self._has_z &= self._points > 0
        self._z_at = self._xy_at + 16 * self._points + 16 * (self._boxed & self._has_z)
        end = self._z_at + 8 * self._points * self._has_z
        # A null shape may be padded with zeros. Zeros in a record's header are where a download or a disk failed.
        unknown = ~(single | self._boxed | (types == NULL)) | (view.numbers(at - 4, ">u4") == 0)
        _refuse(parts, first, unknown | (end > at + sizes - _RECORD_HEADER))

        runs = np.maximum(pieces, 1)
        self.owners, lasts = np.repeat(np.arange(len(sizes)), runs), np.cumsum(runs) - 1
        starts = view.numbers(spread(at + 44, runs, 4), "<u4") * (pieces > 0)[self.owners]
        ends = np.roll(starts, -1)
        ends[lasts] = self._points
        self.counts = ends - starts
        disordered = starts[lasts - runs + 1] > 0
        disordered[self.owners[self.counts < 0]] = True
        _refuse(parts, first, disordered)

    @classmethod
    def of(cls, parts: Parts, first: int, records: list[bytes]) -> "Block":
        return cls(parts, first, b"".join(records), np.array(list(map(len, records)), np.intp))

    @cached_property
    def _places(self) -> tuple[Indexes, Indexes, Indexes]:
        with_z = np.flatnonzero(np.repeat(self._has_z, self._points))
        return spread(self._xy_at, self._points, 16), with_z, spread(self._z_at, self._points * self._has_z, 8)

    @property
    def vertices(self) -> Floats:
        """Rows of x, y, z, with NaN for no z."""
        return self._view.vertices(*self._places)

    def with_vertices(self, vertices: Floats, kept: NDArray[np.bool_], number: int) -> bytes | memoryview:
        """The records that are `kept`, numbered from `number`, with these vertices and their bounds."""
        view, boxed = self._view, self._boxed
        view.put_vertices(*self._places, vertices)
        view.put(self._at[boxed] + 4, np.nan_to_num(ranges(vertices[:, :2], self._points)[boxed]), "<f8")
        if (with_range := boxed & self._has_z).any():
            view.put(self._z_at[with_range] - 16, ranges(vertices[:, 2:], self._points)[with_range], "<f8")
        headers = np.stack([np.cumsum(kept) + (number - 1), (self.sizes - _RECORD_HEADER) // 2], axis=1)
        view.put(self._at - _RECORD_HEADER, headers, ">u4")
        whole = memoryview(view.data)[: view.size]
        return whole if kept.all() else np.frombuffer(whole, np.uint8)[np.repeat(kept, self.sizes)].tobytes()

    def with_lines(self, change: Callable[[Floats], Floats]) -> "Block":
        """With `change` applied to each line and ring: rows of x, y, z and any M. It must keep their ranges."""
        data, records = bytes(self._view.data), []
        vertices = np.split(self.vertices, np.cumsum(self._points)[:-1])
        for index, (at, size) in enumerate(zip(self._at.tolist(), self.sizes.tolist(), strict=True)):
            record = data[at - _RECORD_HEADER : at - _RECORD_HEADER + size]
            if self.types[index] in WITH_EDGES and self._points[index]:
                record = _with_lines(record, vertices[index], bool(self._has_z[index]), change)
            records.append(record)
        return Block.of(self._parts, self.first, records)


def _with_lines(record: bytes, vertices: Floats, has_z: bool, change: Callable[[Floats], Floats]) -> bytes:
    (pieces,) = struct.unpack_from("<I", record, 44)
    starts = struct.unpack_from(f"<{pieces}I", record, 52)
    z_at = 52 + 4 * pieces + 16 * len(vertices)
    measures = record[z_at + (16 + 8 * len(vertices)) * has_z :]
    measured = len(measures) >= 16 + 8 * len(vertices)
    if measured:
        vertices = np.column_stack([vertices, np.frombuffer(measures, "<f8", len(vertices), 16)])
    lines = [change(line) for line in np.split(vertices, starts[1:])]
    new = np.vstack(lines)
    counts = struct.pack(f"<{1 + pieces}I", len(new), *(0, *accumulate(map(len, lines)))[:pieces])
    heights = record[z_at : z_at + 16] + new[:, 2].tobytes() if has_z else b""
    return (
        record[:48]
        + counts
        + new[:, :2].tobytes()
        + heights
        + (measures[:16] + new[:, 3].tobytes() if measured else b"")
    )
