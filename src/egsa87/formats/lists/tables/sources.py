"""Where a list's cells come from: text, read in blocks, or any table that another module has opened."""

import re
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from egsa87.errors import InputError, OptionError
from egsa87.files import encodings
from egsa87.formats.lists.detection import positions
from egsa87.formats.lists.tables.cells import (
    MOST_COLUMNS,
    SEPARATORS,
    SPACES,
    Block,
    Dialect,
    Row,
    split_line,
    split_lines,
    text_rows,
)
from egsa87.formats.lists.tables.numbers import is_number
from egsa87.formats.options import Options
from egsa87.formats.summary import BadRow
from egsa87.model.status import Message
from egsa87.model.systems import System

SAMPLE_ROWS = 300
"""The form of a list is found from this many rows that are not empty."""
_SAMPLE_CELLS = 30_000
_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";", "bar": "|", "pipe": "|"}
COMMENT = r"^\s*(?:#|//|%|!|;[^;]*$)"
SPREADSHEET_ERROR = r"^\s*(?:#(?:N/A|Δ/Υ|[A-ZΑ-Ω/0]+[!?;])|###+\s*(?:[,;\t]|$))"


@dataclass
class Source:
    name: str
    kind: str
    """ "text", "workbook", "parquet", "json" or "log"."""
    title: str
    """The kind in words: "UTF-8, commas"."""
    sample: list[Row]
    blocks: Callable[[int], Generator[Block]]
    """Every row, the sample's too, split into this many columns and the rest."""
    size: int
    """What `Block.done` counts up to."""
    dialect: Dialect | None = None
    types: Callable[[int], dict[int, pl.DataType]] = lambda first_line: {}
    """The columns that hold something other than text from a line on, in a source that knows types."""
    details: dict[str, object] = field(default_factory=dict)
    bad_rows: tuple[BadRow, ...] = ()
    notices: tuple[Message, ...] = ()

    @property
    def separator(self) -> str | None:
        return self.dialect.separator if self.dialect else None

    @property
    def has_schema(self) -> bool:
        """Whether the first row is surely the header and all others data, with no titles or comments."""
        return self.kind not in ("text", "workbook")


def is_comment(row: Row) -> bool:
    return bool(row.cell(0) and re.match(COMMENT, row.text)) and not re.match(SPREADSHEET_ERROR, row.text)


def open_source(path: Path, options: Options, name: str, systems: Sequence[System] = ()) -> Source:
    """`systems` are those that the coordinates are said to be in. The kind of file is told from its content."""
    from egsa87.formats import gnss
    from egsa87.formats.lists.tables import frames as tables

    if not path.is_file():
        raise InputError(f"{name} {'is a folder' if path.is_dir() else 'does not exist'}", code="no-file")
    with path.open("rb") as file:
        start = file.read(256)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        source = tables.open_workbook(path, name, options.sheet, systems)
    elif start.startswith(b"PAR1") and b"\0" in start:
        source = tables.open_parquet(path, name)
    elif re.match(rb"(\xef\xbb\xbf)?\s*\[\s*[{\]]", start):
        source = tables.open_json(path, name)
    elif gnss.is_log(path):
        source = tables.open_log(path, name, skip_bad=options.skip_bad)
    else:
        source = _open_text(path, name, options, systems)
    if not source.sample:
        raise InputError(f"{name} is empty", code="empty")
    if max(len(row.cells) for row in source.sample) > MOST_COLUMNS:
        raise InputError(f"{name} has over {MOST_COLUMNS:,} columns; a list has one point a row", code="too-large")
    return source


def take_sample(rows: Iterator[Row]) -> list[Row]:
    """The first rows that hold anything. Comments have an allowance of their own, since a preamble may be long."""
    sample: list[Row] = []
    counts, cells = Counter[bool](), 0
    for row in rows:
        comment = is_comment(row)
        if any(map(str.isalnum, row.text)) and counts[comment] < SAMPLE_ROWS:
            sample.append(row)
            counts[comment] += 1
            cells += len(row.cells)
        if counts[False] >= SAMPLE_ROWS or (cells > _SAMPLE_CELLS and counts[False] > 20) or row.line > 100_000:
            break
    return sample


