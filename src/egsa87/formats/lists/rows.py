"""Holding every row of a block to the list's layout."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.formats.lists.column_values import NOTHING, ZEROS, Usual, usual_values
from egsa87.formats.lists.detection.preamble import COORDINATE_LIKE
from egsa87.formats.lists.layout import Field, Layout, Position
from egsa87.formats.lists.position_cells import PositionCell, is_shape
from egsa87.formats.lists.spaced_rows import with_names_after, with_names_before
from egsa87.formats.lists.tables.cells import SPACES, Block, Row, split_line
from egsa87.formats.lists.tables.sources import COMMENT, SPREADSHEET_ERROR
from egsa87.formats.rejects import BadRow
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import Message
from egsa87.wording import tr, trn

POINT, OTHER, HEADER, DROPPED, BAD, UNPLACED = range(6)
"""What a row is. OTHER is a title, a comment or an empty row; DROPPED is a row of units, which no longer hold;
UNPLACED is a row of data that says it has no position."""
_MOST_EXAMINED = 1000
"""Of a block's rows outside Greece. The others are refused all the same, with a less exact cause."""


class Coordinates(NamedTuple):
    x: Floats
    y: Floats
    z: Floats | None = None

    @property
    def rows(self) -> Floats:
        """Of x, y, z, where a missing z is NaN."""
        return np.column_stack([self.x, self.y, np.full(self.x.size, np.nan) if self.z is None else self.z])


@dataclass
class Parsed:
    """Every array has one element for each row of the block."""

    block: Block
    kinds: NDArray[np.uint8]
    positions: list[Coordinates]
    bad: list[BadRow]
    commented_points: list[int]
    """The lines of comments that hold coordinates."""

    @property
    def is_data(self) -> NDArray[np.bool_]:
        """Which rows are points, good or bad. Their count numbers the points of a list with no identifiers."""
        data: NDArray[np.bool_] = (self.kinds == POINT) | (self.kinds == BAD) | (self.kinds == UNPLACED)
        return data

    def refuse(self, indexes: NDArray[np.intp], causes: Iterable[Message]) -> None:
        self.kinds[indexes] = BAD
        rows = self.block.take(indexes).rows() if len(indexes) else ()
        self.bad += [BadRow(row.line, *cause, row.text) for row, cause in zip(rows, causes, strict=False)]
        self.bad.sort()


def parse_block(block: Block, layout: Layout) -> Parsed:
    kinds = np.where(block.lines < layout.first_line, np.uint8(OTHER), np.uint8(POINT))
    comments = _comments(block, layout)
    kinds[comments] = OTHER
    if block.lines[0] < layout.first_line:
        kinds[block.lines == layout.units_line] = DROPPED
        kinds[block.lines == (layout.header and layout.header.line)] = HEADER

    fields = [field for position in layout.positions for field in position.fields]
    usual = [usual_values(block, field) for field in fields]
    _mark_unplaced(block, layout, kinds, *usual[:2])
    if (
        layout.name_column is not None
        and (whole := with_names_before(block, layout, kinds == POINT, usual)) is not block
    ):
        block, usual = whole, [usual_values(whole, field) for field in fields]
        _mark_unplaced(block, layout, kinds, *usual[:2])
    if layout.later_name is not None and (whole := with_names_after(block, layout)) is not block:
        block, usual = whole, [usual_values(whole, field) for field in fields]
    values, unusual = [column for column, _ in usual], np.logical_or.reduce([left for _, left in usual])
    columns = iter(values)
    found = [Coordinates(*(next(columns) for _ in position.fields)) for position in layout.positions]
    commented = [row.line for row in block.take(comments).rows() if _has_coordinates(row)] if len(comments) else []
    parsed = Parsed(block, kinds, found, [], commented)

    indexes = np.flatnonzero(unusual & (kinds == POINT))
    for index, row in zip(indexes.tolist(), block.take(indexes).rows() if len(indexes) else (), strict=True):
        if not any(map(str.isalnum, row.text)):
            kinds[index] = OTHER
            continue
        try:
            for field, column in zip(fields, values, strict=True):
                column[index] = field.parse(row)
        except InputError as error:
            kinds[index] = HEADER if layout.header and row.text.strip() == layout.header.text.strip() else BAD
            if kinds[index] == BAD:
                parsed.bad.append(BadRow(row.line, *_cause(row, error), row.text))
    if layout.name_column is not None:
        _refuse_shifted(parsed, layout.positions[0])
    if layout.systems is None:
        _refuse_lost_points(parsed, fields, values)
    _refuse_late_heights(parsed, layout)
    _refuse_split_decimals(parsed, layout, fields, values)
    return parsed


