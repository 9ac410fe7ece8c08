"""The usual cells of a coordinate, read a column at a time. Any other is left to `Field.parse`, the definition."""

from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from egsa87.formats.lists.layout import NO_VALUE, Field
from egsa87.formats.lists.tables.angle_columns import parse_angles
from egsa87.formats.lists.tables.cells import Block, Row, unquoted
from egsa87.geodesy.numeric import Floats

ZEROS = r"^(?:POINT ?)?[(\[]?(?:-?0+(?:[.,]0*)?[,; ]*)+[)\]]?$"
NOTHING = rf"(?i)^(?:[-–—?*_.… ]*|n/?a|nan|null|none|#n/a|#δ/υ|\[\]|[a-z ]+ empty)$|{ZEROS}"
"""Ways of writing that a row has no position."""
_FEW_ROWS = 8
"""So many are read sooner one by one."""
Usual: TypeAlias = tuple[Floats, NDArray[np.bool_]]


def usual_values(block: Block, field: Field) -> Usual:
    """The values, and which rows are left to `Field.parse`."""
    if field.part is not None:
        return np.full(len(block.lines), np.nan), np.ones(len(block.lines), bool)
    if len(field.columns) > 1 or field.packed or field.sexagesimal:
        values = _angles(block, field)
        return values, np.isnan(values)
    column = field.columns[0]
    values = field.numbers.parse_plain(block.cells.to_series(column))
    left = np.isnan(values)
    if left.any():
        indexes = np.flatnonzero(left)
        cells = block.take(indexes).clean(column)
        found = field.numbers.parse_plain(cells)
        if np.isnan(found).sum() > _FEW_ROWS:
            others = _angles(block.take(indexes), field) if field.axis else field.numbers.parse_grouped(cells)
            found = np.where(np.isnan(found), others, found)
        values[indexes] = found
        left[indexes] = np.isnan(found) & ~(cells.is_in(NO_VALUE).to_numpy() & field.optional)
    return values, left


def _angles(block: Block, field: Field) -> Floats:
    def parse(text: str) -> float:
        cells = dict(zip(field.columns, text.split("\0"), strict=False))
        clean = str.strip if block.text is None else unquoted
        return field.parse(Row(0, [clean(cells.get(column, "")) for column in range(max(field.columns) + 1)], ""))

    cells = block.cells.to_series(field.columns[0])
    if len(field.columns) > 1:
        cells = block.cells.select(pl.concat_str(pl.nth(field.columns), separator="\0")).to_series()
    return parse_angles(cells, parse, packed=field.packed and len(field.columns) == 1)
