"""A list to a list, block by block, in memory that does not grow with the file."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from egsa87.formats.job import Job
from egsa87.formats.lists.blocks import BlockMover, MovedBlock
from egsa87.formats.lists.layout import Layout, unique_names
from egsa87.formats.lists.odm_header import first_line
from egsa87.formats.lists.reader import understood
from egsa87.formats.lists.row_systems import would_mislead
from egsa87.formats.lists.rows import UNPLACED, commented_notice, other_columns, parse_block, unplaced_notice
from egsa87.formats.lists.tables.cells import SPACES
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.lists.writing.columns import AXES, Column, Precision, plan_columns
from egsa87.formats.lists.writing.echo import Echo
from egsa87.formats.lists.writing.json_echo import json_echo
from egsa87.formats.lists.writing.sinks import Sheet, open_sink
from egsa87.formats.mover import Mover
from egsa87.formats.table import JSON, TEXT, Format
from egsa87.model.status import Status
from egsa87.wording import tr


@dataclass(frozen=True)
class _Optional:
    """Columns that the output has only if some row needs them."""

    status: bool = False
    extra: bool = False


class _StartAgain(Exception):
    """A row needs a column that the rows already written lack. This happens at most once for each column."""

    def __init__(self, needed: _Optional) -> None:
        self.needed = needed


def edit(job: Job, scratch: Path) -> bool:
    assert job.writes
    precision = Precision.of(job)
    source, layout, evidence = understood(job)
    mover = job.place(evidence)
    as_records = job.writes is JSON and (source.document is None or job.options.format is not None)
    optional = _Optional(status=as_records or layout.status is not None)
    while True:
        try:
            _Pass(job, source, layout, mover, precision, job.writes, optional).run()
            return True
        except _StartAgain as signal:
            optional = signal.needed
            job.start()


def moved_blocks(job: Job, source: Source, layout: Layout, mover: Mover) -> Generator[MovedBlock]:
    job.rejects.add(source.bad_rows)
    commented: list[int] = []
    unplaced, first_unplaced, block_mover = 0, 0, BlockMover(job, source, layout, mover)
    with closing(source.blocks(layout.width)) as blocks, ThreadPoolExecutor(1) as reader:
        ahead = (parse_block(block, layout) for block in blocks)
        coming = reader.submit(next, ahead, None)
        while parsed := coming.result():
            coming, block = reader.submit(next, ahead, None), parsed.block
            commented = commented or parsed.commented_points
            moved = block_mover.move(parsed)
            if len(moved.indexes) < len(block.lines) and len(lines := block.lines[parsed.kinds == UNPLACED]):
                unplaced, first_unplaced = unplaced + len(lines), first_unplaced or int(lines[0])
            if not job.rejects.refuse:
                yield moved
            job.progress(block.done, source.size)
    job.summary.details["no_position"] = unplaced
    kept = job.writes is not None and _holds_any_row(job.writes)
    for notice in (*commented_notice(commented), *unplaced_notice(unplaced, first_unplaced, kept=kept)):
        job.notice(*notice)


def _holds_any_row(format: Format) -> bool:
    """An instrument's file has a place for points alone."""
    return format in (TEXT, JSON) or format.typed