def _comments(block: Block, layout: Layout) -> NDArray[np.intp]:
    first = block.cells.to_series(0) if block.text is None else block.text
    if layout.hash_ids and block.text is None:
        return np.empty(0, np.intp)
    # Comparing is several times quicker than matching, and every comment mark but ; sorts before the digits.
    maybe = (((first < "0") & ~first.str.starts_with('"')) | first.str.starts_with(";")).arg_true()
    if maybe.is_empty():
        return np.empty(0, np.intp)
    first = first.gather(maybe)
    found = first.str.contains(COMMENT) & ~first.str.contains(SPREADSHEET_ERROR)
    found &= block.cells.to_series(0).gather(maybe).str.strip_chars() != ""
    if layout.hash_ids:
        found &= ~first.str.contains(r"^\s*#\w")
    return maybe.filter(found).to_numpy().astype(np.intp)


def _has_coordinates(row: Row) -> bool:
    """The numbers in the definition of a CRS are none."""
    return len(COORDINATE_LIKE.findall(row.text)) >= 2 and not re.search(r'[A-Z]{2}\["|\+proj=', row.text)


def _mark_unplaced(block: Block, layout: Layout, kinds: NDArray[np.uint8], x: Usual, y: Usual) -> None:
    """Rows whose coordinates are all empty, zero, or the same words. Half a position is a bad row."""
    position = layout.positions[0]
    indexes = np.flatnonzero((x[1] | (x[0] == 0)) & (y[1] | (y[0] == 0)) & (kinds == POINT))
    if not len(indexes) or len(layout.positions) > 1:
        return
    rows = block.take(indexes)
    columns = sorted({*position.x.columns, *position.y.columns})
    cells = [rows.clean(column) for column in columns]
    nothing = np.logical_and.reduce([each.str.contains(NOTHING).to_numpy() for each in cells])
    words = cells[0].str.contains(r"^[^0-9#]*$") & ~cells[0].str.contains(r"(?i)^(?:[-+]?inf|point|multi|line|poly)")
    found = nothing | np.logical_and.reduce([(words & (each == cells[0])).to_numpy() for each in cells])
    box = position.system and (position.system.mainland or position.system.island).box
    if not box or box.contains(0.0, 0.0):
        found &= ~cells[0].str.contains(ZEROS).to_numpy()
    if not found.any():
        return
    # A row that is cut short, or whose numbers have slipped beyond the last column, has lost its position.
    found &= rows.cells.to_series(columns[-1]).is_not_null().to_numpy() | (block.text is None)
    named = max((column + 1 for column, name in enumerate(layout.names) if name), default=layout.width)
    for column in range(named, layout.width + 1):
        found &= ~rows.clean(column).str.contains("[0-9]{2}[.,][0-9]|[0-9]{6}").to_numpy()
    found &= (
        rows.cells.select(pl.any_horizontal(pl.all().str.contains(r"[\pL\pN]"))).to_series().fill_null(False).to_numpy()
    )
    if layout.header:
        found &= (cells[0] != layout.names[columns[0]]).to_numpy() | (not layout.names[columns[0]])
    kinds[indexes[found]] = UNPLACED


def _refuse_lost_points(parsed: Parsed, fields: list[Field], values: list[Floats]) -> None:
    """Such numbers read well, and would only be called outside Greece."""
    for field, column in zip(fields, values, strict=True):
        if field.axis and (wild := column >= 10_000).any():
            indexes = np.flatnonzero(wild & (parsed.kinds == POINT))
            for index, row in zip(indexes, parsed.block.take(indexes).rows() if len(indexes) else (), strict=True):
                try:
                    field.parse(row)
                except InputError as error:
                    parsed.kinds[index] = BAD
                    parsed.bad.append(BadRow(row.line, error.code, str(error), row.text))
            parsed.bad.sort()


def _cause(row: Row, error: InputError) -> Message:
    if row.width < 2 and _has_coordinates(row):
        return Message("separator", tr("this row has another separator than the rest of the list"))
    return Message(error.code, str(error))


def _refuse_shifted(parsed: Parsed, position: Position) -> None:
    """Give the true cause for rows that would be sound but for the number of words before their coordinates."""
    if position.system is None:
        return
    box = (position.system.mainland or position.system.island).box

    def fits(row: Row, shift: int) -> bool:
        cells = split_line(row.text, SPACES)
        moved = row._replace(cells=cells[shift:] if shift > 0 else [""] * -shift + cells)
        try:
            return bool(box.contains(position.x.parse(moved), position.y.parse(moved)))
        except InputError:
            return False

    x, y, _ = parsed.positions[0]
    indexes = np.flatnonzero(parsed.is_data & ~box.contains(x, y))[:_MOST_EXAMINED]
    rows = parsed.block.take(indexes).rows() if len(indexes) else ()
    indexes = indexes[np.array([any(fits(row, shift) for shift in (1, 2, 3, -1, -2)) for row in rows], bool)]
    lines = set(parsed.block.lines[indexes].tolist())
    parsed.bad = [row for row in parsed.bad if row.line not in lines]
    text = tr(
        "this row has more or fewer words before its coordinates than the others. Put a name that holds a space in "
        "quotes, or separate the columns with tabs"
    )
    parsed.refuse(indexes, [Message("shifted-row", text)] * len(indexes))


