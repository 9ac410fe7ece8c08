"""Lists written in a form of our own: CSV, JSON, xlsx and Parquet. Each takes frames with the planned columns."""

import codecs
import datetime
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import TypeAlias

import polars as pl

from egsa87.errors import InputError, OptionError
from egsa87.formats.job import Job
from egsa87.formats.lists.writing.columns import AXES, Column, axis_names

Write: TypeAlias = Callable[[pl.DataFrame], None]

_SUFFIXES = {".xlsx": "xlsx", ".parquet": "parquet", ".json": "json"}
_READ_ONLY = (".xls", ".xlsm", ".xlsb", ".ods", ".nmea", ".pos")
_WORKBOOK_ROWS, _CELL_CHARACTERS = 1_048_576, 32_767
FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_NUMBER = r"^[-+]?[0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]+)?$|^-$"


@dataclass(frozen=True)
class Sheet:
    """What is to be written, apart from the rows."""

    columns: list[Column]
    foreign: bool
    """Whether the text comes from another format, whose author never meant it to be opened in a spreadsheet."""
    titles: Sequence[Sequence[str]] = ()
    name: str | None = None


def output_format(job: Job) -> str | None:
    """ "csv", "json", "xlsx" or "parquet"; None if neither the options nor the output's name choose one."""
    suffix, asked = job.output.suffix.lower(), job.options.format
    if asked not in (None, "csv", "json"):
        raise OptionError(f"format must be csv or json, not {asked!r}", code="format")
    if suffix in _READ_ONLY:
        raise InputError(
            f"{job.output.name}: {suffix} can be read but not written; use .xlsx or .csv", code="unsupported-format"
        )
    by_name = _SUFFIXES.get(suffix)
    if asked and by_name not in (None, asked):
        raise OptionError(f"--format {asked} does not go with the output {job.output.name}", code="format")
    if job.options.dms and (asked or by_name) == "json":
        raise OptionError("--dms does not go with JSON, whose x and y are numbers", code="dms")
    return asked or by_name


def open_sink(job: Job, sheet: Sheet) -> AbstractContextManager[Write]:
    return {"json": _json, "xlsx": _workbook, "parquet": _parquet}.get(output_format(job) or "", _csv)(job, sheet)


def defused(text: pl.Series) -> pl.Series:
    """An apostrophe before whatever a spreadsheet would run as a formula."""
    dangerous = (text.str.contains(FORMULA) & ~text.str.contains(_NUMBER)).fill_null(False)
    return ("'" + text).zip_with(dangerous, text).alias(text.name) if dangerous.any() else text


@contextmanager
def _csv(job: Job, sheet: Sheet) -> Iterator[Write]:
    separator = "\t" if job.output.suffix.lower() == ".tsv" and not job.options.format else ","
    above = [*([] if job.options.format else sheet.titles), [column.name for column in sheet.columns]]

    def text(frame: pl.DataFrame) -> pl.DataFrame:
        cells = ((defused(c) if sheet.foreign else c).replace("", None) if c.dtype == pl.String else c for c in frame)
        return pl.DataFrame({str(index): cell for index, cell in enumerate(cells)})

    with job.output.open("wb") as file:
        # Without the mark, Excel reads UTF-8 in the system's code page and Greek becomes nonsense.
        wants_mark = not (job.options.format or job.piped)

        def start(first: pl.DataFrame) -> None:
            rows = (pl.DataFrame([row or [""]], orient="row") for row in above)
            head = "".join(text(row).write_csv(include_header=False, separator=separator) for row in rows)
            greek = not (head + first.head(1000).write_csv()).isascii()
            file.write((codecs.BOM_UTF8 if wants_mark and greek else b"") + head.encode())
            above.clear()

        def write(frame: pl.DataFrame) -> None:
            if above:
                start(frame)
            file.write(text(frame).write_csv(include_header=False, separator=separator).encode())

        yield write
        if above:
            start(pl.DataFrame())


@contextmanager
def _json(job: Job, sheet: Sheet) -> Iterator[Write]:
    target = job.target
    if axis_names(target, "keep")["x"] != target.axes[0]:
        text = f"JSON does not name its system, and these numbers look like another: read it with --from {target.name}"
        job.notice("json-system", text)
    places = {column.role: pl.nth(index) for index, column in enumerate(sheet.columns)}
    others = [pl.nth(i).alias(column.name) for i, column in enumerate(sheet.columns) if column.role == "other"]
    record = [
        places["id"].cast(pl.String).alias("id"),
        *(_as_float(places.get(axis, pl.lit(None))).alias(axis) for axis in AXES),
        places["status"].alias("status"),
        *([pl.struct(others).alias("attributes")] if others else []),
    ]
    with job.output.open("wb") as file:
        file.write(b"[")

        def write(frame: pl.DataFrame) -> None:
            if frame.height:
                lines = frame.select(record).write_ndjson().encode()
                lines = lines if others else lines.replace(b"}\n", b',"attributes":{}}\n')
                file.write((b",\n" if file.tell() > 1 else b"\n") + lines.rstrip().replace(b"\n", b",\n"))

        yield write
        file.write(b"\n]\n")


def _as_float(decimals: pl.Expr) -> pl.Expr:
    """Through text, which gives the float nearest to the rounded value."""
    return decimals.cast(pl.String).cast(pl.Float64)


@contextmanager
def _parquet(job: Job, sheet: Sheet) -> Iterator[Write]:
    """Parquet cannot be appended to, so the blocks wait on disk and are streamed into one file."""
    with tempfile.TemporaryDirectory(dir=job.output.parent) as folder:
        parts: list[Path] = []

        def write(frame: pl.DataFrame) -> None:
            if frame.height:
                parts.append(Path(folder, str(len(parts))))
                with _as_os_error():
                    frame.with_columns(_as_float(pl.selectors.decimal())).write_parquet(parts[-1], compression="lz4")

        yield write
        empty = pl.LazyFrame(schema={c.name: pl.Float64 if c.role in AXES else pl.String for c in sheet.columns})
        with job.output.open("wb") as file, _as_os_error():
            (pl.scan_parquet(parts, glob=False) if parts else empty).sink_parquet(file)


@contextmanager
def _as_os_error() -> Iterator[None]:
    """Polars reports a full disk as a failed computation."""
    try:
        yield
    except pl.exceptions.ComputeError as error:
        _, found, cause = str(error).partition("IO error: ")
        if not found:
            raise
        raise OSError(cause) from None


@contextmanager
def _workbook(job: Job, sheet: Sheet) -> Iterator[Write]:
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
                    f"{job.output.name}: a workbook holds at most {_WORKBOOK_ROWS:,} rows and {_CELL_CHARACTERS:,} "
                    "characters in a cell; write CSV or Parquet",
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