@dataclass
class _Pass:
    job: Job
    source: Source
    layout: Layout
    mover: Mover
    precision: Precision
    format: Format
    optional: _Optional

    def run(self) -> None:
        job, writing, statuses = self.job, None, set[Status]()
        blocks = moved_blocks(job, self.source, self.layout, self.mover)
        # Polars and NumPy let go of the interpreter, so one block is written while the next is read.
        with self._writer() as write, ThreadPoolExecutor(1) as pool, closing(blocks):
            for moved in blocks:
                statuses.update(map(Status, (moved.status.min(), moved.status.max()) if moved.status.size else ()))
                if not self.optional.status and self._needs_status(statuses):
                    raise _StartAgain(replace(self.optional, status=True))
                if writing:
                    writing.result()
                if _holds_any_row(self.format):
                    moved = moved.with_unplaced(self.layout)
                writing = pool.submit(write, moved)
            if writing:
                writing.result()
        if self.layout.header is None and self._as_text:
            names = [name for name in job.summary.details["output"]["columns"] if not name.startswith("column")]
            job.summary.read += ", " + tr("written as {names}", names=", ".join(names))

    @property
    def _as_text(self) -> bool:
        """Whether the user has asked for no form of list in particular."""
        return self.format is TEXT and not self.job.options.format

    def _needs_status(self, statuses: set[Status]) -> bool:
        """Mixed statuses, approximate points, and island coordinates that could pass for the mainland's."""
        unnamed_island = Status.KASTELLORIZO in statuses and self.job.target.differs_on_island
        return len(statuses) > 1 or Status.APPROXIMATE in statuses or unnamed_island

    def crs_line(self) -> str:
        """What OpenDroneMap's first line becomes, or ""."""
        if not self.layout.crs_line or self.job.options.append:
            return ""
        if not self.job.target.satellite and self._as_text:
            text = tr(
                "OpenDroneMap leaves this system by a plain shift, which is up to 2 m from the official model. For it, "
                "convert the list to wgs84, and its products back afterwards"
            )
            self.job.notice("odm-shift", text)
        return first_line(self.job.target, island=self.mover.placement.on_island)

    @contextmanager
    def _writer(self) -> Iterator[Callable[[MovedBlock], object]]:
        job, layout, dialect = self.job, self.layout, self.source.dialect
        height_kind = self.mover.operation.height_kinds[1]
        as_it_came = dialect is not None and self._as_text
        document = self.source.document if self.format is JSON and not job.options.format else None
        own = layout.own_cell
        stays_wkt = own is not None and own.is_wkt and self.format is not JSON and _holds_any_row(self.format)
        data = [row for row in self.source.sample if row.line >= layout.first_line]
        others = (c for c in layout.attributes if c != layout.spent or job.options.append)
        columns = plan_columns(
            layout,
            job.target,
            height_kind,
            append=job.options.append,
            status=self.optional.status,
            status_last=bool(layout.crs_line) or not (as_it_came and self.source.separator == SPACES),
            spread=not (as_it_came or document or stays_wkt),
            misleading=any(would_mislead(layout.names[c], [row.cell(c) for row in data], job.target) for c in others),
        )
        job.summary.details["output"] = {
            "encoding": dialect.encoding.name if dialect and as_it_came else "utf-8",
            "columns": [column.name for column in columns],
            "heights": height_kind if layout.positions[0].z and job.target.form != "geocentric" else None,
        }
        if document:
            keep = height_kind == "keep"
            with json_echo(
                job.output, document, columns, self.precision, append=job.options.append, keep_heights=keep
            ) as put:
                yield put
        elif dialect and as_it_came:
            echo = Echo(self.source, dialect, layout, columns, self.precision, self.crs_line())
            with job.output.open("wb") as file:
                file.write(dialect.encoding.mark)
                yield lambda moved: file.write(echo.encode(moved, keep_heights=height_kind == "keep"))
        else:
            table = _Table(self, columns, keep_heights=height_kind == "keep")
            with open_sink(job, table.sheet) as write:
                yield lambda moved: write(table.frame(moved))


class _Table:
    """Turns blocks into the frames that the sinks take."""

    def __init__(self, run: _Pass, columns: list[Column], *, keep_heights: bool) -> None:
        source, layout = run.source, run.layout
        self._run, self._keep_heights, self._counted = run, keep_heights, 0
        columns = [column for column in columns if column.source not in layout.spare]
        if layout.id is None and run.format is JSON:
            columns.insert(0, Column("", "id"))
        if run.optional.extra:
            columns.append(Column(unique_names([*(c.name for c in columns), "extra"])[-1], "other", layout.width))
        self._types = source.types(layout.first_line) if run.format.typed else {}
        titles = [[row.text.strip()] if source.separator == SPACES else row.cells for row in layout.titles(source)]
        if line := run.crs_line():
            titles = [[line]]
        name = source.details.get("sheet")
        foreign = source.separator not in (",", ";")
        self.sheet = Sheet(columns, foreign, titles, name if isinstance(name, str) else None)

    def frame(self, moved: MovedBlock) -> pl.DataFrame:
        run = self._run
        layout = run.layout
        texts = other_columns(moved.points, layout, run.source.separator, exact=_holds_any_row(run.format))
        if layout.width in texts and not run.optional.extra:
            raise _StartAgain(replace(run.optional, extra=True))
        numbers = self._counted + np.cumsum(moved.parsed.is_data)
        self._counted = int(numbers[-1])

        def cells(column: Column) -> pl.Series:
            if column.role in ("status", "sheet"):
                return moved.made(column.role)
            if column.role == "z" and self._keep_heights and run.job.options.decimals is None:
                return pl.Series(moved.values["z"], nan_to_null=True)
            if column.role in AXES:
                return run.precision.column(column.role, moved.values[column.role])
            if column.source is None:
                return pl.Series(numbers[moved.indexes])
            if column.source == layout.width:
                return texts.get(column.source, pl.repeat("", len(moved.indexes), eager=True))
            text = texts[column.source] if column.source in texts else moved.points.clean(column.source)
            return _typed(text, self._types.get(column.source))

        return pl.DataFrame({column.name: cells(column) for column in self.sheet.columns})


def _typed(text: pl.Series, kind: pl.DataType | None) -> pl.Series:
    """Back from text to what the column was in a workbook or Parquet file."""
    text_or_null = text.replace("", None)
    if isinstance(kind, pl.Datetime) and kind.time_zone is None:
        return text_or_null.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit=kind.time_unit)
    if kind == pl.Date:
        return text_or_null.str.to_date("%Y-%m-%d")
    return text_or_null.cast(kind) if kind and kind.is_numeric() else text