def _open_text(path: Path, name: str, options: Options, systems: Sequence[System]) -> Source:
    encoding = encodings.detect_encoding(path, name, options.encoding)

    def sample(separator: str) -> list[Row]:
        with closing(encodings.utf8_blocks(path, name, encoding, 2**16)) as blocks:
            return take_sample(
                Row(line, split_line(text, separator), text)
                for texts, lines, _, _ in text_rows(blocks, separator)
                for line, text in zip(lines.tolist(), texts, strict=True)
            )

    if options.separator is None:
        rows = sample(SPACES)
        present = [mark for mark in SEPARATORS if mark != SPACES and any(mark in row.text for row in rows)]
        samples = {mark: rows if mark == SPACES else sample(mark) for mark in SEPARATORS if mark in (*present, SPACES)}
        separator = _best_separator(samples, systems)
        rows = samples[separator]
    else:
        separator = _named_separator(options.separator)
        rows = sample(separator)

    def blocks(width: int) -> Generator[Block]:
        # Short rows under a wide header would otherwise make a block of millions of empty cells.
        size = encodings.BLOCK_BYTES // max(1, width // 16)
        with closing(encodings.utf8_blocks(path, name, encoding, size)) as data:
            for text, lines, plain, done in text_rows(data, separator):
                yield Block(split_lines(text, separator, width, plain=plain), lines, done, text)

    dialect = Dialect(encoding, separator, encodings.detect_newline(path, encoding))
    title = f"{encoding}, {SEPARATORS.get(separator) or f'separator {separator}'}"
    word = {"\t": "tab", SPACES: "space"}.get(separator, separator)
    details: dict[str, object] = {"encoding": encoding.name, "separator": word}
    return Source(name, "text", title, rows, blocks, path.stat().st_size, dialect, details=details)


def _named_separator(word: str) -> str:
    separator = _SEPARATOR_WORDS.get(word.lower().removesuffix("s"), word)
    if separator not in SEPARATORS and (len(separator) != 1 or separator.isalnum() or separator in '"\r\n.'):
        raise OptionError(f"the separator must be one character, tab or space, not {word!r}", code="separator")
    return separator


def _best_separator(samples: dict[str, list[Row]], systems: Sequence[System]) -> str:
    """The one that gives the most Greek positions; failing that, the most numbers; failing that, the most even rows."""

    def greek(rows: list[Row]) -> float:
        found = positions.neighbours(rows, systems) or (positions.neighbours(rows, ()) if systems else [])
        # Decimals count for more, so that 37,23 23,45 is not read as 37 and 23°23′.
        decimals = (positions.has_fractions(rows, c.first) + positions.has_fractions(rows, c.second) for c in found)
        return max((c.hits * (2 + count) for c, count in zip(found, decimals, strict=True)), default=0.0)

    def orderly(rows: list[Row]) -> tuple[int, int, int]:
        widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
        numeric = sum(row.width > 1 and any(map(is_number, row.cells)) for row in rows)
        return numeric, -_scraps(rows), max(widths.values(), default=0)

    scores = {separator: greek(rows) for separator, rows in samples.items()}
    if "," in scores and _scraps(samples[","]) and scores[SPACES] >= scores[","]:
        scores[","] = 0.0  # 4.326.437,343 565.679,648 is two numbers, though its three scraps look Greek too
    best = max(scores.values())
    if not best:
        if "," in samples and positions.split_decimals(samples[","]):
            return ","
        return max(samples, key=lambda separator: orderly(samples[separator]))
    # Spaces also split at tabs, and lose empty cells; so a real separator wins unless it fails on many rows.
    return next(mark for mark, score in scores.items() if score == best or (mark != SPACES and score > 0.9 * best))


def _scraps(rows: list[Row]) -> int:
    """How many cells are like "310 12055", which a split at decimal commas leaves."""
    return sum(bool(re.fullmatch(r"[-0-9.,]+\s+[-0-9.,\s]+", cell)) for row in rows for cell in row.cells)
