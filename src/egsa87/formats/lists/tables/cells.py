"""Rows and blocks of text cells, and how lines of text are split into them.

Cells in a block stay exactly as typed, with their quotes and padding, so that they can be written back unharmed.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from egsa87.files.encodings import Encoding
from egsa87.wording import tr

if TYPE_CHECKING:  # the pipeline reads headers through this module, and runs in QGIS, which has no polars
    import polars as pl

SPACES = " "
"""As a separator: any run of spaces and tabs."""
SEPARATORS = {
    "\t": tr("tabs"),
    ";": tr("semicolons"),
    "|": tr("bars"),
    ",": tr("commas"),
    SPACES: tr("spaces"),
    ", ": tr("comma and space"),
}
MOST_COLUMNS = 2000
_MOST_LINES_IN_A_ROW = 200

_QUOTED = r'"(?:[^"]|"")*"'
_COORDINATE = re.compile(r"[0-9]{2}[.,°º ][0-9]{2}[0-9'′΄ ]|[0-9]{6}")


class Dialect(NamedTuple):
    encoding: Encoding
    separator: str
    newline: str


class Row(NamedTuple):
    """A row of the sample. Its cells have lost their quotes and padding."""

    line: int
    cells: list[str]
    text: str

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def joined(self, columns: tuple[int, ...]) -> str:
        """The text of a value that may be spread over several columns."""
        return " ".join(map(self.cell, columns)).strip()

    @property
    def width(self) -> int:
        """Without empty cells at the end."""
        return next((index + 1 for index in reversed(range(len(self.cells))) if self.cells[index]), 0)


@dataclass(frozen=True)
class Block:
    """Consecutive rows. The last column of `cells` holds whatever lies beyond the list's width; null is no cell."""

    cells: pl.DataFrame
    lines: NDArray[np.int64]
    done: int
    """How far into the source the block ends."""
    text: pl.Series | None = None
    """Each row as typed, if the source is text."""

    def clean(self, column: int, *, exact: bool = False) -> pl.Series:
        """A column without quotes and padding, and with "" for no cell.

        `exact` keeps the spaces that are part of a value: those inside quotes, or in a table that is not text.
        """
        cells = self.cells.to_series(column).fill_null("")
        cells = cells if exact and self.text is None else cells.str.strip_chars()
        if self.text is None or not cells.str.starts_with('"').any():
            return cells
        inner = cells.str.slice(1).str.strip_suffix('"').str.replace_all('""', '"', literal=True)
        return (inner if exact else inner.str.strip_chars()).zip_with(cells.str.contains(f"^{_QUOTED}$"), cells)

    def take(self, indexes: NDArray[np.intp]) -> Block:
        if len(indexes) == len(self.lines):
            return self
        return Block(
            self.cells[indexes], self.lines[indexes], self.done, None if self.text is None else self.text[indexes]
        )

    def with_cells(self, indexes: NDArray[np.intp], cells: Mapping[int, pl.Series]) -> Block:
        """With new cells in some rows and columns."""
        new = (self.cells.to_series(column).clone().scatter(indexes, texts) for column, texts in cells.items())
        return replace(self, cells=self.cells.with_columns(new))

    def place(self, index: int) -> tuple[int, str]:
        """A row's line, and the row as typed."""
        if self.text is None:
            return int(self.lines[index]), ";".join((cell or "").strip() for cell in self.cells.row(index)).rstrip(";")
        return int(self.lines[index]), self.text[index]

    def rows(self) -> Iterator[Row]:
        columns = [self.clean(column).to_list() for column in range(self.cells.width)]
        texts = None if self.text is None else self.text.to_list()
        for index, (line, *cells) in enumerate(zip(self.lines.tolist(), *columns, strict=True)):
            yield Row(line, cells, ";".join(cells).rstrip(";") if texts is None else texts[index])


def _cell_pattern(separator: str) -> str:
    """A cell with the separator after it. A quote counts only around a whole cell: 17.4" is seconds of arc."""
    if separator == SPACES:
        return rf"[ \t]*(?:{_QUOTED}|[^ \t=]{{1,9}} ?= *[-0-9][^ \t]*|[^ \t]+)[ \t]"  # Z= 5.1 is one cell
    return rf"(?s)(?: *{_QUOTED} *|.*?){re.escape(separator)}"


def split_raw(text: str, separator: str) -> list[str]:
    text = text.rstrip(" \t") if separator == SPACES else text
    return [cell[: -len(separator)] for cell in re.findall(_cell_pattern(separator), text + separator)]


def split_line(text: str, separator: str) -> list[str]:
    """The cells of one row, without quotes and padding."""
    return list(map(unquoted, split_raw(text, separator)))


def unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].replace('""', '"').strip() if cell[:1] == '"' and re.fullmatch(_QUOTED, cell) else cell


