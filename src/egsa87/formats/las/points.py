"""Point records as blocks of bytes, plain or through lazrs. Only their first 12 bytes, X Y Z, are ever looked at."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from itertools import cycle
from types import ModuleType
from typing import BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from egsa87.errors import MissingExtraError
from egsa87.formats.las.layout import Layout, damaged, miscounted
from egsa87.wording import tr

Block: TypeAlias = NDArray[np.void]

# Plain points are fastest in blocks that stay in the cache. lazrs gives each core a chunk of 50,000 points.
PLAIN_BLOCK_BYTES = 4 * 2**20
LAZ_BLOCK_BYTES = 32 * 2**20


def read_blocks(file: BinaryIO, layout: Layout, name: str, block_bytes: int) -> Iterator[Block]:
    """Every point, as records with the fields X, Y and Z. A block's memory is used again two blocks later."""
    fill = laz().decompressor(file, layout, name) if layout.compressed else _plain_reader(file, layout, name)
    record = np.dtype({"names": ["X", "Y", "Z"], "formats": ["<i4"] * 3, "itemsize": layout.point_size})
    length = max(1, min(block_bytes // layout.point_size, layout.count))
    buffers = cycle([np.empty(length * layout.point_size, np.uint8) for _ in range(2)])
    for start in range(0, layout.count, length):
        raw = next(buffers)[: min(length, layout.count - start) * layout.point_size]
        fill(raw)
        yield raw.view(record)


def _plain_reader(file: BinaryIO, layout: Layout, name: str) -> Callable[[NDArray[np.uint8]], None]:
    start = layout.header.get("points_start")
    room = (layout.points_end - start) // layout.point_size
    if room < layout.count:
        raise miscounted(name, layout.count, room)
    # Zeros may pad the file. Anything else is points that a crashed writer never counted, and they would be lost.
    file.seek(start + layout.count * layout.point_size)
    if any(file.read(min((room - layout.count) * layout.point_size, PLAIN_BLOCK_BYTES))):
        raise miscounted(name, layout.count, room)
    file.seek(start)

    def fill(raw: NDArray[np.uint8]) -> None:
        if file.readinto(raw) != raw.size:  # type: ignore[attr-defined]
            raise damaged(name, tr("it became shorter while it was read"))

    return fill


def laz() -> ModuleType:
    """The module for compressed points, or a refusal."""
    try:
        return import_module("egsa87.formats.las.laz")
    except ImportError:
        raise MissingExtraError(
            tr(
                "LAZ needs the library lazrs, which is not installed: run pip install lazrs. If there is none for this "
                "version of Python, use .las files, which need nothing more"
            ),
            code="extra",
        ) from None


def point_writer(file: BinaryIO, settings: bytes | None) -> AbstractContextManager[Callable[[Block], object]]:
    """A function that appends a block to `file`, compressed if there are LASzip `settings`."""
    return _writing_behind(file) if settings is None else laz().compressor(file, settings)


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
