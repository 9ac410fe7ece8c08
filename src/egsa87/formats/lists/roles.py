"""The columns beside a position: its height, the identifier and an earlier status."""

import re
from collections.abc import Sequence
from itertools import pairwise

from egsa87.formats.lists.cells import Row
from egsa87.formats.lists.evidence import Evidence
from egsa87.formats.lists.layout import NO_VALUE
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
    own = labels[position.first[0]].qualifier
    headed = [
        column
        for column, label in enumerate(labels)
        if label.role == "z" or (label.height and column == after and is_numeric(rows, column))
        if not label.aside and column not in taken
        if column == after or label.qualifier in ("", own) or label.height in ("ellipsoidal", "orthometric")
    ]
    theirs = {max(other.columns) + 1 for other in others}
    on_htrs07 = position.system is not None and position.system.on_htrs07
    headed = [column for column in headed if column not in theirs or labels[column].qualifier == own != ""] or [
        column for column in headed if on_htrs07 and labels[column].height in ("ellipsoidal", "")
    ]
    if headed:
        order = _FROM_ELLIPSOID_TO_SEA[::-1] if sea_level else _FROM_ELLIPSOID_TO_SEA
        best = min(
            headed,
            key=lambda c: (not is_numeric(rows, c), order.index(labels[c].height), c != after, abs(c - after)),
        )
        unused = ", ".join(repr(evidence.names[column]) for column in headed if column != best)
        text = f"the height is taken from {evidence.names[best]!r}; {unused} is left as it is"
        return best, [Message("several-heights", text)] if unused else []
    apart = position.second[0] != position.first[-1] + 1 and not position.named
    if apart or after in taken or after >= len(labels) or not is_numeric(rows, after):
        return None, []
    if evidence.outright or labels[after].role or (position.named and evidence.names[after]):
        text = f"{evidence.names[after]!r} is not read as a height; --columns h={after + 1} does that"
        hint = has_fractions(rows, (after,)) and not (labels[after].role or evidence.outright or others)
        return None, [Message("not-a-height", text)] if hint else []
    if not _is_identifier(rows, after, first=position.first[0] == 0):
        return after, []
    if after + 1 not in taken and has_fractions(rows, (after + 1,)) and is_numeric(rows, after + 1):
        return after + 1, []
    text = f"column {after + 1} is read as a name or code, not as a height; --columns h={after + 1} says otherwise"
    return None, [Message("not-a-height", text)]


def _is_identifier(rows: Sequence[Row], column: int, *, first: bool) -> bool:
    """Whether whole numbers after the coordinates are names. `first` says that no identifier comes before them."""
    cells = [cell for row in rows if (cell := row.cell(column)) not in NO_VALUE and values_of(cell)]
    if not all(map(is_whole, cells)):
        return False
    numbers = [int(cell) for cell in cells]
    too_large = 2 * sum(number > parameters.HIGHEST_HEIGHT for number in numbers) > len(numbers)
    if too_large or any(re.match(r"0[0-9]", cell) for cell in cells):
        return True
    steps = [b - a for a, b in pairwise(numbers)]
    counting = bool(steps) and 2 * steps.count(1) >= len(steps) and len(set(numbers)) == len(numbers)
    return (counting or (len(steps) > 3 and min(steps) > 0)) and (first or len(steps) > 3)


def find_identifier(evidence: Evidence, taken: set[int], *, named: bool) -> int | None:
    """`named` says that the header or the user has named the coordinates, and so would have named an identifier."""
    labels, rows = evidence.labels, evidence.rows
    free = [c for c in range(len(labels)) if c not in taken and any(row.cell(c) for row in rows)]
    leading = [column for column in free if column < min(taken)]
    headed = [
        c for c in free if labels[c].role == "id" and (labels[c].rank < 4 or c in leading[:1] or evidence.outright)
    ]
    if headed:
        return min(headed, key=lambda column: labels[column].rank)
    if leading:
        return leading[0] if labels[leading[0]].role in ("", "N", "x") and not _measures(evidence, leading[0]) else None
    cells = [row.cell(free[0]) for row in rows] if free and not named else []
    distinct = len(set(cells)) == len(cells) and all(re.fullmatch(r"\S+", cell) for cell in cells)
    return free[0] if cells and distinct and not has_fractions(rows, (free[0],)) else None


def _measures(evidence: Evidence, column: int) -> bool:
    return (
        bool(evidence.names[column]) and is_numeric(evidence.rows, column) and has_fractions(evidence.rows, (column,))
    )


def find_status(evidence: Evidence) -> int | None:
    for column in reversed(range(len(evidence.labels))):
        cells = {row.cell(column) for row in evidence.rows} - {""}
        if (
            cells
            and cells <= set(STATUS_NAMES)
            and (evidence.labels[column].role == "status" or not evidence.names[column])
        ):
            return column
    return None
