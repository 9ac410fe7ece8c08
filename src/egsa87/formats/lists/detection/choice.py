"""Which of the columns that look like positions are meant. Where two readings remain, the user is asked."""

import re
from collections.abc import Iterator
from dataclasses import replace

from egsa87.errors import InputError
from egsa87.formats.lists.detection import positions
from egsa87.formats.lists.detection.clues import Clues
from egsa87.formats.lists.detection.headers import X_ROLES, Y_ROLES, Label
from egsa87.formats.lists.detection.positions import (
    SPANS,
    Candidate,
    has_fractions,
    is_numeric,
    most_decimals,
    span,
    values_of,
)
from egsa87.formats.lists.layout import with_lost_point
from egsa87.formats.lists.spaced_names import can_be_placed
from egsa87.formats.lists.tables.cells import Row
from egsa87.formats.lists.tables.numbers import is_number
from egsa87.model.recognise import recognise_numbers, why_unrecognised
from egsa87.model.systems import System
from egsa87.wording import joined, tr

_FINE_DECIMALS = 4
"""Degrees have at least this many, and heights seldom do."""


def distinct_positions(clues: Clues) -> list[Candidate]:
    """The positions in a row, from left to right, with no column in two of them."""
    named = list(_by_header(clues))
    found = [] if clues.outright else positions.by_numbers(clues.rows, clues.systems)
    best = max((candidate.hits for candidate in found + named), default=0)
    found = [replace(candidate, named=_is_named(clues, candidate)) for candidate in found if 2 * candidate.hits >= best]
    chosen: list[Candidate] = []
    for candidate in sorted(found + named, key=lambda c: (not c.hits, not c.named, -len(c.first), c.first)):
        rival = next((other for other in chosen if other.columns & candidate.columns), None)
        if rival is None:
            chosen.append(candidate)
        elif not candidate.hits and not rival.named and all(is_numeric(clues.rows, c) for c in candidate.columns):
            raise clues.ambiguous(
                tr(
                    "the header puts the coordinates in {named}, where they are outside Greece; {other} would be "
                    "inside",
                    named=clues.call(candidate),
                    other=clues.call(rival),
                )
            )
        elif not rival.named and len(rival.first) == 1 and rival.second == candidate.first:
            chosen[chosen.index(rival)] = _left_or_right(clues, rival, candidate)
    return sorted(chosen, key=lambda candidate: candidate.first)


def _is_named(clues: Clues, candidate: Candidate) -> bool:
    roles = {clues.labels[columns[0]].role for columns in (candidate.first, candidate.second)}
    return bool(roles & set(X_ROLES) and roles & set(Y_ROLES))


def _by_header(clues: Clues) -> Iterator[Candidate]:
    """Each x column with its y column, whether or not their numbers are Greek."""
    labels = clues.labels
    # In --columns, a name that is repeated covers one angle.
    starts = [c for c, label in enumerate(labels) if not (clues.outright and c and label == labels[c - 1])]
    free = [column for column in starts if labels[column].role in Y_ROLES]
    for x in (column for column in starts if labels[column].role in X_ROLES):
        kin = Y_ROLES[X_ROLES.index(labels[x].role)], labels[x].qualifier
        mates = [y for y in free if (labels[y].role, labels[y].qualifier) == kin] or (free if clues.outright else [])
        if mates:
            y = next((y for y in mates if abs(y - x) == 1), mates[0])
            free.remove(y)
            yield replace(_named_candidate(clues, min(x, y), max(x, y)), named=True)


def _named_candidate(clues: Clues, first: int, second: int) -> Candidate:
    """The widest angles that start in these columns, or else the plain numbers in them."""
    labels = clues.labels
    heights = [column for column, label in enumerate(labels) if label.role == "z"]
    third = min(heights, key=lambda column: column < second, default=second + 1)
    counts = [count for count in SPANS if first + count <= second and second + count <= len(labels)]
    if clues.outright:  # only over columns that share the name or have none
        counts = [count for count in counts if {*labels[first : first + count]} <= {labels[first], Label()}]
    tries = (
        positions.try_columns(clues.rows, span(first, count), span(second, count), third, systems)
        for systems in ([clues.systems, ()] if clues.systems else [()])
        for count in counts
    )
    found = [candidate for candidate in tries if candidate]
    most = max((candidate.hits for candidate in found), default=0)
    return next((candidate for candidate in found if 2 * candidate.hits >= most), Candidate((first,), (second,)))


