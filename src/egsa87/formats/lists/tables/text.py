"""Delimited text, read in blocks."""

import codecs
import re
import shutil
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import polars as pl

from egsa87.errors import OptionError
from egsa87.files import encodings
from egsa87.files.formulas import FORMULA, HARMLESS
from egsa87.formats.job import Job
from egsa87.formats.lists.detection import positions
from egsa87.formats.lists.detection.one_cell import in_cells
from egsa87.formats.lists.position_cells import WKT
from egsa87.formats.lists.spaced_names import with_whole_names
from egsa87.formats.lists.tables.cells import (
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
from egsa87.formats.lists.tables.sources import Source, take_sample
from egsa87.formats.lists.writing.sinks import Sheet, Write
from egsa87.formats.options import Options
from egsa87.formats.signatures import refuse_other_than_a_list
from egsa87.model.systems import System
from egsa87.wording import tr

_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";", "bar": "|", "pipe": "|"}


def open_table(path: Path, name: str, options: Options, systems: Sequence[System]) -> Source:
    refuse_other_than_a_list(path, name)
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
        if "\t" not in samples and any(WKT.match(row.text) or row.text[0] in "([{" for row in rows):
            samples = {"\t": sample("\t"), **samples}  # a single column
        separator = _best_separator(samples, systems)
        rows = samples[separator]
    else:
        separator = _named_separator(options.separator)
        rows = sample(separator)
    if separator == SPACES:
        rows = with_whole_names(rows, systems)

    def blocks(width: int) -> Generator[Block]:
        # Short rows under a wide header would otherwise make a block of millions of empty cells.
        size = encodings.BLOCK_BYTES // max(1, width // 16)
        with closing(encodings.utf8_blocks(path, name, encoding, size)) as data:
            for text, lines, plain, done in text_rows(data, separator):
                yield Block(split_lines(text, separator, width, plain=plain), lines, done, text)

    dialect = Dialect(encoding, separator, encodings.detect_newline(path, encoding))
    title = f"{encoding}, " + (SEPARATORS.get(separator) or tr("separator {mark}", mark=separator))
    word = {"\t": "tab", SPACES: "space"}.get(separator, separator)
    details: dict[str, object] = {"encoding": encoding.name, "separator": word}
    return Source(name, "text", title, rows, blocks, path.stat().st_size, dialect, details=details)


def _named_separator(word: str) -> str:
    separator = _SEPARATOR_WORDS.get(word.lower().removesuffix("s"), word)
    if separator not in SEPARATORS and (len(separator) != 1 or separator.isalnum() or separator in '"\r\n.'):
        raise OptionError(
            tr("the separator must be one character, tab or space, not {word!r}", word=word), code="separator"
        )
    return separator


def _best_separator(samples: dict[str, list[Row]], systems: Sequence[System]) -> str:
    """The one that gives the most Greek positions; failing that, the most numbers; failing that, the most even rows."""

    def greek(rows: list[Row], separator: str) -> float:
        found = positions.neighbours(rows, systems) or (positions.neighbours(rows, ()) if systems else [])
        # Decimals count for more, so that 37,23 23,45 is not read as 37 and 23°23′.
        decimals = (positions.has_fractions(rows, c.first) + positions.has_fractions(rows, c.second) for c in found)
        scores = [c.hits * (2 + count) for c, count in zip(found, decimals, strict=True)]
        # A position in one cell counts for less than one in two. It beats spaces only if its separator is surely one.
        headed = bool(rows) and rows[0].width > 1 and not re.search("[0-9]{3}", rows[0].text)
        weight = 3.7 if separator in ";|" or (separator == "\t" and headed) else 3.5
        return max([*scores, *(weight * c.hits or 0.5 for c in in_cells(rows, systems))], default=0.0)

    def orderly(rows: list[Row]) -> tuple[int, int, int]:
        widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
        numeric = sum(row.width > 1 and any(map(is_number, row.cells)) for row in rows)
        return numeric, -_scraps(rows), max(widths.values(), default=0)

    scores = {separator: greek(rows, separator) for separator, rows in samples.items()}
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


@contextmanager
def sink(job: Job, sheet: Sheet) -> Iterator[Write]:
    separator = "\t" if job.output.suffix.lower() == ".tsv" and not job.options.format else ","
    above = [*([] if job.options.format else sheet.titles), [column.name for column in sheet.columns]]

    def text(frame: pl.DataFrame) -> pl.DataFrame:
        cells = ((defused(c) if sheet.foreign else c).replace("", None) if c.dtype == pl.String else c for c in frame)
        return pl.DataFrame({str(index): cell for index, cell in enumerate(cells)})

    def head() -> bytes:
        rows = (pl.DataFrame([row or [""]], orient="row") for row in above)
        return "".join(text(row).write_csv(include_header=False, separator=separator) for row in rows).encode()

    # Without the mark, Excel reads UTF-8 in the system's code page and Greek becomes nonsense.
    wants_mark = not (job.options.format or job.piped)
    marked = needs_mark = False
    with job.output.open("wb") as file:

        def write(frame: pl.DataFrame) -> None:
            nonlocal marked, needs_mark
            first = not file.tell()
            data = (head() if first else b"") + text(frame).write_csv(
                include_header=False, separator=separator
            ).encode()
            needs_mark = needs_mark or (wants_mark and not data.isascii())
            marked = marked or (first and needs_mark)
            file.write(codecs.BOM_UTF8 + data if first and marked else data)

        yield write
        if not file.tell():
            write(pl.DataFrame())
    if needs_mark and not marked:
        plain = job.output.rename(job.output.with_name(job.output.name + ".plain"))
        with plain.open("rb") as old, job.output.open("wb") as file:
            file.write(codecs.BOM_UTF8)
            shutil.copyfileobj(old, file)
        plain.unlink()


def defused(text: pl.Series) -> pl.Series:
    """An apostrophe before whatever a spreadsheet would run as a formula."""
    dangerous = (text.str.contains(FORMULA) & ~text.str.contains(HARMLESS)).fill_null(False)
    return ("'" + text).zip_with(dangerous, text).alias(text.name) if dangerous.any() else text
