"""Lists that are not delimited text: workbooks, Parquet, our own JSON, and GNSS logs. Their cells become text."""

import datetime
import json
import re
import zipfile
import zlib
from collections.abc import Generator, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.formats.lists.detection import positions
from egsa87.formats.lists.detection.headers import fold
from egsa87.formats.lists.tables.cells import Block
from egsa87.formats.lists.tables.error_cells import column_number, error_cells
from egsa87.formats.lists.tables.sources import Source, take_sample
from egsa87.model.status import Message
from egsa87.model.systems import System

LARGEST_WORKBOOK = 2**30
"""Bytes, unpacked. A workbook or JSON file is read whole."""
LARGEST_JSON = 2**28
_MOST_CELLS = 30_000_000
_BLOCK_ROWS = 50_000


def _frame_source(name: str, kind: str, title: str, header: list[str], body: pl.LazyFrame, lines: Any = None) -> Source:
    """`lines` numbers the rows of `body`; by default they count from 1. A header comes before them, as line 0."""
    size = int(body.select(pl.len()).collect().item())

    def blocks(width: int, rows: int = _BLOCK_ROWS) -> Generator[Block]:
        if header:
            yield _block(pl.DataFrame([header], orient="row"), np.zeros(1, np.int64), 0, width)
        for start in range(0, size, rows):
            end = min(start + rows, size)
            try:
                frame = body.slice(start, rows).cast(pl.String).collect()
            except pl.exceptions.PolarsError as error:
                raise _unreadable(name, title, error) from None
            yield _block(frame, np.arange(start, end) + 1 if lines is None else lines[start:end], end, width)

    schema = body.collect_schema()
    types = {column: kind for column, kind in enumerate(schema.dtypes()) if kind.is_numeric() or kind.is_temporal()}
    sample = take_sample(row for block in blocks(len(schema), 1000) for row in block.rows())
    sample = [row._replace(cells=row.cells[:-1]) for row in sample]
    return Source(name, kind, title, sample, blocks, size, types=lambda first_line: types)


def _block(frame: pl.DataFrame, lines: NDArray[np.int64], done: int, width: int) -> Block:
    nothing = pl.lit(None, pl.String)
    cells = [pl.nth(column) if column < frame.width else nothing for column in range(width)]
    beyond = [pl.nth(column).replace("", None) for column in range(width, frame.width)]
    cells.append(pl.concat_str(beyond, separator=" ", ignore_nulls=True) if beyond else nothing)
    return Block(frame.select(cell.alias(f"cell {index}") for index, cell in enumerate(cells)), lines, done)


def _unreadable(name: str, title: str, error: BaseException) -> InputError:
    cause = (str(error).splitlines() or [type(error).__name__])[0][:200]
    return InputError(f"{name} cannot be read as {title}: {cause}", code="damaged")


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else repr(value)
    return (
        "" if value is None else json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
    )


def _texts(rows: Sequence[Sequence[object]], width: int) -> pl.LazyFrame:
    columns = {str(column): [_text(row[column]) for row in rows] for column in range(width)}
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.String)).lazy()


