"""Names of several words in a list whose columns are parted by spaces.

The position shows where a name ends: x and y have ranges of their own, so only one place for them is in Greece.
"""

import re
from collections import Counter
from collections.abc import Sequence

from egsa87.formats.lists.detection import positions
from egsa87.formats.lists.detection.headers import X_ROLES, Y_ROLES, names_a_position, read_labels
from egsa87.formats.lists.tables.cells import SPACES, Row
from egsa87.formats.lists.tables.numbers import is_number
from egsa87.formats.lists.tables.sources import is_comment
from egsa87.model.systems import System

MOST_WORDS = 10
_NONE = ("-", "?", "NA", "N/A", "NAN", "NULL")
NO_PART_OF_A_NAME = r"[0-9]{2}[.,]\w{3}|\w{5}[.,][0-9]|[0-9]{6}|[0-9][°º]"
"""Such a word is a coordinate, perhaps a mistyped one, and must not vanish into the name."""


def can_be_placed(system: System | None) -> bool:
    """Where any small number could be a coordinate, it could as well be part of a name."""
    return system is not None and not (system.mainland or system.island).box.contains(1.0, 1.0)


def name_column(rows: Sequence[Row], lead: int) -> int:
    """Which of the `lead` columns before the position takes the further words: the last one that is no code."""

    def is_code(column: int) -> bool:
        cells = [row.cell(column) for row in rows]
        return 2 * sum(SPACES not in cell and any(map(str.isdigit, cell)) for cell in cells) > len(cells)

    return next((column for column in reversed(range(lead)) if not is_code(column)), lead - 1)


def later_name(rows: Sequence[Row], header: Sequence[str]) -> int | None:
    """A column of words after the position that is followed by numbers, so that it is no final description."""
    labels = read_labels(header)
    end = max((column for column, label in enumerate(labels) if label.role in X_ROLES + Y_ROLES), default=len(header))
    exact = [row for row in rows if len(row.cells) == len(header)]
    if not positions.is_numeric(exact, len(header) - 1):
        return None
    wordy = (c for c in range(end + 1, len(header) - 1) if all(re.search(r"[^\W\d]{2}", row.cell(c)) for row in exact))
    return next((column for column in wordy if labels[column].role != "z"), None)


def with_whole_names(sample: list[Row], systems: Sequence[System]) -> list[Row]:
    """The sample with its positions, and the numbers after them, in the same columns throughout."""
    sample = _with_names_before(sample, systems)
    header = next((row for row in sample[:20] if names_a_position(row.cells) and not is_comment(row)), None)
    column = later_name([row for row in sample if row.line > header.line], header.cells) if header else None
    if header is None or column is None:
        return sample

    def whole(row: Row) -> Row:
        more = len(row.cells) - len(header.cells)
        return _joined(row, column, more) if more > 0 and row.line > header.line and is_number(row.cells[-1]) else row

    return list(map(whole, sample))


def _joined(row: Row, column: int, more: int) -> Row:
    end = column + more + 1
    return row._replace(cells=[*row.cells[:column], SPACES.join(row.cells[column:end]), *row.cells[end:]])


def _with_names_before(sample: list[Row], systems: Sequence[System]) -> list[Row]:
    rows = [row for row in sample if not is_comment(row)]
    found = [c for c in positions.neighbours(rows, systems) if can_be_placed(c.system)]
    found = [c for c in found if positions.has_fractions(rows, c.first) or not c.in_degrees]
    if not found:
        return sample
    best = max(found, key=lambda candidate: (candidate.hits, len(candidate.first)))
    if not best.first[0]:
        return sample
    headed = _headed_lead(rows[: best.first_row])
    if best.hits == len(rows) - best.first_row and best.first_row <= bool(headed) and not 0 < headed < best.first[0]:
        return sample
    starts = {row.line: start for row in rows if (start := _start(row, best, systems))}
    if not starts:
        return sample
    # A stray row that lacks a column must not set the form.
    counts = Counter(starts.values())
    lead = min((s for s in counts if 10 * counts[s] >= len(starts) or s == headed), default=min(counts))
    shortest = [row for row in rows if starts.get(row.line) == lead]
    column = name_column(shortest, lead)
    while (
        0 < headed < lead and column and name_column(shortest, column) == column - 1 and _is_word(shortest, column - 1)
    ):
        lead, column = lead - 1, column - 1

    def whole(row: Row) -> Row:
        start = starts.get(row.line, 0)
        if start <= lead or any(re.search(NO_PART_OF_A_NAME, word) for word in row.cells[column + 1 : start]):
            return row
        return _joined(row, column, start - lead)

    return list(map(whole, sample))


def _start(row: Row, like: positions.Candidate, systems: Sequence[System]) -> int | None:
    """The first column after the first in which the row has such a position, or says that it has none."""
    count, gap = len(like.first), like.second[0] - like.first[0]
    for start in range(1, min(len(row.cells), like.first[0] + MOST_WORDS)):
        if row.cell(start) == row.cell(start + 1) and row.cell(start).upper() in _NONE:
            return start
        if any(map(str.isdigit, row.cell(start)[:3])) or count > 1:
            columns = positions.span(start, count), positions.span(start + gap, count)
            found = positions.try_columns([row], *columns, start + 2 * gap, systems)
            if found and (found.system, found.swapped) == (like.system, like.swapped):
                return start
    return None


def _is_word(rows: Sequence[Row], column: int) -> bool:
    return not any(row.cell(column).isdigit() for row in rows)


def _headed_lead(above: Sequence[Row]) -> int:
    """How many names a header has before those of the coordinates, or 0."""
    for row in reversed(above):
        if names_a_position(row.cells):
            return next(c for c, label in enumerate(read_labels(row.cells)) if label.role in X_ROLES + Y_ROLES)
    return 0
