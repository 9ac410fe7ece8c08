"""The columns beside a position: its height, the identifier and an earlier status."""

import re
from collections.abc import Sequence
from itertools import pairwise

from egsa87.errors import InputError
from egsa87.formats.lists.detection.clues import Clues
from egsa87.formats.lists.detection.headers import CODE_RANK, Label
from egsa87.formats.lists.detection.height_doubts import is_something_else
from egsa87.formats.lists.detection.positions import Candidate, has_fractions, is_numeric, values_of
from egsa87.formats.lists.tables.cells import Row
from egsa87.formats.lists.tables.numbers import is_whole
from egsa87.formats.mover import STATUS_NAMES
from egsa87.model import parameters
from egsa87.model.status import Message
from egsa87.wording import tr

_FROM_ELLIPSOID_TO_SEA = ("ellipsoidal", "", "elevation", "orthometric")


def find_height(
    clues: Clues, position: Candidate, others: Sequence[Candidate], taken: set[int], *, sea_level: bool
) -> tuple[int | None, list[Message]]:
    """The column of a position's height. `sea_level` says which kind to prefer if the list has both."""
    labels, rows = clues.labels, clues.rows
    after = _after(position)
    headed = _headed_heights(clues, position, alone=not others)
    if _are_shared(clues, position, others, headed):
        free = [column for column in headed if column not in taken]
        if free:
            return _taken_from(clues, _by_kind(clues, position, free), free)
    elif free := [column for column in _own_heights(clues, position, others, headed) if column not in taken]:
        order = _FROM_ELLIPSOID_TO_SEA[::-1] if sea_level else _FROM_ELLIPSOID_TO_SEA
        own = clues.label(position).qualifier

        def demerit(column: int) -> tuple[bool, bool, int, int]:
            label = labels[column]
            empty = not is_numeric(rows, column)
            return empty, not label.is_of_the_point(own), order.index(label.height), abs(column - after)

        return _taken_from(clues, min(free, key=demerit), free)
    if clues.outright:
        return None, []
    for column, label in enumerate(labels):
        if label.role == "z" and not (label.aside or column in headed or others) and is_numeric(rows, column):
            return None, [_not_a_height(clues, column)]
    apart = position.second[0] != position.first[-1] + 1 and not position.named
    if apart or after in taken or not is_numeric(rows, after) or labels[after].role:
        behind_code = not (apart or position.named or {after, after + 1} & taken) and _is_measure(rows, after + 1)
        return None, [_not_a_height(clues, after + 1)] if behind_code else []
    if position.named and clues.names[after]:
        return None, [_not_a_height(clues, after)] if has_fractions(rows, (after,)) and not others else []
    return _unheaded_height(clues, after, taken, no_identifier=position.first[0] == 0)


def in_metres(clues: Clues, column: int, notices: list[Message]) -> tuple[int | None, list[Message]]:
    """A depth in km or a height in feet is carried along like any other column."""
    if not (unit := clues.labels[column].unit):
        return column, notices
    text = tr(
        "{name!r} is in {unit}, so it is left as typed and not read as a height", name=clues.names[column], unit=unit
    )
    return None, [Message("not-a-height", text)]


def _after(position: Candidate) -> int:
    return max(position.columns) + 1


def _is_measure(rows: Sequence[Row], column: int) -> bool:
    return is_numeric(rows, column) and has_fractions(rows, (column,))


def _taken_from(clues: Clues, best: int, columns: list[int]) -> tuple[int, list[Message]]:
    unused = ", ".join(repr(clues.names[column]) for column in columns if column != best)
    text = tr("the height is taken from {name!r}; {unused} is left as it is", name=clues.names[best], unused=unused)
    return best, [Message("several-heights", text)] if unused else []


def _not_a_height(clues: Clues, column: int) -> Message:
    name = repr(clues.names[column]) if clues.names[column] else tr("column {column}", column=column + 1)
    return Message(
        "not-a-height",
        tr("{name} is not read as a height; --columns h={column} does that", name=name, column=column + 1),
    )


def _headed_heights(clues: Clues, position: Candidate, *, alone: bool) -> list[int]:
    """The columns whose header may mean the height of a point, and not a tree's or an antenna's."""
    own = clues.label(position).qualifier

    def fits(column: int, label: Label) -> bool:
        next_to = column == _after(position)
        if label.role == "z" and is_something_else(clues, position, column):
            return False
        if label.role != "z":
            return next_to and bool(label.height) and is_numeric(clues.rows, column)
        if label.qualifier in ("", own) or label.height in ("ellipsoidal", "orthometric"):
            return True
        return (next_to or alone) and label.is_of_the_point(own)

    return [column for column, label in enumerate(clues.labels) if fits(column, label) and not label.aside]


def _own_heights(clues: Clues, position: Candidate, others: Sequence[Candidate], headed: list[int]) -> list[int]:
    """Those of `headed` that do not follow another position."""
    labels, own = clues.labels, clues.label(position).qualifier
    theirs = {_after(other) for other in others}
    mine = [column for column in headed if column not in theirs or (own and labels[column].qualifier == own)]
    if not mine and position.system and position.system.satellite:  # lat, lon, E, N, h
        local = {_after(other) for other in others if not other.system and _after(other) < position.first[0]}
        return [column for column in headed if labels[column].height in ("ellipsoidal", "") and column not in local]
    return mine