def _left_or_right(clues: Clues, left: Candidate, right: Candidate) -> Candidate:
    """Three numbers in a row are a position and its height, or an identifier or a time and then a position.

    The two coordinates of a position are written alike.
    """
    rows = clues.rows
    columns = (left.first[0], right.first[0], right.second[0])
    plain = [is_numeric(rows, column) for column in columns]
    if plain[0] != plain[2]:
        return left if plain[0] == plain[1] else right
    if has_fractions(rows, left.first):
        first, *others = (most_decimals(rows, column) for column in columns)
        # In Hatt a name such as 1.1 is as good a coordinate as any, and only the look of the columns tells.
        lasts = [value for row in rows for value, _, _ in values_of(row.cell(columns[2]))[:1]]
        unlike = first != others[0] == others[1] or 2 * sum(not -100 < last < 3000 for last in lasts) > len(lasts)
        if not (first < _FINE_DECIMALS <= min(others) and left.in_degrees) and (
            can_be_placed(left.system) or not unlike
        ):
            return left
    elif right.hits > left.hits or (has_fractions(rows, right.first) and has_fractions(rows, right.second)):
        return right
    elif left.hits > right.hits:
        return left
    raise clues.ambiguous(
        tr("the coordinates may be {left} or {right}", left=clues.call(left), right=clues.call(right))
    )


def is_coarse(clues: Clues, candidate: Candidate) -> bool:
    """Whether these degrees have so few decimals that they may well be heights or counts."""
    if candidate.named or not candidate.in_degrees or len(candidate.first) > 1:
        return False
    rows = clues.rows
    return all(is_numeric(rows, c) and most_decimals(rows, c) < _FINE_DECIMALS for c in candidate.columns)


def the_position(clues: Clues, found: list[Candidate], target: System | None) -> Candidate:
    """The one position to convert, out of `distinct_positions`."""
    known = [candidate for candidate in found if candidate.system]
    if not known:
        return _unknown(clues, found)

    with_degrees = any(candidate.in_degrees for candidate in known)

    def converted(system: System | None) -> bool:
        if not (system and target) or system.form != target.form:
            return False
        return system.datum is target.datum or bool(target.wkt and system.form == "plane")

    for wanted in (  # each preference narrows the choice, unless it would leave nothing
        lambda c: c.system in clues.systems,
        lambda c: not clues.label(c).aside,
        lambda c: c.named,
        lambda c: not is_coarse(clues, c),
        lambda c: not converted(c.system),
        lambda c: (
            not clues.label(c).qualifier
            or len({other.system.name for other in found if other.system and not clues.label(other).aside}) > 1
        ),
        lambda c: c.third is None or not with_degrees,
    ):
        known = list(filter(wanted, known)) or known
    if len(known) > 1:
        choices = joined("; ", map(clues.call, known[:4]))
        raise clues.ambiguous(tr("a row holds more than one position: {choices}", choices=choices))
    _refuse_chance(clues, known[0])
    _refuse_lost_points(clues, known[0])
    return known[0]


