"""Point records as blocks of bytes, plain or through lazrs. Only their first 12 bytes, X Y Z, are ever looked at."""

import struct
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import cycle
from typing import BinaryIO, TypeAlias

import lazrs
import numpy as np
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.files.refusals import failed_write
from egsa87.formats.las.layout import LASZIP, Layout, damaged
from egsa87.wording import tr

Block: TypeAlias = NDArray[np.void]

# Plain points are fastest in blocks that stay in the cache. lazrs gives each core a chunk of 50,000 points.
PLAIN_BLOCK_BYTES = 4 * 2**20
LAZ_BLOCK_BYTES = 32 * 2**20
MAX_CHUNK_BYTES = 2**30
_UNCHUNKED = 1  # the first LASzip compressor, which has no chunk table
_LAYERED = 3  # that of point formats 6 and up
_LAYERS = {6: 9, 7: 10, 8: 11, 9: 10, 10: 12}  # by point format; each extra byte is one more
_CODER_SLACK = 8  # bytes at the end of a chunk that the arithmetic decoder may not need


def read_blocks(file: BinaryIO, layout: Layout, name: str, block_bytes: int) -> Iterator[Block]:
    """Every point, as records with the fields X, Y and Z. A block's memory is used again two blocks later."""
    fill = _decompressor(file, layout, name) if layout.compressed else _plain_reader(file, layout, name)
    record = np.dtype({"names": ["X", "Y", "Z"], "formats": ["<i4"] * 3, "itemsize": layout.point_size})
    length = max(1, min(block_bytes // layout.point_size, layout.count))
    buffers = cycle([np.empty(length * layout.point_size, np.uint8) for _ in range(2)])
    for start in range(0, layout.count, length):
        raw = next(buffers)[: min(length, layout.count - start) * layout.point_size]
        fill(raw)
        yield raw.view(record)


def _miscounted(name: str, promised: int, found: str) -> InputError:
    return damaged(
        name, tr("its header promises {promised:,} points, and it holds {found}", promised=promised, found=found)
    )


def _plain_reader(file: BinaryIO, layout: Layout, name: str) -> Callable[[NDArray[np.uint8]], None]:
    start = layout.header.get("points_start")
    room = (layout.points_end - start) // layout.point_size
    if room < layout.count:
        raise _miscounted(name, layout.count, f"{room:,}")
    # Zeros may pad the file. Anything else is points that a crashed writer never counted, and they would be lost.
    file.seek(start + layout.count * layout.point_size)
    if any(file.read(min((room - layout.count) * layout.point_size, PLAIN_BLOCK_BYTES))):
        raise _miscounted(name, layout.count, f"{room:,}")
    file.seek(start)

    def fill(raw: NDArray[np.uint8]) -> None:
        if file.readinto(raw) != raw.size:  # type: ignore[attr-defined]
            raise damaged(name, tr("it became shorter while it was read"))

    return fill


def _decompressor(file: BinaryIO, layout: Layout, name: str) -> Callable[[NDArray[np.uint8]], None]:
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
        decompressor = kind(file, settings) if layout.count else None

    def fill(raw: NDArray[np.uint8]) -> None:
        assert decompressor
        with _decoding(name):
            decompressor.decompress_many(raw)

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
            raise _miscounted(name, layout.count, f"{found:,}")
        return
    # Chunks of a fixed size do not say how full the last one is.
    in_last = layout.count - largest * (len(chunks) - 1)
    file.seek(start + 8 + sum(size for _, size in chunks[:-1]))
    last = file.read(chunks[-1][1])
    if not 0 < in_last <= largest or _decodes(last[:-_CODER_SLACK], settings, in_last, layout.point_size):
        raise _miscounted(name, layout.count, "another number")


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
def point_writer(file: BinaryIO, settings: bytes | None) -> Iterator[Callable[[Block], object]]:
    """A function that appends a block to `file`, compressed if there are LASzip `settings`."""
    if settings is None:
        with _writing_behind(file) as write:
            yield write
        return
    try:
        compressor = lazrs.ParLasZipCompressor(file, lazrs.LazVlr(settings))
        compressor.reserve_offset_to_chunk_table()
        yield lambda block: compressor.compress_many(block.view(np.uint8))
        compressor.done()
    except lazrs.LazrsError as error:
        raise failed_write(tr("the compressed points cannot be written ({error})", error=error)) from None
    file.seek(0, 2)


@contextmanager
def _writing_behind(file: BinaryIO) -> Iterator[Callable[[Block], None]]:
    """Writes one block while the next is transformed, which is why `read_blocks` has two buffers."""
    pending: Future[int] | None = None

    def write(block: Block) -> None:
        nonlocal pending
        if pending:
            pending.result()
        pending = thread.submit(file.write, block.view(np.uint8).data)

    with ThreadPoolExecutor(1) as thread:
        yield write
        if pending:
            pending.result()
