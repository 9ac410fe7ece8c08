"""From chosen columns to a `Position`: its system, its axis order, and how its numbers are written."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from egsa87.errors import InputError
from egsa87.formats.lists.cells import Row
from egsa87.formats.lists.choice import Evidence
from egsa87.formats.lists.headers import Y_ROLES, fold
from egsa87.formats.lists.layout import Field, Position
from egsa87.formats.lists.numbers import MARKS, NumberForm, is_whole, read_number, without_unit
from egsa87.formats.lists.positions import Candidate, values_of
from egsa87.formats.options import Options
from egsa87.geodesy.angles import Axis
from egsa87.model import parameters
from egsa87.model.crs import get_system
from egsa87.model.recognise import axis_order
from egsa87.model.status import Message
from egsa87.model.systems import SYSTEMS, System

EGSA87_WORDS = re.compile(fold("egsa|ggrs|hgrs|εγσα|tm87"))
OTHER_DATUM_WORDS = re.compile(fold(r"ed ?50|hatt|χατ{1,2}(?![α-ω])|tm ?3(?![0-9])|utm|bessel"))
_MIXED_SHARE = 0.1
"""If this share of a sample has the other decimal mark, the column has both. Less is a break in its form."""


def make_position(
    evidence: Evidence, candidate: Candidate, height: int | None, named: System | None, options: Options, typed: bool
) -> tuple[Position, list[Message]]:
    """`named` is the system that the user gave. `typed` says that the source has cells that are numbers, not text."""
    system, told_by, notices = (named, "option", []) if named else _system_by_header(evidence, candidate)
    swapped = _is_swapped(evidence, candidate)
    x, y = (candidate.second, candidate.first) if swapped else (candidate.first, candidate.second)
    notices += _contradictions(evidence, candidate, x[0], y[0])
    form = system.form if system else "plane"
    degrees = form == "geographic"
    z = candidate.third if form == "geocentric" else height
    if form == "geocentric" and z is None and (z := height) is None:
        raise InputError(f"{evidence.name}: geocentric coordinates need three columns, X, Y and Z", code="no-height")
    for column in (x[0], y[0], *([] if z is None else [z])):
        if unit := evidence.labels[column].unit:
            cause = f"the column {evidence.names[column]!r} is in {unit}; only metres and degrees are read"
            raise InputError(f"{evidence.name}: {cause}", code="units")
    packed = degrees and _is_packed(evidence, x, y, options, notices)

    rows, given = evidence.rows, None if typed else options.decimal
    box = system and (system.mainland or system.island).box
    largest = max(map(abs, box)) if box else float("inf")
    least = min(box.west, box.south, box.east) if box and degrees else 1000.0 if box and box.south > 1e6 else -largest
    votes = [_votes(rows, columns[-1], lambda value: len(x) > 1 or least <= value <= largest) for columns in (x, y)]
    height_votes = _votes(rows, z, lambda value: form == "geocentric" or abs(value) <= parameters.HIGHEST_HEIGHT)
    pooled = votes[0] + votes[1] or _marks_seen(rows, x + y) or height_votes
    mark = given or max(MARKS, key=pooled.__getitem__)
    grouped = not degrees and any(
        read_number(row.cell(y[0]), mark, thousands=False) is None and read_number(row.cell(y[0]), mark) for row in rows
    )

    def numbers(votes: Counter[str], *, thousands: bool, sure: bool) -> NumberForm:
        if given:
            return NumberForm(given, thousands=thousands, sure=True)
        mixed = typed or (len(votes) > 1 and min(votes.values()) >= _MIXED_SHARE * votes.total() and not grouped)
        own = mark if typed or votes[mark] == max(votes.values(), default=0) else votes.most_common(1)[0][0]
        return NumberForm("." if typed else own, mixed, thousands, sure)

    def coordinate(index: int, columns: tuple[int, ...]) -> Field:
        axis: Axis | None = ("longitude", "latitude")[index] if degrees else None
        name = axis or (("easting", "northing") if system and form == "plane" else "XY")[index]
        return Field(name, columns, numbers(votes[index], thousands=not degrees, sure=system is not None), axis, packed)

    third = None
    if z is not None:
        z_numbers = numbers(height_votes, thousands=True, sure=grouped and not height_votes)
        third = Field("Z", (z,), z_numbers) if form == "geocentric" else Field("height", (z,), z_numbers, optional=True)
    kind = evidence.labels[z].height if z is not None and form != "geocentric" else ""
    return Position(system, told_by, coordinate(0, x), coordinate(1, y), third, kind), notices


def _votes(rows: Sequence[Row], column: int | None, plausible: Callable[[float], bool]) -> Counter[str]:
    """For each decimal mark, how many cells make sense with it alone."""
    votes = Counter[str]()
    for row in rows if column is not None else ():
        text = without_unit(row.cell(column or 0))
        fitting = [mark for mark in MARKS if (value := read_number(text, mark)) is not None and plausible(value)]
        if len(fitting) == 1:
            votes[fitting[0]] += 1
    return votes


def _marks_seen(rows: Sequence[Row], columns: tuple[int, ...]) -> Counter[str]:
    return Counter(mark for row in rows for mark in re.findall(r"[0-9]([.,])[0-9]", row.joined(columns)))


def _is_swapped(evidence: Evidence, candidate: Candidate) -> bool:
    """From the numbers; from the header where they fit in both orders or in neither."""
    by_header = evidence.labels[candidate.first[0]].role in Y_ROLES
    if candidate.system is None:
        return by_header
    row = evidence.rows[candidate.first_row]
    first, second = (values_of(row.joined(columns))[0][0] for columns in (candidate.first, candidate.second))
    either = (
        axis_order(candidate.system, first, second) is False and axis_order(candidate.system, second, first) is False
    )
    return by_header if either else candidate.swapped


def _contradictions(evidence: Evidence, candidate: Candidate, x: int, y: int) -> list[Message]:
    labels, system = evidence.labels, candidate.system
    if system is None:
        return []
    roles = {labels[x].role, labels[y].role}
    if candidate.named:
        wrong = labels[x].role in Y_ROLES or ("lat" in roles and not candidate.in_degrees)
    else:
        wrong = bool(roles - {""}) and (labels[x].role in Y_ROLES or bool(roles & {"z", "id"}))
    if not wrong:
        return []
    who = "--columns" if evidence.outright else "the header"
    said = " and ".join(f"{evidence.names[c]!r} holds {axis}" for c, axis in zip((x, y), system.axes, strict=False))
    return [Message("header-contradicted", f"{who} contradicts the numbers, which are followed: {said}")]


def _system_by_header(evidence: Evidence, candidate: Candidate) -> tuple[System | None, str, list[Message]]:
    """Degrees on ΕΓΣΑ87 look like degrees on HTRS07, and UTM like ΕΓΣΑ87; a header may know better."""
    system = candidate.system
    name = evidence.names[candidate.first[0]]
    words = fold(name)
    if system is None:
        return None, "numbers", []
    said = system
    if code := re.search(r"EPSG[ :_]?([0-9]{4,5})", words):
        said = get_system(f"EPSG:{code[1]}")
    elif EGSA87_WORDS.search(words):
        said = SYSTEMS[{"geographic": "egsa87-geo", "geocentric": "egsa87-xyz", "plane": "egsa87"}[system.form]]
    elif "WGS" in words and system.form == "geographic":
        said = SYSTEMS["wgs84"]
    foreign = OTHER_DATUM_WORDS.search(words) or (re.search("WGS|[EH]TRS|TM07", words) and not said.on_htrs07)
    if foreign or said.form != system.form or (said is not system and system.name == "tm07" and not said.wkt):
        raise InputError(
            f"{evidence.name}: the numbers look like {system.name}, but the header says {name!r}. Name the system "
            "with --from; Hatt, TM3 and ED50 need transformations of their own",
            code="header-system",
        )
    if said is system:
        return system, "numbers", []
    return said, "header", [Message("system-from-header", f"the header {name!r} is taken to mean {said.name}")]


def _is_packed(
    evidence: Evidence, x: tuple[int, ...], y: tuple[int, ...], options: Options, notices: list[Message]
) -> bool:
    """DD.MMSS is valid as decimal degrees too, so it is never guessed: only pointed out."""
    if options.angles or len(x) > 1:
        return options.angles == "dd.mmss" and len(x) == 1
    remedy = "--angles dd.mmss reads them so, and --angles degrees confirms decimal degrees"
    if re.search(r"D[.,]MM", fold(evidence.names[x[0]])):
        raise InputError(f"{evidence.name}: the header says that the angles are DD.MMSS; {remedy}", code="packed")
    cells = [cell for row in evidence.rows for cell in (row.cell(x[0]), row.cell(y[0])) if not is_whole(cell)]
    if cells and all(re.fullmatch(r"[0-9]{2}[.,][0-5][0-9][0-5][0-9]+", cell) for cell in cells):
        notices.append(
            Message("maybe-packed", f"the angles are read as decimal degrees but could be DD.MMSS; {remedy}")
        )
    return False