def _are_shared(clues: Clues, position: Candidate, others: Sequence[Candidate], headed: list[int]) -> bool:
    """Whether positions on the two datums have their heights side by side, where place does not say whose is which."""
    labels, system, own = clues.labels, position.system, clues.label(position).qualifier
    known = [other for other in others if other.system and not clues.label(other).aside]
    if not (system and any(other.system and other.system.satellite != system.satellite for other in known)):
        return False
    if own and any(labels[column].qualifier == own for column in headed):
        return False
    heights = {column for column, label in enumerate(labels) if label.role == "z" and not label.aside} | {*headed}
    return any(column + 1 in headed for column in headed) and not {*map(_after, (position, *known))} <= heights


def _by_kind(clues: Clues, position: Candidate, columns: list[int]) -> int:
    """HTRS07 goes with the ellipsoidal height, and ΕΓΣΑ87 with the one above sea level."""
    sign = 1 if position.system and position.system.satellite else -1

    def rank(column: int) -> tuple[bool, int, int]:
        small_h = re.search(r"(?<![^\W_])h(?![^\W_])", clues.names[column]) is not None
        kind = _FROM_ELLIPSOID_TO_SEA.index(clues.labels[column].height)
        return not is_numeric(clues.rows, column), sign * kind, -sign * small_h

    best, *rest = sorted(columns, key=rank)
    if rest and rank(best) == rank(rest[0]):
        one, other = clues.names[best], clues.names[rest[0]]
        raise _two_heights(
            clues,
            tr("the height of {call} may be {one!r} or {other!r}", call=clues.call(position), one=one, other=other),
            best,
            rest[0],
        )
    return best


def _two_heights(clues: Clues, cause: str, one: int, other: int) -> InputError:
    remedy = tr(
        "Say which with --columns h={one} or --columns h={other}; if it is neither, name only the position "
        "with --columns",
        one=one + 1,
        other=other + 1,
    )
    return InputError(
        tr("{name}: {cause}. {remedy}", name=clues.name, cause=cause, remedy=remedy), code="ambiguous-columns"
    )


def _unheaded_height(
    clues: Clues, column: int, taken: set[int], *, no_identifier: bool
) -> tuple[int | None, list[Message]]:
    """The numbers after the coordinates are heights, unless they are whole and look like names."""
    rows = clues.rows
    cells = [cell for row in rows if values_of(cell := row.cell(column))]
    if not all(map(is_whole, cells)):
        return column, []
    numbers = [int(cell) for cell in cells]
    steps = [b - a for a, b in pairwise(numbers)]
    counting = bool(steps) and 2 * steps.count(1) >= len(steps) and len(set(numbers)) == len(numbers)
    too_large = 2 * sum(number > parameters.HIGHEST_HEIGHT for number in numbers) > len(numbers)
    measure_follows = column + 1 not in taken and _is_measure(rows, column + 1)
    if not (too_large or (counting and no_identifier) or any(re.match(r"0[0-9]", cell) for cell in cells)):
        if measure_follows:
            cause = tr(
                "the height may be the whole numbers in column {column}, or they are codes and it comes next",
                column=column + 1,
            )
            raise _two_heights(clues, cause, column, column + 1)
        text = tr(
            "the whole numbers in column {column} are read as heights; if they are names, give --columns x,y,id",
            column=column + 1,
        )
        return column, [Message("whole-heights", text)] if no_identifier else []
    if measure_follows:
        return column + 1, []
    text = tr(
        "column {column} is read as a name or code, not as a height; --columns h={column} says otherwise",
        column=column + 1,
    )
    return None, [Message("not-a-height", text)]


def find_identifier(clues: Clues, taken: set[int], others: set[int], *, named: bool) -> int | None:
    """`named` says that the header or the user has named the coordinates, and so would have named an identifier.

    `others` are columns with a use of their own, beside the position's and the status.
    """
    labels, rows = clues.labels, clues.rows
    free = [c for c in range(len(labels)) if c not in taken | others and any(row.cell(c) for row in rows)]
    leading = [column for column in free if column < min(taken)]
    headed = [
        c for c in free if labels[c].role == "id" and (labels[c].rank < CODE_RANK or c in leading[:1] or clues.outright)
    ]
    if headed:
        return min(headed, key=lambda column: labels[column].rank)
    if leading:
        first = leading[0]
        measured = clues.names[first] and is_numeric(rows, first) and has_fractions(rows, (first,))
        return None if measured or labels[first].role == "z" else first
    cells = [row.cell(free[0]) for row in rows] if free and not named else []
    distinct = len(set(cells)) == len(cells) and all(re.fullmatch(r"\S+", cell) for cell in cells)
    return free[0] if cells and distinct and not has_fractions(rows, (free[0],)) else None


def find_status(clues: Clues) -> int | None:
    """The column in which an earlier conversion wrote statuses."""
    for column in reversed(range(len(clues.labels))):
        if clues.labels[column].role == "status" or not clues.names[column]:
            cells = {row.cell(column) for row in clues.rows} - {""}
            if cells and cells <= set(STATUS_NAMES):
                return column
    return None