def split_lines(text: pl.Series, separator: str, width: int, *, plain: bool) -> pl.DataFrame:
    """`width` columns and the rest. `plain` says that every separator in the text is one, which is much quicker."""
    import polars as pl

    if separator == SPACES and not plain:
        return _split_by_pattern(text, separator, width)
    cells = text.str.splitn(separator, width + 1).struct.unnest()
    if plain:
        return cells
    cut_in_quotes = cells.select(pl.any_horizontal(pl.all().str.contains(r'^ *"(?:[^"]|"")*$'))).to_series().arg_true()
    if cut_in_quotes.is_empty():
        return cells
    again = _split_by_pattern(text.gather(cut_in_quotes), separator, width)
    if len(again) == len(cells):
        return again
    return pl.DataFrame([old.scatter(cut_in_quotes, new) for old, new in zip(cells, again, strict=True)])


def _split_by_pattern(text: pl.Series, separator: str, width: int) -> pl.DataFrame:
    import polars as pl

    found = (text + separator).str.extract_all(_cell_pattern(separator))
    cells = [found.list.get(column, null_on_oob=True) for column in range(width)]
    cells.append(found.list.slice(width).list.join("").replace("", None))
    return pl.DataFrame({str(index): cell.str.head(-len(separator)) for index, cell in enumerate(cells)})


def text_rows(
    blocks: Iterable[tuple[bytes, int]], separator: str
) -> Iterator[tuple[pl.Series, NDArray[np.int64], bool, int]]:
    """For each block of UTF-8: its rows, the line on which each starts, whether it is plain, and the bytes done."""
    import polars as pl

    line, held, done = 1, pl.Series(dtype=pl.String), 0
    for data, done in blocks:
        text = pl.read_lines(data).to_series()
        quotes = _may_quote(data) or len(held) > 0
        plain = not quotes and not (separator == SPACES and _padded(data))
        text = pl.concat([held, text]) if len(held) else text
        text, lines, held = _join_quoted(text, separator, last=False) if quotes else (text, np.arange(len(text)), held)
        if len(text):
            yield text, lines + line, plain, done
            line += len(text) + (int(text.str.count_matches("\n", literal=True).sum()) if quotes else 0)
    if len(held):
        text, lines, _ = _join_quoted(held, separator, last=True)
        yield text, lines + line, False, done


def _may_quote(data: bytes) -> bool:
    """A mark straight after a digit opens no cell: it is the seconds of an angle."""
    if b'"' not in data:
        return False
    codes = np.frombuffer(data, np.uint8)
    return data.startswith(b'"') or bool(((codes[1:] == ord('"')) & (codes[:-1] - np.uint8(ord("0")) > 9)).any())


def _padded(data: bytes) -> bool:
    blank = np.frombuffer(data, np.uint8) <= ord(" ")
    spaces = np.frombuffer(data, np.uint8) == ord(" ")
    return b"\t" in data or b"=" in data or bool(spaces[0] or (blank[:-1] & spaces[1:]).any())


def _join_quoted(text: pl.Series, separator: str, *, last: bool) -> tuple[pl.Series, NDArray[np.int64], pl.Series]:
    """Join the lines of cells that hold line breaks. Also gives each row's index, and lines that must wait for more."""
    mark = re.escape(separator)
    other = f"[^{re.escape(separator[0])}"
    unclosed = rf'^(?:(?: *{_QUOTED} *| *(?:{other} "]{other}]*)?){mark})* *"(?:[^"]|"")*$'
    opening = text.str.contains(unclosed).arg_true().to_list() if separator != SPACES else []
    keep, joined, end = np.ones(len(text), bool), {}, len(text)
    for start in opening:
        if not keep[start]:
            continue
        following = text.slice(start, _MOST_LINES_IN_A_ROW).to_list()
        count = _lines_in_row(following, unclosed, separator)
        if count is None and not last and len(following) < _MOST_LINES_IN_A_ROW:
            keep[start:], end = False, start
            break
        if count and count > 1:
            joined[start] = "\n".join(following[:count])
            keep[start + 1 : start + count] = False
    rows = text.clone().scatter(list(joined), list(joined.values())) if joined else text
    return rows.filter(keep), np.flatnonzero(keep), text.slice(end)


def _measures(line: str, separator: str) -> set[int]:
    """Which of a line's cells are numbers with decimals, if its quotes are disregarded."""
    cells = enumerate(line.split(separator))
    return {column for column, cell in cells if re.fullmatch(r'[ "]*-?[0-9]+[.,][0-9]+[ "]*', cell)}


def _lines_in_row(lines: list[str], unclosed: str, separator: str) -> int | None:
    """How many of the lines make one row, or None if its quote is still open after them all."""
    points, measures = 0, _measures(lines[0], separator)
    for count, line in enumerate(lines, 1):
        points += len(_COORDINATE.findall(line)) >= 2
        if points > 1 or (count > 1 and len(measures & _measures(line, separator)) > 1):
            return 1  # a stray quote, such as a ditto mark, must not swallow the points below it
        if count > 1 and '"' in line and not re.match(unclosed, row := "\n".join(lines[:count])):
            broken = (cell.strip() for cell in split_raw(row, separator) if "\n" in cell)
            return count if all(re.fullmatch(_QUOTED, cell) for cell in broken) else 1
    return None
