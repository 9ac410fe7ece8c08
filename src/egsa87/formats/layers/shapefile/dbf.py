"""The attribute table: whether it is whole, and what encoding its text is in."""

import struct
from contextlib import suppress
from typing import NamedTuple

from egsa87.errors import OptionError
from egsa87.files import encodings
from egsa87.files.refusals import damaged
from egsa87.formats.job import Job
from egsa87.formats.layers import table_text
from egsa87.formats.layers.shapefile.parts import Parts
from egsa87.wording import tr

_LANGUAGE_AT = 29
_GREEK_LANGUAGES = {0x6A: "cp737", 0x86: "cp737", 0xCB: "cp1253"}
_DEFAULT_LANGUAGES = (0x00, 0x01, 0x02, 0x03, 0x57, 0x58, 0x59)
"""What programs write whatever the text is."""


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
    """From --encoding; else from the .cpg or the header, unless the bytes contradict them. That is said in a notice."""
    if job.options.encoding:
        return Encoding(encodings.codec_named(job.options.encoding))
    words, claimed = table_text.dbf_words(parts.files[".dbf"]), None
    if ".cpg" in parts.files:
        spelt = encodings.read_small_text(parts.files[".cpg"], 80)
        with suppress(OptionError):
            claimed = encodings.codec_named(spelt)
    if claimed:
        codec = table_text.settled(job, parts.where, words, claimed)
        return Encoding(codec, in_cpg=codec == claimed and spelt.upper() not in ("ANSI", "OEM"))
    if not words:
        return Encoding(None)
    with parts.files[".dbf"].open("rb") as file:
        language = file.read(32)[_LANGUAGE_AT]
    if language in _GREEK_LANGUAGES:
        return Encoding(table_text.settled(job, parts.where, words, _GREEK_LANGUAGES[language]))
    codec = encodings.likeliest_encoding(words)
    if codec == "utf-8":
        return Encoding(codec)
    if language not in _DEFAULT_LANGUAGES:
        return Encoding(None)
    title = str(encodings.Encoding(codec))
    job.notice(
        "encoding-guessed",
        tr("{where} has no .cpg; its text is read as Greek {title} (see --encoding)", where=parts.where, title=title),
    )
    return Encoding(codec)
