"""The encoding of an attribute table's text, whose label is often wrong: a .dbf, or MapInfo's .dat and .mid."""

import re
import struct
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import takewhile
from pathlib import Path

import numpy as np

from egsa87.files import encodings
from egsa87.formats.job import Job
from egsa87.wording import tr

_BLOCK_BYTES = 2**18
_ENOUGH_BYTES = 2**16
_WESTERN = ("cp1252", "iso8859-1", "iso8859-15", "cp437", "cp850", "ascii")
"""What programs claim by default."""
_WORD = re.compile(rb"[A-Za-z]?[\x80-\xff]+[A-Za-z]?")
_ISO_ALPHA = re.compile(rb"\xb6(?<![\x80-\xff]\xb6)[\xc1-\xfe]+")
"""A word that starts with Ά, the one letter that ISO 8859-7 and Windows-1253 do not share."""
_CUT_LETTER = re.compile(rb"(?<=[\xce\xcf][\x80-\xbf])[\xce\xcf]$", re.MULTILINE)
"""A column's width may cut the last letter of Greek UTF-8 in two."""


def settled(job: Job, where: str, words: bytes, claimed: str) -> str:
    """The codec that the file claims, unless its `words` contradict it."""
    if not words:
        return claimed
    greek = encodings.is_greek_page(claimed)
    codec = encodings.likeliest_encoding(words, western=not greek, claimed=claimed)
    doubted = greek or claimed == "utf-8" or (claimed in _WESTERN and codec != "cp1252")
    if codec == claimed or not (doubted or codec == "utf-8"):
        return claimed
    job.notice(
        "encoding-guessed",
        tr(
            "{where} says that its text is {claimed}, but it is {found}, and is read so (see --encoding)",
            where=where,
            claimed=str(encodings.Encoding(claimed)),
            found=str(encodings.Encoding(codec)),
        ),
    )
    return codec


def dbf_words(path: Path) -> bytes:
    return words_in(_dbf_text(path))


def text_words(path: Path) -> bytes:
    with path.open("rb") as file:
        return words_in(block + file.readline(1024) for block in iter(partial(file.read, _BLOCK_BYTES), b""))


def words_in(blocks: Iterable[bytes]) -> bytes:
    """The first words that are not ASCII, one on a line; and however far down it is, one that has ISO's Ά."""
    words = b""
    for block in blocks:
        if len(words) < _ENOUGH_BYTES and not block.isascii():
            words += b"\n".join(_WORD.findall(block)) + b"\n"
            if len(words) >= _ENOUGH_BYTES and encodings.likeliest_encoding(words) == "utf-8":
                break
        elif alpha := _ISO_ALPHA.search(block):
            words += alpha[0] + b"\n"
            break
    return _CUT_LETTER.sub(b"", words)


def _dbf_text(path: Path) -> Iterator[bytes]:
    """The names of the columns, then the cells of text with a space between them. Other cells may be binary."""
    with path.open("rb") as file:
        start, width = struct.unpack_from("<HH", file.read(32), 8)
        head = file.read(max(start - 32, 0))
        fields = struct.iter_unpack("11sc4xB15x", head[: len(head) // 32 * 32])
        columns = list(takewhile(lambda column: column[0][0] != ord("\r"), fields))
        yield b" ".join(name.partition(b"\0")[0] for name, _, _ in columns)
        ends = np.cumsum([1, *(size for _, _, size in columns)]).tolist()
        texts = [
            (begin, end) for (_, kind, _), begin, end in zip(columns, ends, ends[1:], strict=False) if kind == b"C"
        ]
        # The first byte of a row is a space, or the mark of a deleted one.
        places = [at for begin, end in texts for at in (0, *range(begin, min(end, width)))]
        while places and width and (block := file.read(width * (_BLOCK_BYTES // width))):
            if not block.isascii():
                rows = np.frombuffer(block, np.uint8, len(block) // width * width).reshape(-1, width)
                yield rows.take(places, axis=1).tobytes()
