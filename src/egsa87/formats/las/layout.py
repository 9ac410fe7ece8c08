"""The parts of a LAS file around its points: the header, and the records before and after them.

They are kept as bytes and patched. laspy would write them anew, which loses the legacy counts, the place of the
waveform data and text that is not ASCII, and it holds every extended record in memory, waveforms too.
"""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple

from egsa87.errors import InputError
from egsa87.wording import tr

MAX_RECORDS = 100_000
MAX_BYTES_BEFORE_POINTS = 256 * 2**20
LASZIP = (b"laszip encoded", 22204)
WKT_FLAG = 16
COMPRESSED_FLAG = 128

_INTERNAL_WAVEFORM_FLAG = 2
_HEADER_SIZES = (227, 227, 227, 235, 375, 393)  # by minor version
_POINT_SIZES = (20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67)  # by point format, without extra bytes
_RECORD = struct.Struct("<H16sHH32s")
_EXTENDED_RECORD = struct.Struct("<H16sHQ32s")
_FIELDS = {
    "flags": (6, "<H"),
    "major": (24, "<B"),
    "minor": (25, "<B"),
    "size": (94, "<H"),
    "points_start": (96, "<I"),
    "records": (100, "<I"),
    "format": (104, "<B"),
    "point_size": (105, "<H"),
    "legacy_count": (107, "<I"),
    "scales": (131, "<3d"),
    "offsets": (155, "<3d"),
    "bounds": (179, "<6d"),  # max x, min x, max y, min y, max z, min z
    "waveform_start": (227, "<Q"),  # from 1.3
    "extended_start": (235, "<Q"),  # from 1.4
    "extended_records": (243, "<I"),
    "count": (247, "<Q"),
}


class Header(bytearray):
    """The public header block, with its fields by name."""

    def get(self, field: str) -> Any:
        offset, form = _FIELDS[field]
        values = struct.unpack_from(form, self, offset)
        return values if len(values) > 1 else values[0]

    def set(self, field: str, *values: float) -> None:
        offset, form = _FIELDS[field]
        struct.pack_into(form, self, offset, *values)


class Record(NamedTuple):
    """A record where it lies in the input: its own header is at `start`, its data from `data_start` to `end`."""

    key: tuple[bytes, int]
    """The user ID and the record ID."""
    start: int
    data_start: int
    end: int

    def data(self, file: BinaryIO) -> bytes:
        file.seek(self.data_start)
        return file.read(min(self.end - self.data_start, MAX_BYTES_BEFORE_POINTS))

    def whole(self, file: BinaryIO) -> bytes:
        file.seek(self.start)
        return file.read(self.end - self.start)


def new_record(key: tuple[bytes, int], data: bytes, description: str) -> bytes:
    return _RECORD.pack(0, *key, len(data), description.encode("ascii")) + data


@dataclass(frozen=True)
class Layout:
    header: Header
    records: list[Record]
    padding: bytes
    """Between the records and the points."""
    extended: list[Record]
    waveform: Record | None
    """One of `extended` in LAS 1.4; in 1.3, the only record after the points."""
    points_end: int
    """Where the points must have ended: at the first record after them, or at the end of the file."""

    @property
    def minor(self) -> int:
        return int(self.header.get("minor"))

    @property
    def point_format(self) -> int:
        return int(self.header.get("format") & 63)

    @property
    def point_size(self) -> int:
        return int(self.header.get("point_size"))

    @property
    def extra_bytes(self) -> int:
        return self.point_size - _POINT_SIZES[self.point_format]

    @property
    def compressed(self) -> bool:
        return bool(self.header.get("format") >= 64)

    @property
    def count(self) -> int:
        return int((self.minor >= 4 and self.header.get("count")) or self.header.get("legacy_count"))

    def find(self, key: tuple[bytes, int]) -> Record | None:
        return next((record for record in (*self.records, *self.extended) if record.key == key), None)


def damaged(name: str, cause: str) -> InputError:
    return InputError(tr("{name} is cut or damaged: {cause}", name=name, cause=cause), code="corrupt")


