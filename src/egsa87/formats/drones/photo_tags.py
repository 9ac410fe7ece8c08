"""The EXIF and XMP of a JPEG, TIFF or DNG file. Only the directories that hold them are read, never the picture."""

import html
import io
import re
import struct
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

_EXIF_START, _XMP_START = b"Exif\0\0", b"http://ns.adobe.com/xap/1.0/\0"
_APP1, _PICTURE = 0xE1, (0xDA, 0xD9)
_MOST_SEGMENTS, _MOST_ENTRIES, _LARGEST_VALUE = 4096, 4096, 2**22
_XMP, _EXIF_DIRECTORY, _GPS_DIRECTORY, _TAKEN = 700, 34665, 34853, 36867
_GPS_TAGS = {
    **{1: "LatitudeRef", 2: "Latitude", 3: "LongitudeRef", 4: "Longitude", 5: "AltitudeRef", 6: "Altitude"},
    **{9: "Status", 18: "MapDatum", 31: "HPositioningError"},
}
_TYPES = {1: "s", 2: "s", 7: "s", 3: "H", 4: "I", 13: "I", 5: "II", 10: "ii", 11: "f", 12: "d", 16: "Q", 18: "Q"}


class Tags(NamedTuple):
    gps: dict[str, Any]
    """EXIF's, by their names less "GPS": bytes, or a tuple of numbers."""
    taken: str
    """EXIF's DateTimeOriginal."""
    dji: dict[str, str]
    """XMP's properties in DJI's namespace."""


def read_tags(path: Path) -> Tags:
    """Raises ValueError for a file that is no photo, or whose head is cut or damaged."""
    with path.open("rb") as file:
        exif: BinaryIO | None = file
        xmp = b""
        if file.read(2) == b"\xff\xd8":
            exif, xmp = _jpeg_segments(file)
        gps, taken, inner_xmp = _Tiff(exif).metadata() if exif else ({}, b"", b"")
    return Tags(gps, taken.decode("ascii", "replace").strip("\0 "), _dji((xmp or inner_xmp).decode("utf-8", "replace")))


def _exactly(file: BinaryIO, size: int) -> bytes:
    if not 0 <= size <= _LARGEST_VALUE or len(data := file.read(size)) < size:
        raise ValueError
    return data


def _jpeg_segments(file: BinaryIO) -> tuple[BinaryIO | None, bytes]:
    exif, xmp = None, b""
    for _ in range(_MOST_SEGMENTS):
        mark, kind = _exactly(file, 2)
        if mark != 0xFF:
            break
        if kind in _PICTURE:
            return exif, xmp
        if kind == 0xFF:  # padding
            file.seek(-1, io.SEEK_CUR)
            continue
        size = int.from_bytes(_exactly(file, 2), "big") - 2
        if kind != _APP1:
            file.seek(max(size, 0), io.SEEK_CUR)
        elif (data := _exactly(file, size)).startswith(_EXIF_START):
            exif = exif or io.BytesIO(data[len(_EXIF_START) :])
        elif data.startswith(_XMP_START):
            xmp += data[len(_XMP_START) :]
    raise ValueError


class _Tiff:
    """EXIF is a small TIFF, and DNG a large one."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        file.seek(0)
        start = _exactly(file, 4)
        if start not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
            raise ValueError
        self._order, big = "<" if start[:2] == b"II" else ">", b"+" in start
        self._count, self._offset = "QQ" if big else "HI"
        file.seek(8 if big else 4)
        (self._first,) = self._unpack(self._offset)

    def metadata(self) -> tuple[dict[str, Any], bytes, bytes]:
        """The GPS tags, the time and the XMP."""
        top = self._directory((self._first,), {_XMP, _EXIF_DIRECTORY, _GPS_DIRECTORY})
        gps = self._directory(top.get(_GPS_DIRECTORY), set(_GPS_TAGS))
        texts = self._directory(top.get(_EXIF_DIRECTORY), {_TAKEN}).get(_TAKEN), top.get(_XMP)
        taken, xmp = (text if isinstance(text, bytes) else b"" for text in texts)
        return {_GPS_TAGS[tag]: value for tag, value in gps.items()}, taken, xmp

    def _unpack(self, codes: str) -> tuple[Any, ...]:
        return struct.unpack(self._order + codes, _exactly(self._file, struct.calcsize(self._order + codes)))

    def _seek(self, offset: object) -> None:
        if not isinstance(offset, int) or not 0 <= offset < 2**48:
            raise ValueError
        self._file.seek(offset)

    def _directory(self, pointer: Any, wanted: set[int]) -> dict[int, Any]:
        if not (pointer and pointer[0]):
            return {}
        self._seek(pointer[0])
        (count,) = self._unpack(self._count)
        if count > _MOST_ENTRIES:
            raise ValueError
        layout = f"HH{self._offset}{struct.calcsize(self._order + self._offset)}s"
        entries = {tag: rest for tag, *rest in [self._unpack(layout) for _ in range(count)]}
        return {tag: self._value(*entries[tag]) for tag in wanted & entries.keys() if entries[tag][0] in _TYPES}

    def _value(self, kind: int, count: int, inline: bytes) -> Any:
        layout = struct.Struct(self._order + _TYPES[kind])
        if (size := count * layout.size) > len(inline):
            self._seek(struct.unpack(self._order + self._offset, inline)[0])
            inline = _exactly(self._file, size)
        if _TYPES[kind] == "s":
            return inline[:size]
        items = layout.iter_unpack(inline[: min(size, 3 * layout.size)])  # no tag that is wanted has more
        return tuple(item[0] if len(item) == 1 else item[0] / item[1] if item[1] else float("nan") for item in items)


def _dji(xmp: str) -> dict[str, str]:
    """A property is an attribute or an element. Cameras write XML that is not well formed, so no parser is used."""
    bound = re.findall(r"xmlns:([\w.-]{1,40})\s*=\s*[\"']http://www\.dji\.com/drone-dji/", xmp)
    prefix = "|".join(map(re.escape, {*bound[:8], "drone-dji"}))
    value = r"""(?:\s*=\s*"([^"<]*)"|\s*=\s*'([^'<]*)'|(?:\s[^<>]{0,200})?>([^<]*)<)"""
    found = re.findall(rf"[\s<](?:{prefix}):(\w{{1,40}}){value}", xmp)
    return {name: html.unescape("".join(texts)).strip() for name, *texts in found}
