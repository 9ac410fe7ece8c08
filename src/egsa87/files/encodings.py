"""Which encoding a text file has, and its text as blocks of UTF-8."""

import codecs
import re
from collections.abc import Generator
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from egsa87.errors import InputError, OptionError
from egsa87.wording import tr

BLOCK_BYTES = 4 * 2**20
LONGEST_LINE = 2**20
_EVIDENCE_BYTES = 2**16

_MARKS = {
    "utf-8": codecs.BOM_UTF8,
    "utf-32-le": codecs.BOM_UTF32_LE,  # before UTF-16, whose mark it begins with
    "utf-32-be": codecs.BOM_UTF32_BE,
    "utf-16-le": codecs.BOM_UTF16_LE,
    "utf-16-be": codecs.BOM_UTF16_BE,
}
_GREEK_PAGES = {"cp1253": "Windows-1253", "iso8859-7": "ISO 8859-7", "cp737": "DOS 737"}
_OF_GREEK_WINDOWS = {"ansi": "cp1253", "oem": "cp737"}
"""Python knows these two names only on Windows, and there they follow the machine's language."""
_LIKELY = re.compile(r"[Α-Ωα-ωάέήίόύώΆΈΉΊΌΎΏ]|(?<=[0-9΄’])[°΄’”¨]")
_UNLIKELY = re.compile(
    r"[\ufffd\x80-\x9f¶\u2500-\u25ff]|[άέήίόύώϊϋΆΈΉΊΌΎΏ](?=\w?[άέήίόύώΆΈΉΊΌΎΏ])|[α-ω][Α-Ω]|ς[^\WΆ]|(?<=[0-9])ψ"
)


class Encoding(NamedTuple):
    name: str = "utf-8"
    mark: bytes = b""

    def __str__(self) -> str:
        return _GREEK_PAGES.get(self.name) or re.sub(r"-[LB]E$", "", self.name.upper())

    def can_write(self, text: str) -> bool:
        return text.encode(self.name, "replace").decode(self.name) == text

    def from_utf8(self, data: bytes) -> bytes:
        if self.name == "utf-8" or (self.name in _GREEK_PAGES and data.isascii()):
            return data
        if self.name in _GREEK_PAGES:  # several times quicker than the codec
            return (
                _bytes_by_character(self.name).take(np.frombuffer(data.decode().encode("utf-16-le"), "<u2")).tobytes()
            )
        return data.decode().encode(self.name, "replace")


@cache
def _bytes_by_character(page: str) -> NDArray[np.uint8]:
    table = np.full(2**16, ord("?"), np.uint8)
    table[[ord(character) for character in bytes(range(256)).decode(page, "replace")]] = np.arange(256)
    return table


def codec_named(name: str) -> str:
    """Python's name for an encoding, as a user or a .cpg spells it."""
    spelt = re.sub(r"^(ansi|oem|windows)[ -]?(?=\d)", "", name.strip().lower())
    spelt = re.sub(r"^8859-?", "iso8859-", _OF_GREEK_WINDOWS.get(spelt, spelt))
    try:
        codec = codecs.lookup(f"cp{spelt}" if spelt.isdecimal() else spelt).name
        "a".encode(codec, "replace").decode(codec, "replace")  # some codecs are not for text
    except (LookupError, ValueError):
        raise OptionError(
            tr("unknown encoding {name!r}; try utf-8, cp1253 or cp737", name=name), code="encoding"
        ) from None
    return codec.removesuffix("-sig")


def detect_encoding(path: Path, name: str, given: str | None = None) -> Encoding:
    with path.open("rb") as file:
        start = file.read(4096)
    marked = _marked(start)
    # Digits and separators have a zero byte in UTF-16, and no other text has any.
    even, odd = start[::2].count(0), start[1::2].count(0)
    wide = Encoding("utf-16-be" if even > odd else "utf-16-le")
    if given:
        codec = codec_named(given)
        if marked and marked.name.startswith(codec):
            return marked
        return wide if codec == "utf-16" else Encoding("utf-32-le" if codec == "utf-32" else codec)
    if marked:
        return marked
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 8:
        return wide
    if len(re.findall(rb"[\0-\x08\x0e-\x19]", start.rstrip(b"\0"))) > 2:
        raise InputError(
            tr("{name} is not a text file, nor any other known kind of point list", name=name), code="not-text"
        )
    return Encoding(likeliest_encoding(_evidence(path)))


def _evidence(path: Path) -> bytes:
    """The first lines that are not ASCII, however far down they are."""
    found = b""
    with path.open("rb") as file:
        while len(found) < _EVIDENCE_BYTES and (chunk := file.read(2**18)):
            chunk += file.readline(1024)
            if not chunk.isascii():
                found += b"\n".join(line for line in chunk.splitlines() if not line.isascii()) + b"\n"
    return found[:_EVIDENCE_BYTES]


