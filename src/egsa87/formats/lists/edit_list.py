"""A list to a list, block by block, in memory that does not grow with the file."""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from egsa87.formats.job import Job
from egsa87.formats.lists.detection.detect import detect_layout
from egsa87.formats.lists.heights import transformer_for
from egsa87.formats.lists.layout import Layout, unique_names
from egsa87.formats.lists.moved import Moved, move_block
from egsa87.formats.lists.rejects import Rejects
from egsa87.formats.lists.rows import SHOWN_BAD_ROWS, bad_rows_error, commented_notice, other_columns, parse_block
from egsa87.formats.lists.stated import stale_notices
from egsa87.formats.lists.tables.cells import SPACES, Block
from egsa87.formats.lists.tables.sources import Source, open_source
from egsa87.formats.lists.writing.columns import AXES, Column, Precision, plan_columns
from egsa87.formats.lists.writing.echo import Echo
from egsa87.formats.lists.writing.sinks import Sheet, open_sink, output_format
from egsa87.formats.summary import BadRow, BadRowsError
from egsa87.model.status import FIRST_FAILURE, Status
from egsa87.model.transformer import Transformer


@dataclass(frozen=True)
class _Optional:
    """Columns that the output has only if some row needs them."""

    status: bool = False
    extra: bool = False


class _StartAgain(Exception):
    """A row needs a column that the rows already written lack. This happens at most once for each column."""

    def __init__(self, needed: _Optional) -> None:
        self.needed = needed


def convert(job: Job) -> None:
    format = output_format(job)
    precision = Precision.of(job.target, job.options)
    source = open_source(job.input, job.options, job.name, [job.source] if job.source else [])
    layout = detect_layout(source, job.options, job.source, job.target)
    system = layout.positions[0].system
    assert system is not None
    job.summary.read, job.summary.details = layout.describe(source)
    for notice in (*source.notices, *layout.notices):
        job.notice(*notice)
    transformer = transformer_for(job, layout, system)
    format = format or ("json" if source.kind == "json" and job.piped else None)
    if not job.options.append and system.name != job.target.name:
        with_titles = not job.options.format and format not in ("json", "parquet")
        for notice in stale_notices(source, layout, job.target, with_titles=with_titles):
            job.notice(*notice)
    optional = _Optional(status=format == "json" or layout.status is not None)
    while True:
        try:
            return _Pass(job, source, layout, transformer, precision, format, optional).run()
        except _StartAgain as signal:
            optional = signal.needed


