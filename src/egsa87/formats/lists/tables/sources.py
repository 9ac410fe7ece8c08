"""A list's cells, whatever format they come from."""

import re
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import polars as pl

from egsa87.formats.evidence import Statement
from egsa87.formats.lists.tables.cells import (
    Block,
    Dialect,
    Row,
)
from egsa87.formats.rejects import BadRow
from egsa87.model.status import Message

if TYPE_CHECKING:
    from egsa87.formats.lists.tables.json_document import Document

SAMPLE_ROWS = 300
"""The form of a list is found from this many rows that are not empty."""
_SAMPLE_CELLS = 30_000
COMMENT = r"^\s*(?:#|//|%|!|;[^;]*$)"
SPREADSHEET_ERROR = r"^\s*(?:#(?:N/A|Δ/Υ|[A-ZΑ-Ω/0]+[!?;])|###+\s*(?:[,;\t]|$))"


@dataclass
class Source:
    name: str
    kind: str
    """ "text", "workbook", "parquet", "json" or "log"."""
    title: str
    """The kind in words: "UTF-8, commas"."""
    sample: list[Row]
    blocks: Callable[[int], Generator[Block]]
    """Every row, the sample's too, split into this many columns and the rest."""
    size: int
    """What `Block.done` counts up to."""
    dialect: Dialect | None = None
    types: Callable[[int], dict[int, pl.DataType]] = lambda first_line: {}
    """The columns that hold something other than text from a line on, in a source that knows types."""
    details: dict[str, object] = field(default_factory=dict)
    bad_rows: tuple[BadRow, ...] = ()
    notices: tuple[Message, ...] = ()
    declared: dict[str, Any] = field(default_factory=dict)
    """The fields of `Evidence` that the format states outright, such as `crs`."""
    statements: tuple[Statement, ...] = ()
    """Words outside the table that may name a system."""
    document: "Document | None" = None
    """The JSON around the records, which is written back with them."""

    @property
    def separator(self) -> str | None:
        return self.dialect.separator if self.dialect else None

    @property
    def has_schema(self) -> bool:
        """Whether the first row is surely the header and all others data, with no titles or comments."""
        return self.kind not in ("text", "workbook")


def is_comment(row: Row) -> bool:
    return bool(row.cell(0) and re.match(COMMENT, row.text)) and not re.match(SPREADSHEET_ERROR, row.text)


def take_sample(rows: Iterator[Row]) -> list[Row]:
    """The first rows that hold anything. Comments have an allowance of their own, since a preamble may be long."""
    sample: list[Row] = []
    counts, cells = Counter[bool](), 0
    for row in rows:
        comment = is_comment(row)
        if any(map(str.isalnum, row.text)) and counts[comment] < SAMPLE_ROWS:
            sample.append(row)
            counts[comment] += 1
            cells += len(row.cells)
        if counts[False] >= SAMPLE_ROWS or (cells > _SAMPLE_CELLS and counts[False] > 20) or row.line > 100_000:
            break
    return sample
