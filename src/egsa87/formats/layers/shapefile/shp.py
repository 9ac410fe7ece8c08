"""The records of a .shp, after the ESRI Shapefile Technical Description (1998)."""

import math
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from egsa87.files.refusals import damaged
from egsa87.formats.layers.layer import BATCH
from egsa87.formats.layers.shapefile.parts import Parts
from egsa87.geodesy.numeric import Floats
from egsa87.wording import tr

HEADER_BYTES = 100
NULL, MULTIPATCH = 0, 31
POINTS, MULTIPOINTS, WITH_EDGES = (1, 11, 21), (8, 18, 28), (3, 5, 13, 15, 23, 25)
WITH_Z = (11, 13, 15, 18, MULTIPATCH)

_FILE_CODE = 9994
_BATCH_BYTES = 2**23


class Record(NamedTuple):
    """`vertices` has rows of x, y, z, with NaN for no z."""

    type: int
    vertices: Floats
    starts: tuple[int, ...] = ()
    """Of the parts."""
    patch_types: bytes = b""
    measures: bytes = b""
    """Whatever follows the coordinates: M values, after their range."""

    def part_sizes(self) -> list[int]:
        ends = (*self.starts[1:], len(self.vertices))
        return [end - start for start, end in zip(self.starts or (0,), ends, strict=True)]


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


def batches(parts: Parts) -> Iterator[list[Record]]:
    """In the order of the index, which editing programs do not keep the .shp in."""
    total, size = count(parts), parts.files[".shp"].stat().st_size
    batch: list[Record] = []
    held = spent = 0
    with parts.files[".shp"].open("rb") as shp, parts.files[".shx"].open("rb") as shx:
        shx.seek(HEADER_BYTES)
        for number in range(1, total + 1):
            offset, length = (2 * words for words in struct.unpack(">II", shx.read(8)))
            held, spent = held + length, spent + length
            try:
                if offset < HEADER_BYTES or max(offset + 8 + length, spent) > size:
                    raise ValueError
                batch.append(_parse(_content(shp, offset, length)))
            except (struct.error, ValueError):
                raise damaged(parts.where, tr("shape {number} cannot be read", number=number)) from None
            if len(batch) == BATCH or held > _BATCH_BYTES or number == total:
                yield batch
                batch, held = [], 0


def _content(shp: BinaryIO, offset: int, length: int) -> bytes:
    """A null shape may be empty, or padded with zeros. Zeros in its header are where a download or a disk failed."""
    shp.seek(offset)
    number, words = struct.unpack(">II", shp.read(8))
    if not (words or (number and not length)):
        raise ValueError
    return shp.read(length) or bytes(4)


def _parse(content: bytes) -> Record:
    (kind,) = struct.unpack_from("<i", content)
    if kind == NULL:
        return Record(kind, np.empty((0, 3)))
    has_z = kind in WITH_Z
    if kind in POINTS:
        position = struct.unpack_from("<3d" if has_z else "<2d", content, 4)
        return Record(kind, np.array([(*position, math.nan)[:3]]), measures=content[20 + 8 * has_z :])
    starts: tuple[int, ...] = ()
    if kind in MULTIPOINTS:
        (points,), patch_types, at = struct.unpack_from("<I", content, 36), b"", 40
    elif kind in WITH_EDGES or kind == MULTIPATCH:
        pieces, points = struct.unpack_from("<II", content, 36)
        starts = struct.unpack_from(f"<{pieces}I", content, 44)
        at = 44 + 4 * pieces * (2 if kind == MULTIPATCH else 1)
        patch_types = content[44 + 4 * pieces : at]
        if starts and (starts[0] or starts[-1] > points or list(starts) != sorted(starts)):
            raise ValueError
    else:
        raise ValueError
    plane = np.frombuffer(content, "<f8", 2 * points, at).reshape(-1, 2)
    at += 16 * points
    vertices = np.empty((points, 3))
    vertices[:, :2] = plane
    vertices[:, 2] = np.frombuffer(content, "<f8", points, at + 16) if has_z and points else math.nan
    return Record(kind, vertices, starts, patch_types, content[at + (16 + 8 * points) * has_z :])


def content_of(record: Record) -> bytes:
    kind, vertices = record.type, record.vertices
    head = struct.pack("<i", kind)
    if kind == NULL:
        return head
    if kind in POINTS:
        return head + vertices[0, : 3 if kind in WITH_Z else 2].tobytes() + record.measures
    x, y, z = vertices.T.tolist() if len(vertices) else ([0.0],) * 3
    head += struct.pack("<4d", min(x), min(y), max(x), max(y))
    if kind in MULTIPOINTS:
        head += struct.pack("<I", len(vertices))
    else:
        head += struct.pack(f"<{2 + len(record.starts)}I", len(record.starts), len(vertices), *record.starts)
    heights = struct.pack("<2d", min(z), max(z)) + vertices[:, 2].tobytes() if kind in WITH_Z else b""
    return head + record.patch_types + vertices[:, :2].tobytes() + heights + record.measures