def _refuse_chance(clues: Clues, candidate: Candidate) -> None:
    """Heights and minutes can look like Greek degrees, and would be taken for them when the real ones are spoilt."""
    if not candidate.in_degrees or len(candidate.first) > 1:
        return
    rows, first, after = clues.rows, candidate.first[0], candidate.second[0] + 1
    before = [row.cell(first - 1) for row in rows] if first else []
    spoilt = sum(bool(re.match(r"-?[0-9]{1,3}[.,]\w{3,}$|[0-9]{2}[°º]", cell)) for cell in before) * 2 > len(rows)
    whole = not has_fractions(rows, candidate.first) or not has_fractions(rows, candidate.second)
    if candidate.named:
        if whole and sum(label.role == "lat" for label in clues.labels) > 1:
            raise clues.ambiguous(
                tr("{call} hold whole degrees, whose minutes may be elsewhere", call=clues.call(candidate))
            )
        return
    crowded = whole and sum(is_numeric(rows, column) for column in range(max(first - 4, 0), after + 5)) >= 5
    if crowded or (spoilt and most_decimals(rows, after - 1) <= _FINE_DECIMALS and not is_numeric(rows, after)):
        raise clues.ambiguous(
            tr(
                "{call} look like Greek degrees, but so do the numbers beside them, which may be coordinates that "
                "are mistyped or outside Greece (line {line}: {text})",
                call=clues.call(candidate),
                line=rows[0].line,
                text=rows[0].text.strip()[:80],
            )
        )


def _unknown(clues: Clues, named: list[Candidate]) -> Candidate:
    """With a named system, the rows will each say why they fail. Without one, the list as a whole is refused."""
    rows = clues.rows
    _refuse_times(clues)
    pieces = rows[0]._replace(cells=re.split(r"[\s,;|]+", rows[0].text))
    if not named and any(has_fractions([pieces], c.first) for c in positions.neighbours([pieces], ())):
        raise InputError(
            tr(
                "{name}, line {line}: the row mixes separators, or has another than --separator names ({text}). Save "
                "the list with one separator throughout",
                name=clues.name,
                line=pieces.line,
                text=pieces.text.strip()[:80],
            ),
            code="separator",
        )
    numeric = [candidate for candidate in named if all(is_numeric(rows, column) for column in candidate.columns)]
    candidate = next(iter(numeric or named), None) or positions.unknown_position(rows)
    for each in (
        [candidate] if named and candidate else [Candidate((c,), (c + 1,)) for c in range(len(clues.names) - 1)]
    ):
        if not clues.systems or can_be_placed(clues.systems[0]):
            _refuse_lost_points(clues, each)
    if candidate is None:
        raise InputError(
            tr(
                "{name}: no two columns hold coordinates (line {line}: {text}). If they do, name them with "
                "--columns, and the separator with --separator",
                name=clues.name,
                line=rows[0].line,
                text=rows[0].text.strip()[:80],
            ),
            code="no-coordinates",
        )
    if clues.systems:
        return candidate
    for row in rows:
        texts = row.joined(candidate.first), row.joined(candidate.second)
        if all(map(values_of, texts)):
            first, second = (values_of(text)[0][0] for text in texts)
            if 1.8e6 < first < 4.7e6 and abs(second) < 3000:  # a Greek northing, and no easting in Greece
                raise InputError(
                    tr(
                        "{name}, line {line}: {first} and {second} look like a northing and a height, so the easting "
                        "is missing or mistyped ({text})",
                        name=clues.name,
                        line=row.line,
                        first=texts[0],
                        second=texts[1],
                        text=row.text.strip()[:80],
                    ),
                    code="no-easting",
                )
            raise unrecognised(clues, row, texts, first, second)
    text = next(text for text in map(rows[0].cell, sorted(candidate.columns)) if not values_of(text))
    cause = tr("{text!r} is not a number", text=text[:60]) if text else tr("a coordinate is missing")
    raise InputError(
        tr("{name}, line {line}: {cause}, and no row has both", name=clues.name, line=rows[0].line, cause=cause),
        code="not-a-number",
    )


def unrecognised(clues: Clues, row: Row, texts: tuple[str, str], first: float, second: float) -> InputError:
    return InputError(
        tr(
            "{name}, line {line}: the numbers ({first}, {second}) are not in a system that can be recognised: {cause}",
            name=clues.name,
            line=row.line,
            first=texts[0],
            second=texts[1],
            cause=why_unrecognised(first, second),
        ),
        code="unrecognised",
    )