def likeliest_encoding(evidence: bytes, *, western: bool = False, claimed: str | None = None) -> str:
    """UTF-8 or a Greek code page. With `western`, for a file that claims it, Windows-1252 unless the text is Greek.

    A Greek page that is `claimed` stands unless another reads better.
    """
    text = evidence.decode("utf-8", "replace")
    broken = text.count("\ufffd") - evidence.count("\ufffd".encode())
    # UTF-8 with a damaged byte is still UTF-8, so that the damage is reported and not spread over every word.
    if len(text) - len(text.encode("ascii", "ignore")) >= 3 * broken:
        return "utf-8"

    def score(page: str) -> int:
        text = evidence[:8192].decode(page, "replace")
        misread_alpha = "¶" in evidence.decode(page, "ignore")  # Ά is all that tells ISO 8859-7 from Windows-1253
        return len(_LIKELY.findall(text)) - 2 * len(_UNLIKELY.findall(text)) - misread_alpha

    if not western:
        return max(_GREEK_PAGES, key=lambda page: (score(page), page == claimed))
    # Western accented letters stand among plain ones; Greek letters stand together, or beside digits. Ø is the
    # diameter sign, and the letters of DOS are Western punctuation, so they count only in words.
    accented = len(re.findall(rb"(?i)(?<=[a-z])[\xc0-\xfe]|[\xc0-\xfe](?=[a-z])", evidence))
    dos = len(re.findall(rb"([\x80-\xaf])(?=(?!\1)[\x80-\xaf]{2})", evidence))
    if dos + len(re.findall(rb"[\xc0-\xd6\xd9-\xfe]", evidence)) <= 2 * accented:
        return "cp1252"
    return max(_GREEK_PAGES if dos else ("cp1253", "iso8859-7"), key=score)


def is_greek_page(codec: str | None) -> bool:
    return codec in _GREEK_PAGES


def marked_codec(path: Path) -> str | None:
    """The codec that the file's byte-order mark names, and that drops the mark."""
    with path.open("rb") as file:
        marked = _marked(file.read(4))
    return marked.name[:6].replace("utf-8", "utf-8-sig") if marked else None


def _marked(start: bytes) -> Encoding | None:
    return next((Encoding(*item) for item in _MARKS.items() if start.startswith(item[1])), None)


def read_small_text(path: Path, limit: int) -> str:
    """The first `limit` bytes of a .prj, .cpg or world file, which Notepad may have saved, without padding.

    Only names can be other than ASCII in them, so the code page does not matter.
    """
    with path.open("rb") as file:
        return file.read(limit).decode(marked_codec(path) or "utf-8", "replace").strip("\x1a\0 \t\r\n")


def detect_newline(path: Path, encoding: Encoding) -> str:
    with path.open(encoding=encoding.name, errors="replace", newline="") as file:
        ending = re.search(r"\r\n|\r(?!\r)|\n", file.read(2**16))
    return ending[0] if ending else "\n"


def utf8_blocks(path: Path, name: str, encoding: Encoding, size: int) -> Generator[tuple[bytes, int]]:
    """Whole lines that end in LF or CRLF, about `size` bytes at a time, and how much of the file has been read."""
    decoder = codecs.getincrementaldecoder(encoding.name)()
    plain = encoding.name == "utf-8" or encoding.name in _GREEK_PAGES
    tail, line = b"", 1
    with path.open("rb") as file:
        file.seek(len(encoding.mark))
        try:
            for chunk in iter(partial(file.read, size), b""):
                if not (plain and chunk.isascii() and not decoder.getstate()[0]):
                    text = decoder.decode(chunk)
                    chunk = chunk if encoding.name == "utf-8" else text.encode()
                data = _without_lone_returns(tail + chunk)
                end = data.rfind(b"\n") + 1
                data, tail = data[:end], data[end:]
                line += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
                if len(tail) > LONGEST_LINE:
                    raise InputError(
                        tr("{name}, line {line}: over 1 MB long, so not a point's row", name=name, line=line),
                        code="too-large",
                    )
                if data:
                    yield data, file.tell()
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                before = tail + error.object[: error.start].decode(encoding.name, "replace").encode()
                line += len(re.findall(rb"\r\n?|\n", before))
            raise InputError(
                tr(
                    "{name}, line {line}: this is not {encoding} text. Name the encoding with --encoding, or save "
                    "the whole file in one",
                    name=name,
                    line=line,
                    encoding=encoding,
                ),
                code="encoding",
            ) from None
        if tail := tail.rstrip(b"\x1a\0"):  # DOS ends a file with Ctrl-Z
            yield tail + b"\n", file.tell()


def _without_lone_returns(data: bytes) -> bytes:
    """Old Mac line ends become LF. A return at the very end waits for the byte after it."""
    if b"\r" not in data:
        return data
    codes = np.frombuffer(data, np.uint8)
    if not ((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any():
        return data
    return re.sub(rb"\r\r?\n|\r(?=[^\r]|\r[^\n])", b"\n", data)
