"""A DXF file as a list of tags (group code and value), text or binary, that is written back byte for byte."""

import re
import struct
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from ezdxf.lldxf import types

from egsa87.errors import InputError
from egsa87.wording import tr

LARGEST_BYTES = 2**30
ABSENT = -1
"""The index of a tag that is not there. It reads as 0, and what is written to it is dropped."""

_BINARY_START = b"AutoCAD Binary DXF\r\n\x1a\x00"
_TEXT_START = re.compile(rb"(?:\xef\xbb\xbf)?\s*?(?=[ \t]*(?:0[ \t]*[\r\n]+[ \t]*SECTION|999[ \t]*[\r\n]))")
_CHUNK_BYTES = 2**22
_CHUNK_TAGS = 2**16
_PACKING = {
    code: struct.Struct(form)
    for codes, form in (
        (types.DOUBLE, "<d"),
        (types.BYTES, "<B"),
        (types.INT16, "<h"),
        (types.INT32, "<i"),
        (types.INT64, "<q"),
    )
    for code in codes
}


class Tags:
    """Tag i has `codes[i]`, and `old[i]` if its value is a number. Set `new[i]` to change it; only reals may change."""

    def __init__(self, path: Path, name: str) -> None:
        self.name = name
        if path.stat().st_size > LARGEST_BYTES:
            raise InputError(
                tr(
                    "{name} is over {largest_bytes} MB, the limit for a drawing",
                    name=name,
                    largest_bytes=LARGEST_BYTES >> 20,
                ),
                code="too-large",
            )
        self.data = path.read_bytes()
        self.binary = self.data.startswith(_BINARY_START)
        self.codes = array("h")
        self.old = array("d")
        self._starts = array("I")  # of each tag in `data`, and of what follows the last
        self._newline = b"\r" if b"\n" not in self.data[:4096] else b"\n"
        self._wide_codes = self.data[len(_BINARY_START) + 1 : len(_BINARY_START) + 2] in (b"\x00", b"\x03")
        if self.binary:
            self._read_binary()
        else:
            self._read_text()
        self.old.append(0.0)
        self.new = array("d", self.old)
        self._added: dict[int, dict[int, int]] = {}
        self._removed: set[int] = set()

    def raw(self, index: int) -> bytes:
        """A value that is text, undecoded and without the spaces around it."""
        return self.unstripped(index).strip(b" \t")

    def unstripped(self, index: int) -> bytes:
        start, end = self._value_span(index)
        return self.data[start:end].rstrip(b"\r\x00")

    def line(self, index: int) -> int:
        """The line of a tag's group code; in a binary file, its byte."""
        return (
            self._starts[index] if self.binary else self.data.count(self._newline, 0, self._starts[0]) + 2 * index + 1
        )

    def place(self, index: int) -> str:
        at = self.line(index)
        return tr("byte {byte}", byte=at) if self.binary else tr("line {line}", line=at)

    def add(self, after: int, code: int, default: float) -> int:
        """The index of an optional tag that the file leaves out.

        Those added after one tag are written together, if any of them is changed.
        """
        added = self._added.setdefault(after, {})
        if code not in added:
            added[code] = len(self.old) - 1
            for numbers in (self.old, self.new):
                numbers.insert(added[code], default)
        return added[code]

    def remove(self, start: int, end: int) -> None:
        self._removed.update(range(start, end))

    def write(self, path: Path) -> None:
        count = len(self.codes)
        touched = np.frombuffer(self.new, np.int64)[:count] != np.frombuffer(self.old, np.int64)[:count]
        touched[[*self._added, *self._removed]] = True
        data, done = memoryview(self.data), 0
        with path.open("wb") as file:
            for first in range(0, count, _CHUNK_TAGS):
                for index in (np.flatnonzero(touched[first : first + _CHUNK_TAGS]) + first).tolist():
                    file.write(data[done : self._starts[index]])
                    file.writelines(self._rewritten(index))
                    done = self._starts[index + 1]
            file.write(data[done:])

    def damaged(self, index: int, cause: str) -> InputError:
        return InputError(
            tr(
                "{name}, {place}: the drawing is damaged: {cause}", name=self.name, place=self.place(index), cause=cause
            ),
            code="corrupt",
        )

    def _rewritten(self, index: int) -> Iterator[bytes]:
        if index in self._removed:
            return
        start, end = self._value_span(index)
        ending = b"" if self.binary else b"\r\n" if self.data[end - 1] == ord("\r") else self._newline
        if self.new[index] == self.old[index]:
            yield self.data[self._starts[index] : self._starts[index + 1]]
        else:
            yield self.data[self._starts[index] : start] + self._encoded(self.new[index]) + ending
        added = self._added.get(index, {})
        if any(self.new[extra] != self.old[extra] for extra in added.values()):
            for code, extra in added.items():
                label = code.to_bytes(1 + self._wide_codes, "little") if self.binary else b"%3d" % code + ending
                yield label + self._encoded(self.new[extra]) + ending

    def _encoded(self, number: float) -> bytes:
        return struct.pack("<d", number) if self.binary else repr(number).encode("ascii")

    def _value_span(self, index: int) -> tuple[int, int]:
        start, end = self._starts[index], self._starts[index + 1]
        if self.binary:
            return start + (2 if self._wide_codes else 3 if self.data[start] == 255 else 1), end
        return self.data.index(self._newline, start) + 1, end - 1

    def _truncated(self) -> InputError:
        return InputError(
            tr("{name}: the drawing is cut short: it has no EOF mark at its end", name=self.name), code="truncated"
        )

    def _read_text(self) -> None:
        data, newline = self.data, self._newline
        opening = _TEXT_START.match(data[:4096])
        if not opening:
            raise InputError(
                tr("{name} is not a DXF drawing: {what_it_is}", name=self.name, what_it_is=_what_it_is(data)),
                code="not-dxf",
            )
        closing = re.search(rb"[\r\n][ \t]*0[ \t]*\r?[\r\n][ \t]*EOF", data[-_CHUNK_BYTES:])
        if not closing:
            raise self._truncated()
        at, end = opening.end(), max(len(data) - _CHUNK_BYTES, 0) + closing.start() + 1
        while at < end:
            lines = data[at : min(at + _CHUNK_BYTES, end)].split(newline)
            for code, value in zip(lines[:-2:2], lines[1:-1:2], strict=True):
                self._starts.append(at)
                try:
                    number = int(code)
                    self.codes.append(number)
                    self.old.append(float(value) if number in _PACKING else 0.0)
                except (ValueError, OverflowError):
                    raise self._unreadable(code, value) from None
                at += len(code) + len(value) + 2
            if len(lines) < 3:
                self._starts.append(at)
                raise self.damaged(len(self.old), tr("a group code has no value"))
        self._starts.append(at)

    def _unreadable(self, code: bytes, value: bytes) -> InputError:
        shown_code, shown = (line.strip()[:40].decode("ascii", "replace") for line in (code, value))
        if len(self.codes) < len(self._starts):
            return self.damaged(len(self.old), tr("{shown_code!r} is not a group code", shown_code=shown_code))
        return self.damaged(
            len(self.old), tr("group {shown_code} needs a number, not {shown!r}", shown_code=shown_code, shown=shown)
        )

    def _read_binary(self) -> None:
        data, at = self.data, len(_BINARY_START)
        try:
            while True:
                self._starts.append(at)
                escaped = not self._wide_codes and data[at] == 255
                width = 2 if self._wide_codes or escaped else 1
                code = int.from_bytes(data[at + escaped : at + escaped + width], "little")
                at += escaped + width
                number = 0.0
                if code > types.MAX_GROUP_CODE:
                    raise self.damaged(len(self.old), tr("{code} is not a group code", code=code))
                if packing := _PACKING.get(code):
                    (number,) = packing.unpack_from(data, at)
                    at += packing.size
                elif code in types.BINARY_DATA:
                    at += 1 + data[at]
                elif code == 0 and data.startswith(b"EOF\x00", at):
                    return
                else:
                    at += _text_size(data, at)
                self.codes.append(code)
                self.old.append(number)
        except (IndexError, struct.error):
            raise self._truncated() from None


def _text_size(data: bytes, start: int) -> int:
    end = data.find(b"\x00", start)
    if end < 0:
        raise IndexError(start)
    return end + 1 - start


def _what_it_is(data: bytes) -> str:
    if not data.strip():
        return tr("it is empty")
    if re.match(rb"AC1\d{3}", data):
        return tr("it is a DWG with another ending; save it as DXF")
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return tr("it is in UTF-16, which CAD programs do not read; save it as ANSI or UTF-8")
    return tr("it does not start with a SECTION")
