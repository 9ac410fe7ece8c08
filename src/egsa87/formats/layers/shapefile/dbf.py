"""The attribute table: whether it is whole, and what encoding its text is in."""

import re
import struct
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from egsa87.errors import OptionError
from egsa87.files import encodings
from egsa87.files.refusals import damaged
from egsa87.formats.job import Job
from egsa87.formats.layers.shapefile.parts import Parts
from egsa87.wording import tr

_LANGUAGE_AT = 29
_GREEK_LANGUAGES = {0x6A: "cp737", 0x86: "cp737", 0xCB: "cp1253"}
_DEFAULT_LANGUAGES = (0x00, 0x01, 0x02, 0x03, 0x57, 0x58, 0x59)
"""What programs write whatever the text is."""
_ENOUGH_WORDS = 10_000
_CUT_LETTER = re.compile(rb"(?<=[\xce\xcf][\x80-\xbf])[\xce\xcf]$", re.MULTILINE)
"""A column's width may cut the last letter of Greek UTF-8 in two."""


class Encoding(NamedTuple):
    """`codec` is Python's name, or None where the table's own header is to be believed."""

    codec: str | None
    in_cpg: bool = False

    @property
    def cpg(self) -> str:
        """As ArcGIS and GDAL spell it in a .cpg."""
        return (self.codec or "").upper().removeprefix("CP").replace("ISO8859-", "8859")

    @property
    def iconv(self) -> str:
        return (self.codec or "").upper().replace("ISO8859", "ISO-8859")


def check(parts: Parts, shapes: int) -> None:
    path = parts.files[".dbf"]
    with path.open("rb") as file:
        header = file.read(32)
    if len(header) < 32:
        raise damaged(parts.where, tr("its .dbf has no header"))
    rows, start, width = struct.unpack_from("<IHH", header, 4)
    if start < 32 or path.stat().st_size < start + rows * width:
        raise damaged(parts.where, tr("its .dbf is too short for its {rows:,} rows", rows=rows))
    if rows != shapes:
        raise damaged(
            parts.where, tr("it has {shapes:,} shapes, but its .dbf has {rows:,} rows", shapes=shapes, rows=rows)
        )


def encoding(job: Job, parts: Parts) -> Encoding:
    """From --encoding, the .cpg, or the bytes themselves; the last is said in a notice."""
    if job.options.encoding:
        return Encoding(encodings.codec_named(job.options.encoding))
    if ".cpg" in parts.files:
        with suppress(OptionError):
            return Encoding(encodings.codec_named(encodings.read_small_text(parts.files[".cpg"], 80)), in_cpg=True)
    language, words = _foreign_words(parts)
    if not words:
        return Encoding(None)
    codec = encodings.likeliest_encoding(_CUT_LETTER.sub(b"", b"\n".join(words)))
    if codec == "utf-8":
        return Encoding(codec)
    if language in _GREEK_LANGUAGES:
        return Encoding(_GREEK_LANGUAGES[language])
    if language not in _DEFAULT_LANGUAGES:
        return Encoding(None)
    title = encodings.Encoding(codec)
    job.notice(
        "encoding-guessed",
        tr("{where} has no .cpg; its text is read as Greek {title} (see --encoding)", where=parts.where, title=title),
    )
    return Encoding(codec)


def _foreign_words(parts: Parts) -> tuple[int, list[bytes]]:
    """The header's language code, and the first runs of bytes that are not ASCII, from the names and the rows."""
    with parts.files[".dbf"].open("rb") as file:
        header = file.read(32)
        start, width = struct.unpack_from("<HH", header, 8)
        columns = file.read(start - 32)
        words = _words(b" ".join(columns[at : at + 11].partition(b"\0")[0] for at in range(0, len(columns) - 31, 32)))
        for rows in iter(partial(file.read, max(width, 1) * 256), b""):
            words += _words(rows)
            if len(words) > _ENOUGH_WORDS:
                break
    return header[_LANGUAGE_AT], words


def _words(raw: bytes) -> list[bytes]:
    return [] if raw.isascii() else re.findall(rb"[\x80-\xff]+", raw)
