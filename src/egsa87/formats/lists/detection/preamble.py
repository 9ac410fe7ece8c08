"""Where a list's titles end, which row is its header, and where its data starts."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from egsa87.formats.lists.detection.headers import (
    X_ROLES,
    Y_ROLES,
    any_of,
    fold,
    header_names,
    is_units_row,
    names_a_position,
    read_labels,
)
from egsa87.formats.lists.detection.positions import Candidate, has_fractions
from egsa87.formats.lists.odm_header import odm_crs
from egsa87.formats.lists.tables.cells import SPACES, Row
from egsa87.formats.lists.tables.numbers import is_number
from egsa87.formats.lists.tables.sources import Source, is_comment

COORDINATE_LIKE = re.compile(r"(?<![0-9./-])(?:[0-9]{2}[.,][0-9]{3}|[0-9]{2} ?[°º]|[0-9]{6,7}(?![0-9/-]))")
_NAME_ENDING = any_of("name code id no number *ου *ας *ων *ης")
_PLACEHOLDER = re.compile(r"(?i)[-–—?;*_.…]+|[xχ]{2,}|n/?a|nan|null")


class Preamble(NamedTuple):
    header: Row | None
    names: list[str]
    data: list[Row]
    """The sample from the first row of data on, good or bad."""
    units_line: int | None = None


def usual_width(rows: Sequence[Row]) -> int:
    return Counter(row.width for row in rows).most_common(1)[0][0] if rows else 0


def find_preamble(source: Source, rows: list[Row], best: Candidate | None) -> Preamble:
    """`rows` is the sample without comments, and `best` the likeliest position in it."""
    if source.has_schema:
        return Preamble(source.sample[0], source.sample[0].cells, [row for row in rows if row.line])
    if odm_crs(source):
        return Preamble(None, [], rows[1:])
    separator = source.separator
    numeric = (index for index, row in enumerate(rows) if sum(map(is_number, row.cells)) >= 2)
    start = best.first_row if best and (best.hits or best.in_one_cell) else next(numeric, len(rows))
    width = usual_width(rows[start:])
    spread = 2 * (len(best.first) - 1) if best else 0
    widths = (width, width - spread, *(len(row.cells) for row in rows[start : start + 1]))

    above = [row for row in source.sample if start == len(rows) or row.line < rows[start].line]
    for row in reversed(above):
        names = header_names(row, separator, widths)
        fits = len(names) in widths or not is_comment(row) or row.cell(0) == "#"
        if fits and names_a_position(names) and not _holds_coordinates(row, names):
            return _below(row, names, rows)

    # A first row with a typing error must not pass for a title, or it would be left unconverted in silence.
    columns = sorted(best.columns) if best else []
    start = next((index for index in range(start) if _may_be_data(rows[index], columns, separator)), start)
    for row in [row for row in rows[:start] if not is_units_row(row)][-1:]:
        if row.width < 2 and not (
            best and best.in_one_cell and width == 1
        ):  # a title, whose words match the columns in number only by chance
            break
        names = header_names(row, separator, widths)
        complete = all(column < len(names) and names[column] for column in columns) and sum(map(bool, names)) > 1
        fits = len(names) in widths if separator == SPACES or spread else complete
        if best and best.in_one_cell and separator != SPACES:
            names, fits = row.cells, bool(row.cell(columns[0]))
        if fits and sum(map(bool, names)) >= min(width, 2) and not any(map(is_number, names)):
            return _below(row, names, rows)
    return Preamble(None, [], rows[start:])


def _holds_coordinates(row: Row, names: list[str]) -> bool:
    """Away from the coordinates, numbers may be names: lat, lon, 2019, 2020."""
    first, *_, last = (c for c, label in enumerate(read_labels(names)) if label.role in X_ROLES + Y_ROLES)
    return len(COORDINATE_LIKE.findall(row.text)) >= 2 or sum(map(is_number, names[first : last + 2])) >= 2


def _below(header: Row, names: list[str], rows: list[Row]) -> Preamble:
    data = [row for row in rows if row.line > header.line and row.cells != header.cells]
    if data and is_units_row(data[0]):
        return Preamble(header, names, data[1:], data[0].line)
    return Preamble(header, names, data)


def _may_be_data(row: Row, columns: list[int], separator: str | None) -> bool:
    if "+proj=" in row.text:
        return False
    if len(COORDINATE_LIKE.findall(row.text)) >= 2 or any(COORDINATE_LIKE.match(row.cell(c)) for c in columns):
        return True
    if not columns or row.width <= columns[-1]:
        return False
    if all(_PLACEHOLDER.fullmatch(row.cell(column)) for column in columns):
        return True
    if separator == SPACES:  # where the words and numbers of a title fall into columns by chance
        return all(is_number(cell := row.cell(column)) and not cell.isdigit() for column in columns)
    spoilt = (re.match(r"(?i)[-+]?[0-9][^/]*$|(nan|n/?a|null|none|inf|#.*)$", row.cell(column)) for column in columns)
    return any(spoilt) or any(map(is_number, row.cells))


def _paired(words: list[str], count: int) -> list[str]:
    """As `count` names, where "Station Name" and "LG Code" are one each."""
    names = list(words)
    for ending in (True, False):
        for index in reversed(range(1, len(names))):
            ends_a_name = _NAME_ENDING.fullmatch(fold(names[index]))
            if len(names) > count and (ends_a_name or not ending):
                names[index - 1 : index + 1] = [" ".join(names[index - 1 : index + 1])]
    return names


def aligned(names: list[str], data: Sequence[Row], found: Sequence[Candidate]) -> list[str]:
    """The names over their columns, where one name stands for D, M and S, or the identifier has none or several."""
    labels = read_labels(names)
    marked = [column for column, label in enumerate(labels) if label.role in X_ROLES + Y_ROLES]
    if len(marked) < 2 or marked[1] != marked[0] + 1 or not names_a_position(names[marked[0] : marked[0] + 2]):
        return names
    first, lacking = marked[0], usual_width(data) - sum(map(bool, names))
    best = max((candidate.hits for candidate in found), default=0)
    for candidate in found:
        start = candidate.first[0]
        of_names = all(label.role == "id" for label in labels[start - 1 : first])
        several = 0 < start < first and (of_names or any(SPACES in row.cell(start - 1) for row in data))
        # A name or a height can pass for degrees too, but then the axes come out against the header.
        agrees = not candidate.in_degrees or candidate.swapped == (labels[first].role in Y_ROLES)
        measured = has_fractions(data, candidate.first) or (lacking < 0 and not candidate.in_degrees)
        if several and agrees and measured and candidate.hits == best:
            names = [*_paired(names[:first], start), *names[first:]]
            last = max(len(row.cells) for row in data) - 1
            if last > max(candidate.columns) and not any(label.role for label in read_labels(names[last:])):
                names[last:] = [" ".join(names[last:])] if names[last:] else []
            return aligned(names, data, found)
    for candidate in sorted(found, key=lambda candidate: -len(candidate.first)):
        padding = [""] * (len(candidate.first) - 1)
        if 2 * candidate.hits < best:
            continue
        if candidate.first[0] == first:
            return [*names[: first + 1], *padding, names[first + 1], *padding, *names[first + 2 :]]
        if candidate.first[0] == first + 1 and lacking == 1 and not padding:
            return ["", *names]
    return names
