"""Excel and OpenDocument workbooks."""

import datetime
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.lists.detection import positions
from egsa87.formats.lists.detection.headers import fold
from egsa87.formats.lists.detection.one_cell import in_cells
from egsa87.formats.lists.tables.error_cells import column_number, error_cells
from egsa87.formats.lists.tables.frames import MOST_CELLS, frame_source, texts, unreadable
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.lists.writing.sinks import Sheet, Write
from egsa87.formats.options import Options
from egsa87.model.status import Message
from egsa87.model.systems import System
from egsa87.wording import tr

LARGEST_WORKBOOK = 2**30
"""Bytes, unpacked. A workbook is read whole."""
_WORKBOOK_ROWS, _CELL_CHARACTERS = 1_048_576, 32_767


def open_table(path: Path, name: str, options: Options, systems: Sequence[System]) -> Source:
    """The sheet that --sheet names or numbers, or else the only one with Greek coordinates."""
    import python_calamine as calamine

    try:
        if zipfile.is_zipfile(path):
            _refuse_huge(path, name)
        with path.open("rb") as file, calamine.CalamineWorkbook.from_filelike(file) as book:
            sheets = [sheet.name for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
            chosen = [_named_sheet(name, sheets, options.sheet)] if options.sheet else sheets
            sources = [_open_sheet(path, name, book.get_sheet_by_name(sheet)) for sheet in chosen]
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise unreadable(name, tr("a workbook"), error) from None
    filled = [source for source in sources if source.sample]
    if not filled:
        raise InputError(tr("{name} is empty", name=name), code="empty")
    if len(filled) > 1:
        filled = [
            source
            for source in filled
            if positions.neighbours(source.sample, systems) or in_cells(source.sample, systems)
        ] or filled
    if len(filled) > 1:
        choices = ", ".join(repr(source.details["sheet"]) for source in filled)
        raise InputError(
            tr(
                "{name} has several sheets that may be the list ({choices}); choose with --sheet",
                name=name,
                choices=choices,
            ),
            code="sheet",
        )
    filled[0].details["sheets"] = sheets
    if len(sheets) > 1 and sum(bool(source.sample) for source in sources) > 1:
        filled[0].notices = (
            Message("one-sheet", tr("only the sheet {sheet!r} is read", sheet=filled[0].details["sheet"])),
        )
    return filled[0]


def _refuse_huge(path: Path, name: str) -> None:
    """Before the sheets are loaded: one stray cell in a far corner makes billions of empty ones."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
            raise InputError(tr("{name} is over 1 GB unpacked; save it as CSV", name=name), code="too-large")
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                with archive.open(member) as file:
                    corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})([0-9]{1,9})"', file.read(4096))
                columns = column_number(corner[1]) if corner else 0
                if corner and columns * int(corner[2]) > MOST_CELLS:
                    cause = tr(
                        "a sheet reaches {corner}, which makes over 30 million cells",
                        corner=(corner[1] + corner[2]).decode(),
                    )
                    raise InputError(
                        tr("{name}: {cause}; delete the stray cells, or save it as CSV", name=name, cause=cause),
                        code="too-large",
                    )


def _named_sheet(name: str, sheets: list[str], wanted: str) -> str:
    by_key = {str(number): sheet for number, sheet in enumerate(sheets, 1)} | {fold(sheet): sheet for sheet in sheets}
    if wanted not in sheets and fold(wanted) not in by_key:
        raise InputError(
            tr(
                "{name} has no sheet {wanted!r}; it has {names}",
                name=name,
                wanted=wanted,
                names=", ".join(map(repr, sheets)),
            ),
            code="sheet",
        )
    return wanted if wanted in sheets else by_key[fold(wanted)]


def _open_sheet(path: Path, name: str, sheet: Any) -> Source:
    if sheet.height * sheet.width > MOST_CELLS:
        raise InputError(
            tr("{name}: the sheet {sheet!r} has over 30 million cells; save it as CSV", name=name, sheet=sheet.name),
            code="too-large",
        )
    top, left = sheet.start or (0, 0)
    rows = [[""] * left + row for row in sheet.to_python()]
    for row, column, text in error_cells(path, sheet.name):
        if 0 <= row - top < len(rows) and column < len(rows[0]):
            rows[row - top][column] = text
    lines = np.arange(len(rows)) + top + 1
    body = texts(rows, len(rows[0]) if rows else 1)
    source = frame_source(name, "workbook", tr("sheet {sheet!r}", sheet=sheet.name), [], body, lines)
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


@contextmanager
def sink(job: Job, sheet: Sheet) -> Iterator[Write]:
    import xlsxwriter

    with tempfile.TemporaryDirectory(dir=job.output.parent, ignore_cleanup_errors=True) as folder:
        book = xlsxwriter.Workbook(job.output, {"constant_memory": True, "tmpdir": folder, "remove_timezone": True})
        book.use_zip64()
        name = sheet.name if sheet.name and len(sheet.name) <= 31 and not {*sheet.name} & {*"[]:*?/\\'"} else None
        page = book.add_worksheet(name)
        page.set_column(0, len(sheet.columns) - 1, 16)
        styles: dict[str, object] = {}
        row = 0

        def style(code: str) -> object:
            return styles.get(code) or styles.setdefault(code, book.add_format({"num_format": code}))

        def write_row(values: Sequence[object]) -> None:
            nonlocal row
            if row >= _WORKBOOK_ROWS or any(isinstance(v, str) and len(v) > _CELL_CHARACTERS for v in values):
                raise InputError(
                    tr(
                        "{output}: a workbook holds at most {workbook_rows:,} rows and {cell_characters:,} "
                        "characters in a cell; write CSV or Parquet",
                        output=job.output.name,
                        workbook_rows=_WORKBOOK_ROWS,
                        cell_characters=_CELL_CHARACTERS,
                    ),
                    code="too-large",
                )
            for column, value in enumerate(values):
                if isinstance(value, Decimal):
                    page.write_number(row, column, float(value), style(f"{0:.{-int(value.as_tuple().exponent)}f}"))
                elif isinstance(value, int | float) and abs(value) < 1e15:
                    page.write_number(row, column, value)
                elif isinstance(value, datetime.date):
                    time = " hh:mm:ss" if isinstance(value, datetime.datetime) else ""
                    page.write_datetime(row, column, value, style("yyyy-mm-dd" + time))
                elif value not in (None, ""):  # as a string, which is never a formula or a link
                    page.write_string(row, column, str(value), style("@"))
            row += 1

        def write(frame: pl.DataFrame) -> None:
            for values in frame.iter_rows():
                write_row(values)

        try:
            for title in (*sheet.titles, [column.name for column in sheet.columns]):
                write_row(title)
            page.freeze_panes(row, 0)
            yield write
        except BaseException:
            page._opt_close()  # Windows cannot delete the open scratch file
            raise
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