def miscounted(name: str, promised: int, found: int | None) -> InputError:
    if found is None:
        return damaged(
            name, tr("its header promises {promised:,} points, and it holds another number", promised=promised)
        )
    return damaged(
        name, tr("its header promises {promised:,} points, and it holds {found:,}", promised=promised, found=found)
    )


def read_layout(file: BinaryIO, name: str) -> Layout:
    """Refuses a file whose parts do not fit inside it."""
    size = file.seek(0, 2)
    header = _read_header(file, name, size)
    minor, start = header.get("minor"), header.get("points_start")
    records = _walk(file, name, _RECORD, len(header), header.get("records"), start)
    padding = file.read(start - file.seek(records[-1].end if records else len(header)))
    extended = []
    if minor >= 4:
        extended = _walk(
            file, name, _EXTENDED_RECORD, header.get("extended_start"), header.get("extended_records"), size
        )
    at = header.get("waveform_start") if minor >= 3 else 0
    waveform = next((record for record in extended if record.start == at), None)
    if at and not waveform and header.get("flags") & _INTERNAL_WAVEFORM_FLAG:
        # Writers often leave this record's length at zero, so it is taken to run up to whatever follows.
        (waveform,) = _walk(file, name, _EXTENDED_RECORD, at, 1, size)
        waveform = waveform._replace(end=min((other.start for other in extended if other.start > at), default=size))
    end = min((record.start for record in (*extended, waveform) if record), default=size)
    if end < start:
        raise damaged(name, tr("its extended records lie before its points"))
    layout = Layout(header, records, padding, extended, waveform, end)
    if layout.point_format >= len(_POINT_SIZES) or layout.extra_bytes < 0:
        raise damaged(
            name,
            tr(
                "there is no point format {point_format} of {point_size} bytes",
                point_format=layout.point_format,
                point_size=layout.point_size,
            ),
        )
    return layout


def _read_header(file: BinaryIO, name: str, size: int) -> Header:
    file.seek(0)
    header = Header(file.read(_HEADER_SIZES[0]))
    if not header.startswith(b"LASF"):
        raise InputError(tr("{name} is not a LAS or LAZ file: it does not begin with LASF", name=name), code="corrupt")
    if len(header) < _HEADER_SIZES[0] or size < header.get("points_start"):
        raise damaged(name, tr("it ends before its points begin"))
    major, minor = header.get("major"), header.get("minor")
    if major != 1 or minor >= len(_HEADER_SIZES):
        raise InputError(
            tr("{name} is LAS {major}.{minor}; versions 1.0 to 1.5 are read", name=name, major=major, minor=minor),
            code="unsupported-format",
        )
    if not _HEADER_SIZES[minor] <= header.get("size") <= header.get("points_start") <= MAX_BYTES_BEFORE_POINTS:
        raise damaged(name, tr("the size of its header or the start of its points is impossible"))
    header += file.read(header.get("size") - len(header))
    scales: Sequence[float] = header.get("scales")
    if not all(0 < scale < math.inf for scale in scales) or not all(map(math.isfinite, header.get("offsets"))):
        raise damaged(name, tr("its scales or offsets are not usable numbers"))
    return header


def _walk(file: BinaryIO, name: str, form: struct.Struct, start: int, count: int, limit: int) -> list[Record]:
    """`count` records from `start` on, which must end by `limit`."""
    if count > MAX_RECORDS:
        raise damaged(
            name,
            tr("it claims {count:,} records, and the limit is {max_records:,}", count=count, max_records=MAX_RECORDS),
        )
    records = []
    for number in range(1, count + 1):
        data_start = end = start + form.size
        if data_start <= limit:
            file.seek(start)
            _, user, kind, length, _ = form.unpack(file.read(form.size))
            end += length
        if end > limit:
            if form is _EXTENDED_RECORD:
                raise damaged(name, tr("extended record {number} is not all there", number=number))
            raise damaged(name, tr("record {number} is not all there", number=number))
        records.append(Record((user.split(b"\0")[0], kind), start, data_start, end))
        start = end
    return records
