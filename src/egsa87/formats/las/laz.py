"""Compressed points, through lazrs. It is imported only for LAZ, since some platforms have no build of it."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

import lazrs
import numpy as np
from numpy.typing import NDArray

from egsa87.files.refusals import failed_write
from egsa87.formats.las.layout import LASZIP, Layout, damaged, miscounted
from egsa87.wording import tr

MAX_CHUNK_BYTES = 2**30
_UNCHUNKED = 1  # the first LASzip compressor, which has no chunk table
_LAYERED = 3  # that of point formats 6 and up
_LAYERS = {6: 9, 7: 10, 8: 11, 9: 10, 10: 12}  # by point format; each extra byte is one more
_CODER_SLACK = 8  # bytes at the end of a chunk that the arithmetic decoder may not need
_CHUNK_SIZE = slice(12, 16)  # its place in the LASzip record
_ONE_CHUNK = struct.pack("<I", 2**32 - 2)  # 0 and 2³² - 1 both mean "see the chunk table"


def decompressor(file: BinaryIO, layout: Layout, name: str) -> Callable[[NDArray[np.uint8]], None]:
    record = layout.find(LASZIP)
    if record is None:
        raise damaged(name, tr("its points are marked as compressed, but it has no LASzip record"))
    settings = record.data(file)
    with _decoding(name):
        if lazrs.LazVlr(settings).item_size() != layout.point_size:
            raise damaged(name, tr("its LASzip record and its header disagree on the size of a point"))
        chunked = settings[0] != _UNCHUNKED
        if chunked and layout.points_end > layout.header.get("points_start"):
            _check_chunks(file, layout, name, settings)
        file.seek(layout.header.get("points_start"))
        kind = lazrs.ParLasZipDecompressor if chunked else lazrs.LasZipDecompressor
        settings = settings if chunked else settings[: _CHUNK_SIZE.start] + _ONE_CHUNK + settings[_CHUNK_SIZE.stop :]
        coder = kind(file, settings) if layout.count else None

    def fill(raw: NDArray[np.uint8]) -> None:
        assert coder
        with _decoding(name):
            coder.decompress_many(raw)

    return fill


def _check_chunks(file: BinaryIO, layout: Layout, name: str, settings: bytes) -> None:
    """lazrs allocates whatever the chunk table asks for, and reads as many points as it is told to."""
    start, vlr = layout.header.get("points_start"), lazrs.LazVlr(settings)
    table_start = _read_number(file, start, "<q")
    if table_start == -1:  # written to a pipe: the place of the table comes last
        table_start = _read_number(file, file.seek(0, 2) - 8, "<q")
    if not start + 8 <= table_start <= layout.points_end - 8:
        raise damaged(name, tr("the table that ends its compressed points is missing"))
    if _read_number(file, table_start + 4, "<I") > (table_start - start) // layout.point_size + 1:
        raise damaged(name, tr("the table of its compressed points is impossible"))
    file.seek(start)
    chunks = [(count, size) for count, size in lazrs.read_chunk_table(file, vlr) if count and size >= layout.point_size]
    largest = max((count for count, _ in chunks), default=0)
    if sum(size for _, size in chunks) > table_start - start or largest * layout.point_size > MAX_CHUNK_BYTES:
        raise damaged(name, tr("the table of its compressed points is impossible"))
    if settings[0] == _LAYERED or vlr.uses_variable_size_chunks() or not chunks:
        layered = settings[0] == _LAYERED
        found = _count_layered(file, layout, name, chunks) if layered else sum(count for count, _ in chunks)
        if found != layout.count:
            raise miscounted(name, layout.count, found)
        return
    # Chunks of a fixed size do not say how full the last one is.
    in_last = layout.count - largest * (len(chunks) - 1)
    file.seek(start + 8 + sum(size for _, size in chunks[:-1]))
    last = file.read(chunks[-1][1])
    if not 0 < in_last <= largest or _decodes(last[:-_CODER_SLACK], settings, in_last, layout.point_size):
        raise miscounted(name, layout.count, None)


def _count_layered(file: BinaryIO, layout: Layout, name: str, chunks: list[tuple[int, int]]) -> int:
    """Such a chunk has its first point, its count, and the size of each layer, which must add up to its own."""
    head = struct.Struct(f"<{layout.point_size}x{1 + _LAYERS.get(layout.point_format, 0) + layout.extra_bytes}I")
    start, total = layout.header.get("points_start") + 8, 0
    for _, size in chunks:
        file.seek(start)
        count, *layers = head.unpack(file.read(head.size))
        if head.size + sum(layers) > size:
            raise damaged(name, tr("the sizes in its compressed points do not add up"))
        start, total = start + size, total + count
    return total


def _decodes(chunk: bytes, settings: bytes, count: int, point_size: int) -> bool:
    try:
        lazrs.decompress_points_with_chunk_table(chunk, settings, bytearray(count * point_size), [(count, len(chunk))])
    except lazrs.LazrsError:
        return False
    return True


def _read_number(file: BinaryIO, place: int, form: str) -> int:
    file.seek(place)
    return int(struct.unpack(form, file.read(struct.calcsize(form)))[0])


@contextmanager
def _decoding(name: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in Rust arrives as a BaseException whose class cannot be imported.
        if isinstance(error, lazrs.LazrsError | struct.error) or type(error).__name__ == "PanicException":
            raise damaged(name, tr("its compressed points cannot be read ({error})", error=error)) from None
        raise


def laszip_settings(layout: Layout) -> bytes:
    """The data of the LASzip record with which these points are compressed."""
    return bytes(lazrs.LazVlr.new_for_compression(layout.point_format, layout.extra_bytes).record_data())


@contextmanager
def compressor(file: BinaryIO, settings: bytes) -> Iterator[Callable[[NDArray[np.void]], object]]:
    try:
        coder = lazrs.ParLasZipCompressor(file, lazrs.LazVlr(settings))
        coder.reserve_offset_to_chunk_table()
        yield lambda block: coder.compress_many(block.view(np.uint8))
        coder.done()
    except lazrs.LazrsError as error:
        raise failed_write(tr("the compressed points cannot be written ({error})", error=error)) from None
    file.seek(0, 2)
