"""Parquet tables with a column for each coordinate."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.lists.tables.frames import frame_source, unreadable
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.lists.writing.columns import AXES
from egsa87.formats.lists.writing.sinks import Sheet, Write, as_float
from egsa87.formats.options import Options
from egsa87.model.systems import System
from egsa87.wording import tr


def open_table(path: Path, name: str, options: Options, systems: Sequence[System]) -> Source:
    try:
        body = pl.scan_parquet(path, glob=False)
        schema = body.collect_schema()
        if nested := [column for column, kind in schema.items() if kind.is_nested() or kind == pl.Binary]:
            raise InputError(
                tr("{name}: the column {nested!r} holds neither text nor numbers", name=name, nested=nested[0]),
                code="column-type",
            )
        # The shortest text of a 32-bit float is not its value.
        return frame_source(name, "parquet", "Parquet", schema.names(), body.cast({pl.Float32: pl.Float64}))
    except pl.exceptions.PolarsError as error:
        raise unreadable(name, "Parquet", error) from None


@contextmanager
def sink(job: Job, sheet: Sheet) -> Iterator[Write]:
    """Parquet cannot be appended to, so the blocks wait on disk and are streamed into one file."""
    with tempfile.TemporaryDirectory(dir=job.output.parent) as folder:
        parts: list[Path] = []

        def write(frame: pl.DataFrame) -> None:
            if frame.height:
                parts.append(Path(folder, str(len(parts))))
                with _as_os_error():
                    frame.with_columns(as_float(pl.selectors.decimal())).write_parquet(parts[-1], compression="lz4")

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
