"""What the `sink` of a list's format takes: a `Sheet`, and then frames with its columns."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TypeAlias

import polars as pl

from egsa87.formats.job import Job
from egsa87.formats.lists.writing.columns import Column

Write: TypeAlias = Callable[[pl.DataFrame], None]


@dataclass(frozen=True)
class Sheet:
    """What is to be written, apart from the rows."""

    columns: list[Column]
    foreign: bool
    """Whether the text comes from another format, whose author never meant it to be opened in a spreadsheet."""
    titles: Sequence[Sequence[str]] = ()
    name: str | None = None


def as_float(decimals: pl.Expr) -> pl.Expr:
    """Through text, which gives the float nearest to the rounded value."""
    return decimals.cast(pl.String).cast(pl.Float64)


def open_sink(job: Job, sheet: Sheet) -> AbstractContextManager[Write]:
    assert job.writes
    sink: AbstractContextManager[Write] = job.writes.own_code.sink(job, sheet)
    return sink
