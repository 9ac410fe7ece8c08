"""The columns beside a position: its height, the identifier and an earlier status."""

import re
from collections.abc import Sequence
from itertools import pairwise

from egsa87.formats.lists.cells import Row
from egsa87.formats.lists.evidence import Evidence
from egsa87.formats.lists.headers import CODE_RANK, Label
from egsa87.formats.lists.numbers import is_whole
from egsa87.formats.lists.positions import Candidate, has_fractions, is_numeric, values_of
from egsa87.model import parameters
from egsa87.model.status import FIRST_FAILURE, Message, Status

STATUS_NAMES = [str(Status(code)) for code in range(FIRST_FAILURE)]
_FROM_ELLIPSOID_TO_SEA = ("ellipsoidal", "", "elevation", "orthometric")


def find_height(
    evidence: Evidence, position: Candidate, others: Sequence[Candidate], taken: set[int], *, sea_level: bool
) -> tuple[int | None, list[Message]]:
    """The column of a position's height. `sea_level` says which kind to prefer if the list has both."""
    labels, rows = evidence.labels, evidence.rows
    after = max(position.columns) + 1
    if headed := [column for column in _headed_heights(evidence, position, others) if column not in taken]:
        order = _FROM_ELLIPSOID_TO_SEA[::-1] if sea_level else _FROM_ELLIPSOID_TO_SEA
        best = min(headed, key=lambda c: (not is_numeric(rows, c), order.index(labels[c].height), abs(c - after)))
        unused = ", ".join(repr(evidence.names[column]) for column in headed if column != best)
        text = f"the height is taken from {evidence.names[best]!r}; {unused} is left as it is"
        return best, [Message("several-heights", text)] if unused else []
    apart = position.second[0] != position.first[-1] + 1 and not position.named
    if apart or evidence.outright or after in taken or not is_numeric(rows, after) or labels[after].role:
        return None, []
    if position.named and evidence.names[after]:
        text = f"{evidence.names[after]!r} is not read as a height; --columns h={after + 1} does that"
        return None, [Message("not-a-height", text)] if has_fractions(rows, (after,)) and not others else []
    return _unheaded_height(rows, after, taken, no_identifier=position.first[0] == 0)


def _headed_heights(evidence: Evidence, position: Candidate, others: Sequence[Candidate]) -> list[int]:
    """The columns whose header may mean this position's height, and not a tree's or another position's."""
    labels, own = evidence.labels, evidence.label(position).qualifier
    after = max(position.columns) + 1

    def fits(column: int, label: Label) -> bool:
        if column == after:
            return label.role == "z" or (bool(label.height) and is_numeric(evidence.rows, column))
        return label.role == "z" and (label.qualifier in ("", own) or label.height in ("ellipsoidal", "orthometric"))

    headed = [column for column, label in enumerate(labels) if fits(column, label) and not label.aside]
    theirs = {max(other.columns) + 1 for other in others}
    mine = [column for column in headed if column not in theirs or (own and labels[column].qualifier == own)]
    if not mine and position.system and position.system.on_htrs07:  # lat, lon, E, N, h
        return [column for column in headed if labels[column].height in ("ellipsoidal", "")]
    return mine


def _unheaded_height(
    rows: Sequence[Row], column: int, taken: set[int], *, no_identifier: bool
) -> tuple[int | None, list[Message]]:
    """The numbers after the coordinates are heights, unless they are whole and look like names."""
    cells = [cell for row in rows if values_of(cell := row.cell(column))]
    if not all(map(is_whole, cells)):
        return column, []
    numbers = [int(cell) for cell in cells]
    steps = [b - a for a, b in pairwise(numbers)]
    counting = bool(steps) and 2 * steps.count(1) >= len(steps) and len(set(numbers)) == len(numbers)
    too_large = 2 * sum(number > parameters.HIGHEST_HEIGHT for number in numbers) > len(numbers)
    if not (too_large or (counting and no_identifier) or any(re.match(r"0[0-9]", cell) for cell in cells)):
        text = f"the whole numbers in column {column + 1} are read as heights; if they are names, give --columns x,y,id"
        return column, [Message("whole-heights", text)] if no_identifier else []
    if column + 1 not in taken and has_fractions(rows, (column + 1,)) and is_numeric(rows, column + 1):
        return column + 1, []
    text = f"column {column + 1} is read as a name or code, not as a height; --columns h={column + 1} says otherwise"
    return None, [Message("not-a-height", text)]


def find_identifier(evidence: Evidence, taken: set[int], *, named: bool) -> int | None:
    """`named` says that the header or the user has named the coordinates, and so would have named an identifier."""
    labels, rows = evidence.labels, evidence.rows
    free = [c for c in range(len(labels)) if c not in taken and any(row.cell(c) for row in rows)]
    leading = [column for column in free if column < min(taken)]
    headed = [
        c
        for c in free
        if labels[c].role == "id" and (labels[c].rank < CODE_RANK or c in leading[:1] or evidence.outright)
    ]
    if headed:
        return min(headed, key=lambda column: labels[column].rank)
    if leading:
        first = leading[0]
        measured = evidence.names[first] and is_numeric(rows, first) and has_fractions(rows, (first,))
        return None if measured or labels[first].role == "z" else first
    cells = [row.cell(free[0]) for row in rows] if free and not named else []
    distinct = len(set(cells)) == len(cells) and all(re.fullmatch(r"\S+", cell) for cell in cells)
    return free[0] if cells and distinct and not has_fractions(rows, (free[0],)) else None


def find_status(evidence: Evidence) -> int | None:
    """The column in which an earlier conversion wrote statuses."""
    for column in reversed(range(len(evidence.labels))):
        if evidence.labels[column].role == "status" or not evidence.names[column]:
            cells = {row.cell(column) for row in evidence.rows} - {""}
            if cells and cells <= set(STATUS_NAMES):
                return column
    return None