def open_workbook(path: Path, name: str, wanted: str | None, systems: Sequence[System]) -> Source:
    """The sheet that `wanted` names or numbers, or else the only one with Greek coordinates."""
    import python_calamine as calamine

    try:
        if zipfile.is_zipfile(path):
            _refuse_huge(path, name)
        with path.open("rb") as file, calamine.CalamineWorkbook.from_filelike(file) as book:
            sheets = [sheet.name for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
            chosen = [_named_sheet(name, sheets, wanted)] if wanted else sheets
            sources = [_open_sheet(path, name, book.get_sheet_by_name(sheet)) for sheet in chosen]
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise _unreadable(name, "a workbook", error) from None
    filled = [source for source in sources if source.sample]
    if not filled:
        raise InputError(f"{name} is empty", code="empty")
    if len(filled) > 1:
        filled = [source for source in filled if positions.neighbours(source.sample, systems)] or filled
    if len(filled) > 1:
        choices = ", ".join(repr(source.details["sheet"]) for source in filled)
        raise InputError(
            f"{name} has several sheets that may be the list ({choices}); choose with --sheet", code="sheet"
        )
    filled[0].details["sheets"] = sheets
    if len(sheets) > 1 and sum(bool(source.sample) for source in sources) > 1:
        filled[0].notices = (Message("one-sheet", f"only the sheet {filled[0].details['sheet']!r} is read"),)
    return filled[0]


def _refuse_huge(path: Path, name: str) -> None:
    """Before the sheets are loaded: one stray cell in a far corner makes billions of empty ones."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
            raise InputError(f"{name} is over 1 GB unpacked; save it as CSV", code="too-large")
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                with archive.open(member) as file:
                    corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})([0-9]{1,9})"', file.read(4096))
                columns = column_number(corner[1]) if corner else 0
                if corner and columns * int(corner[2]) > _MOST_CELLS:
                    cause = f"a sheet reaches {(corner[1] + corner[2]).decode()}, which makes over 30 million cells"
                    raise InputError(f"{name}: {cause}; delete the stray cells, or save it as CSV", code="too-large")


def _named_sheet(name: str, sheets: list[str], wanted: str) -> str:
    by_key = {str(number): sheet for number, sheet in enumerate(sheets, 1)} | {fold(sheet): sheet for sheet in sheets}
    if wanted not in sheets and fold(wanted) not in by_key:
        raise InputError(f"{name} has no sheet {wanted!r}; it has {', '.join(map(repr, sheets))}", code="sheet")
    return wanted if wanted in sheets else by_key[fold(wanted)]


def _open_sheet(path: Path, name: str, sheet: Any) -> Source:
    if sheet.height * sheet.width > _MOST_CELLS:
        raise InputError(
            f"{name}: the sheet {sheet.name!r} has over 30 million cells; save it as CSV", code="too-large"
        )
    top, left = sheet.start or (0, 0)
    rows = [[""] * left + row for row in sheet.to_python()]
    for row, column, text in error_cells(path, sheet.name):
        if 0 <= row - top < len(rows) and column < len(rows[0]):
            rows[row - top][column] = text
    lines = np.arange(len(rows)) + top + 1
    body = _texts(rows, len(rows[0]) if rows else 1)
    source = _frame_source(name, "workbook", f"sheet {sheet.name!r}", [], body, lines)
    source.details["sheet"] = sheet.name
    source.types = lambda first_line: dict(_column_types(rows[max(first_line - top - 1, 0) :]))
    return source


def _column_types(rows: list[list[object]]) -> Iterator[tuple[int, pl.DataType]]:
    for column, values in enumerate(zip(*rows, strict=True)):
        kinds = {type(value) for value in values if value != ""}
        if kinds and kinds <= {int, float}:
            whole = all(
                isinstance(v, str | int) or (isinstance(v, float) and v % 1 == 0 and abs(v) < 1e15) for v in values
            )
            yield column, pl.Int64() if whole else pl.Float64()
        elif kinds in ({datetime.date}, {datetime.datetime}):
            yield column, pl.Date() if kinds == {datetime.date} else pl.Datetime()


def open_parquet(path: Path, name: str) -> Source:
    try:
        body = pl.scan_parquet(path, glob=False)
        schema = body.collect_schema()
        if nested := [column for column, kind in schema.items() if kind.is_nested() or kind == pl.Binary]:
            raise InputError(f"{name}: the column {nested[0]!r} holds neither text nor numbers", code="column-type")
        # The shortest text of a 32-bit float is not its value.
        return _frame_source(name, "parquet", "Parquet", schema.names(), body.cast({pl.Float32: pl.Float64}))
    except pl.exceptions.PolarsError as error:
        raise _unreadable(name, "Parquet", error) from None


def open_json(path: Path, name: str) -> Source:
    """An array of objects. The members of "attributes" become columns, as `--format json` writes them."""
    if path.stat().st_size > LARGEST_JSON:
        raise InputError(f"{name} is over 256 MB, the limit for JSON; use CSV or Parquet", code="too-large")
    try:
        records = json.loads(path.read_bytes())
        if not all(isinstance(record, dict) for record in records):
            raise ValueError("a list is an array of objects, one for each point")
    except (ValueError, RecursionError) as error:
        raise _unreadable(name, "JSON", error) from None
    for record in records:
        if isinstance(record.get("attributes"), dict):
            for key, value in record.pop("attributes").items():
                record[f"{key}_attribute" if key in record else key] = value
    header = list(dict.fromkeys(key for record in records for key in record))
    if not header or len(header) * len(records) > _MOST_CELLS:
        raise InputError(f"{name} is empty" if not header else f"{name} has over 30 million cells", code="empty")
    rows = [[record.get(key) for key in header] for record in records]
    return _frame_source(name, "json", "JSON", header, _texts(rows, len(header)))


def open_log(path: Path, name: str, *, skip_bad: bool) -> Source:
    from egsa87.formats.gnss import read_log

    log = read_log(path, skip_bad=skip_bad, name=name)
    points = log.points()
    axes = {"lat": log.y, "lon": log.x} if log.form == "geographic" else {"X": log.x, "Y": log.y}
    height = {} if points.z is None else {"h_ellipsoidal" if log.form == "geographic" else "Z": points.z}
    body = pl.DataFrame({"id": points.ids, **axes, **height, **points.attributes}, nan_to_null=True)
    source = _frame_source(name, "log", points.read, body.columns, body.lazy(), points.lines)
    source.details, source.bad_rows, source.notices = dict(points.details), points.bad_rows, points.notices
    return source
