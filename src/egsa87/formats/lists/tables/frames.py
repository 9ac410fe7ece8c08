"""A `Source` from a table that is not delimited text. Its cells become text."""

import json
from collections.abc import Generator, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.formats.lists.tables.cells import Block
from egsa87.formats.lists.tables.sources import Source, take_sample
from egsa87.wording import tr

MOST_CELLS = 30_000_000
_BLOCK_ROWS = 50_000


def frame_source(name: str, kind: str, title: str, header: list[str], body: pl.LazyFrame, lines: Any = None) -> Source:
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
                raise unreadable(name, title, error) from None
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


def unreadable(name: str, title: str, error: BaseException) -> InputError:
    cause = (str(error).splitlines() or [type(error).__name__])[0][:200]
    return InputError(
        tr("{name} cannot be read as {title}: {cause}", name=name, title=title, cause=cause), code="damaged"
    )


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else repr(value)
    return (
        "" if value is None else json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
    )


def texts(rows: Sequence[Sequence[object]], width: int) -> pl.LazyFrame:
    columns = {str(column): [_text(row[column]) for row in rows] for column in range(width)}
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.String)).lazy()