def _refuse_times(clues: Clues) -> None:
    row = clues.rows[0]
    if any(re.match(r"(1 day,|1900-01-0[12]) [0-9]+:[0-9]{2}:", cell) for cell in row.cells):
        raise InputError(
            tr(
                "{name}, line {line}: the angles are stored as Excel times, which are read only to a thousandth of a "
                "second (3 cm). Multiply them by 24 and format them as numbers, which gives decimal degrees",
                name=clues.name,
                line=row.line,
            ),
            code="angles-as-times",
        )


def _refuse_lost_points(clues: Clues, candidate: Candidate) -> None:
    """Excel drops the decimal point where it is the thousands mark. What is left may even look like E and N."""
    in_degrees = clues.label(candidate).role in ("lat", "lon")
    if candidate.system and (candidate.in_degrees or not in_degrees):
        return
    for row in clues.rows[:3]:
        cells = row.joined(candidate.first), row.joined(candidate.second)
        for digits in [(2, 2)] if in_degrees else [(2, 2), (6, 7), (7, 6)]:
            first, second = map(with_lost_point, cells, digits)
            if first and second and recognise_numbers(float(first), float(second)):
                raise InputError(
                    tr(
                        "{name}, line {line}: the decimal point seems lost: {found} would be Greek as {restored}. "
                        "Excel does this where the point is its thousands mark. Go back to the original file, which "
                        "can be converted as it is",
                        name=clues.name,
                        line=row.line,
                        found=", ".join(cells),
                        restored=f"{first}, {second}",
                    ),
                    code="lost-point",
                )


def is_greek_by_chance(clues: Clues, candidate: Candidate) -> bool:
    """Whether no more than half of the rows fit a system, as happens to local coordinates such as 25, 38."""
    if clues.label(candidate).role in ("lat", "lon"):
        return False
    columns = candidate.first, candidate.second
    rows = [row for row in clues.rows if all(values_of(row.joined(each)) for each in columns)]
    greek = sum(bool(positions.try_columns([row], *columns, candidate.third, clues.systems)) for row in rows)
    return 2 * greek <= len(rows) and candidate.hits <= len(rows) / 2


def as_local(candidate: Candidate) -> Candidate:
    return Candidate(candidate.first, candidate.second, named=candidate.named)


def the_two_positions(clues: Clues, found: list[Candidate]) -> list[Candidate]:
    """The two positions of a common point. Either may be in no known system."""
    rows = clues.rows
    found = [as_local(c) if c.system and is_greek_by_chance(clues, c) else c for c in found]
    found = [c for c in found if c.system or all(is_numeric(rows, column) for column in c.columns)]
    for wanted in (lambda c: not clues.label(c).aside, lambda c: c.named, lambda c: c.system):
        if len(better := list(filter(wanted, found))) >= 2:
            found = better
    if len(found) > 1 and any(not is_coarse(clues, candidate) for candidate in found):
        found = [c if not is_coarse(clues, c) else replace(c, system=None, swapped=False) for c in found]
    if len(found) < 2 and not clues.outright:
        taken = positions.columns_of(found)
        left = [c for c in positions.fractional_columns(rows) if c not in taken and not clues.labels[c].role]
        with_height = len(left) == 3 and bool(found) and left[0] - 1 not in taken
        if len(left) == 2 * (2 - len(found)) or with_height:
            pairs = zip(left[::2], left[1::2], strict=False)
            found += [Candidate((a,), (b,)) for a, b in pairs if b == a + 1 and any(is_number(r.cell(a)) for r in rows)]
    if len(found) != 2:
        raise InputError(
            tr(
                "{name}: common points need two positions in each row, such as id,lat,lon,h,E,N or "
                "source_x,source_y,target_x,target_y, and this has {count}. Name the columns with --columns, or give "
                "each set of coordinates as a file of its own",
                name=clues.name,
                count=len(found),
            ),
            code="not-pairs",
        )
    return sorted(found, key=lambda candidate: candidate.first)
