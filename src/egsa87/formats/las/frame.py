"""Writes everything around the points: the header, the records before them, and the records after them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import BinaryIO

from egsa87.formats.las import crs
from egsa87.formats.las.axis import Axis
from egsa87.formats.las.layout import COMPRESSED_FLAG, LASZIP, WKT_FLAG, Header, Layout, Record, new_record
from egsa87.formats.las.points import Block, laz, point_writer

_COPY_BYTES = 2**20


def is_index(record: Record) -> bool:
    """COPC's octree, and LAStools' index, tile and original header: all hold the old coordinates."""
    user, kind = record.key
    return user in (b"copc", b"entwine") or (user == b"LAStools" and kind in (10, 20, 30))


def _is_kept(record: Record) -> bool:
    replaced = record.key == LASZIP or record.key[0] == crs.PROJECTION or record.key in crs.WKT_KEYS
    return not replaced and not is_index(record)


@dataclass(frozen=True)
class Frame:
    """The input's frame with another CRS. `source` is a handle of its own, since lazrs reads ahead in the other."""

    source: BinaryIO
    layout: Layout
    crs_records: list[bytes]
    compressed: bool

    @contextmanager
    def around(self, file: BinaryIO, header: Header) -> Iterator[Callable[[Block], object]]:
        """Yields the function that writes points. `header` is written last, so the block may still change it."""
        layout = self.layout
        settings = laz().laszip_settings(layout) if self.compressed else None
        records = [record.whole(self.source) for record in layout.records if _is_kept(record)] + self.crs_records
        if settings:
            records.append(new_record(LASZIP, settings, "lazrs"))
        file.write(b"".join([header, *records, layout.padding]))
        header.set("records", len(records))
        header.set("points_start", file.tell())
        header.set("format", layout.point_format | (COMPRESSED_FLAG if settings else 0))
        flags = header.get("flags")
        header.set("flags", flags | WKT_FLAG if layout.minor >= 4 else flags & ~WKT_FLAG)
        with point_writer(file, settings) as write:
            yield write
        self._write_extended(file, header)
        file.seek(0)
        file.write(header)

    def _write_extended(self, file: BinaryIO, header: Header) -> None:
        layout = self.layout
        kept = [record for record in layout.extended if _is_kept(record)]
        if layout.minor >= 4:
            header.set("extended_start", file.tell() if kept else 0)
            header.set("extended_records", len(kept))
        if layout.waveform and layout.waveform not in kept:
            kept.append(layout.waveform)
        for record in kept:
            if record == layout.waveform:
                header.set("waveform_start", file.tell())
            self.source.seek(record.start)
            for start in range(record.start, record.end, _COPY_BYTES):
                file.write(self.source.read(min(_COPY_BYTES, record.end - start)))


def set_axes(header: Header, axes: Sequence[Axis], ranges: Sequence[tuple[float, float]]) -> None:
    """`ranges` has the least and the greatest x, y and z."""
    header.set("scales", *(axis.scale for axis in axes))
    header.set("offsets", *(axis.offset for axis in axes))
    header.set("bounds", *(axis.rounded(end) for axis, ends in zip(axes, ranges, strict=True) for end in ends[::-1]))