@dataclass
class _Pass:
    job: Job
    source: Source
    layout: Layout
    transformer: Transformer
    precision: Precision
    format: str | None
    optional: _Optional

    def run(self) -> None:
        job, source, layout = self.job, self.source, self.layout
        rejects = Rejects(job.output)
        rejects.add(list(source.bad_rows))
        counts = Counter[tuple[int, bool]]()
        commented: list[int] = []
        writing: Future[object] | None = None
        # Polars and NumPy let go of the interpreter, so one block is written while the next is read.
        with self._writer() as write, ThreadPoolExecutor(1) as pool, closing(source.blocks(layout.width)) as blocks:
            for block in blocks:
                parsed = parse_block(block, layout)
                moved = move_block(parsed, layout, self.transformer, every_cause=job.options.skip_bad)
                if parsed.bad and not job.options.skip_bad:
                    raise self._refusal(parsed.bad, blocks)
                rejects.add(parsed.bad)
                commented = commented or parsed.commented_points
                codes = np.bincount(moved.status + FIRST_FAILURE * moved.has_height.view(np.uint8)).tolist()
                counts += {(code % FIRST_FAILURE, code >= FIRST_FAILURE): n for code, n in enumerate(codes)}
                if not self.optional.status and self._needs_status({status for status, _ in counts}):
                    raise _StartAgain(replace(self.optional, status=True))
                if writing:
                    writing.result()
                writing = pool.submit(write, moved)
                job.progress(block.done, source.size)
            if writing:
                writing.result()
        if not counts:
            raise bad_rows_error(job.name, rejects.first, complete=rejects.count == len(rejects.first), advice=False)
        self._report(counts, rejects, commented)

    def _refusal(self, bad: list[BadRow], blocks: Iterator[Block]) -> BadRowsError:
        """Read on until there are enough bad rows to show, so that they can be corrected in one go."""
        for block in blocks:
            if len(bad) >= SHOWN_BAD_ROWS:
                return bad_rows_error(self.job.name, bad, complete=False)
            parsed = parse_block(block, self.layout)
            move_block(parsed, self.layout, self.transformer, every_cause=False)
            bad += parsed.bad
            self.job.progress(block.done, self.source.size)
        return bad_rows_error(self.job.name, bad, complete=True)

    def _needs_status(self, statuses: set[int]) -> bool:
        """Mixed statuses, approximate points, and island coordinates that could pass for the mainland's."""
        unnamed_island = Status.KASTELLORIZO in statuses and self.job.target.differs_on_island
        return len(statuses) > 1 or Status.APPROXIMATE in statuses or unnamed_island

    @contextmanager
    def _writer(self) -> Iterator[Callable[[Moved], object]]:
        job, layout, dialect = self.job, self.layout, self.source.dialect
        height_kind = self.transformer._height_kinds[1]
        as_it_came = dialect is not None and self.format is None
        columns = plan_columns(
            layout,
            job.target,
            height_kind,
            append=job.options.append,
            status=self.optional.status,
            status_last=not (as_it_came and self.source.separator == SPACES),
        )
        job.summary.details["output"] = {
            "encoding": dialect.encoding.name if dialect and as_it_came else "utf-8",
            "columns": [column.name for column in columns],
            "heights": height_kind if layout.positions[0].z and job.target.form != "geocentric" else None,
        }
        if dialect and as_it_came:
            echo = Echo(self.source, dialect, layout, columns, self.precision)
            with job.output.open("wb") as file:
                file.write(dialect.encoding.mark)
                yield lambda moved: file.write(echo.encode(moved, keep_heights=height_kind == "keep"))
        else:
            table = _Table(self, columns, keep_heights=height_kind == "keep")
            with open_sink(job, table.sheet) as write:
                yield lambda moved: write(table.frame(moved))

    def _report(self, counts: Counter[tuple[int, bool]], rejects: Rejects, commented: list[int]) -> None:
        job = self.job
        for (status, with_heights), number in sorted(counts.items()):
            for start in range(0, number, 2**20):
                statuses = np.full(min(2**20, number - start), status, np.uint8)
                job.count(self.transformer, statuses, with_heights=with_heights)
        lacking = sum(number for (_, with_heights), number in counts.items() if not with_heights)
        if 0 < lacking < counts.total():
            job.notice("some-heights", f"{lacking:,} of the points {'has' if lacking == 1 else 'have'} no height")
        for notice in commented_notice(commented):
            job.notice(*notice)
        if self.layout.header is None and self.format is None:
            names = [name for name in job.summary.details["output"]["columns"] if not name.startswith("column")]
            job.summary.read += f", written as {', '.join(names)}"
        rejects.report(job)


class _Table:
    """Turns blocks into the frames that the sinks take."""

    def __init__(self, run: _Pass, columns: list[Column], *, keep_heights: bool) -> None:
        source, layout = run.source, run.layout
        self._run, self._keep_heights, self._counted = run, keep_heights, 0
        columns = [column for column in columns if column.source not in layout.spare]
        if layout.id is None and run.format == "json":
            columns.insert(0, Column("", "id"))
        if run.optional.extra:
            columns.append(Column(unique_names([*(c.name for c in columns), "extra"])[-1], "other", layout.width))
        self._types = source.types(layout.first_line) if run.format in ("xlsx", "parquet") else {}
        titles = [[row.text.strip()] if source.separator == SPACES else row.cells for row in layout.titles(source)]
        name = source.details.get("sheet")
        foreign = source.separator not in (",", ";")
        self.sheet = Sheet(columns, foreign, titles, name if isinstance(name, str) else None)

    def frame(self, moved: Moved) -> pl.DataFrame:
        run = self._run
        layout = run.layout
        texts = other_columns(moved.points, layout, run.source.separator)
        if layout.width in texts and not run.optional.extra:
            raise _StartAgain(replace(run.optional, extra=True))
        numbers = self._counted + np.cumsum(moved.parsed.is_data)
        self._counted = int(numbers[-1])

        def cells(column: Column) -> pl.Series:
            if column.role == "status":
                return moved.status_names()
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