def _refuse_late_heights(parsed: Parsed, layout: Layout) -> None:
    """In a list found to have no heights, one would be passed through unconverted."""
    for column in layout.late_heights:
        if parsed.block.cells.to_series(column).null_count() < len(parsed.kinds):
            number = r"^-?[0-9]+([.,][0-9]+)?([\s,;|]|$)" if column in layout.spare else r"^-?[0-9]+[.,][0-9]+(\s|$)"
            found = parsed.block.clean(column).str.contains(number).to_numpy() & (parsed.kinds == POINT)
            text = tr(
                "column {column} holds a number, but the rows above have no height; see --columns", column=column + 1
            )
            parsed.refuse(np.flatnonzero(found), [Message("late-height", text)] * int(found.sum()))


def _refuse_split_decimals(parsed: Parsed, layout: Layout, fields: list[Field], values: list[Floats]) -> None:
    """Between commas, 150,25 is a height of 150 and a cell too many; and 23,7267 a longitude and a height."""
    if layout.split_guard is None:
        return
    usual_width, after = layout.split_guard
    cells = parsed.block.cells
    for field, column in zip(fields, values, strict=True):
        indexes = np.flatnonzero((column == np.rint(column)) & (parsed.kinds == POINT))
        last = field.columns[-1]
        if not len(indexes) or cells.to_series(last + 1).null_count() == len(column):
            continue
        indexes = indexes[cells.to_series(last).gather(indexes).str.contains(r"^\s*-?[0-9]+$").to_numpy()]
        if not len(indexes):
            continue
        block = parsed.block.take(indexes)
        odd = np.logical_or.reduce([(block.clean(c) != "").to_numpy() for c in range(usual_width, layout.width + 1)])
        if after is not None:
            odd |= block.clean(after).str.contains(r"^-?[0-9.]+(,|$)").to_numpy()
        split = indexes[odd & block.clean(last + 1).str.contains(r"^[0-9]+(,|$)").to_numpy()]
        text = tr(
            "the {field} seems to have a decimal comma, which is also the separator; if not, give --decimal .",
            field=field.name,
        )
        parsed.refuse(split, [Message("comma-twice", text)] * len(split))


def refuse_shapes(parsed: Parsed, cell: PositionCell) -> None:
    """Where each row must be one point."""
    shapes = np.flatnonzero(np.array(list(map(is_shape, parsed.block.clean(cell.column)))) & (parsed.kinds == POINT))
    cause = Message("not-a-point", tr("its WKT is a line, a polygon or several points, and one point is needed here"))
    parsed.refuse(shapes, [cause] * len(shapes))


def unplaced_notice(count: int, line: int, *, kept: bool) -> list[Message]:
    """`line` is that of the first."""
    if kept:
        text = trn(
            "{count:,} row has no position (line {line}), and is written without one",
            "{count:,} rows have no position (the first on line {line}), and are written without one",
            count,
            line=line,
        )
    else:
        text = trn(
            "{count:,} row has no position (line {line}), and is left out",
            "{count:,} rows have no position (the first on line {line}), and are left out",
            count,
            line=line,
        )
    return [Message("no-position", text)] if count else []


def commented_notice(lines: list[int]) -> list[Message]:
    return [
        Message(
            "commented-points",
            tr(
                "line {line} is a comment that holds coordinates; comments are not read as points, and are not "
                "converted",
                line=line,
            ),
        )
        for line in lines[:1]
    ]


def other_columns(block: Block, layout: Layout, separator: str | None, *, exact: bool) -> dict[int, pl.Series]:
    """Each column that is no coordinate, as clean text. The key `layout.width` has what the spare columns hold."""
    wanted = [*layout.attributes, *([] if layout.id is None else [layout.id])]
    texts = {column: block.clean(column, exact=exact and column != layout.status) for column in wanted}
    spare = [block.clean(c) for c in layout.spare if block.cells.to_series(c).null_count() < len(block.lines)]
    if spare:
        parts = pl.DataFrame({str(index): cells.replace("", None) for index, cells in enumerate(spare)})
        glue = separator or " "
        rest = parts.select(
            pl.concat_str(pl.all(), separator=glue, ignore_nulls=True).str.strip_chars(glue)
        ).to_series()
        last = layout.width - 1
        if separator == " " and last in layout.attributes and last != layout.status:
            texts[last] = (
                (block.cells.to_series(last).fill_null("") + " " + rest)
                .str.strip_chars()
                .zip_with(rest != "", texts[last])
            )
        elif (rest != "").any():
            texts[layout.width] = rest
    return texts
