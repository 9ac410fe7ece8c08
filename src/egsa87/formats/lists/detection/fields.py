"""From chosen columns to a `Position`: its system, its axis order, and how its numbers are written."""

import re

from egsa87.errors import InputError
from egsa87.formats.lists.detection import decimal_marks
from egsa87.formats.lists.detection.clues import Clues
from egsa87.formats.lists.detection.headers import Y_ROLES, fold
from egsa87.formats.lists.detection.positions import Candidate, values_of
from egsa87.formats.lists.layout import Field, Position, bare_angle, has_minutes
from egsa87.formats.lists.tables.numbers import is_whole
from egsa87.formats.options import Options
from egsa87.model.recognise import axis_order
from egsa87.model.status import Message
from egsa87.model.systems import System
from egsa87.wording import tr


def make_position(
    clues: Clues, candidate: Candidate, z: int | None, named: System | None, options: Options, *, typed: bool
) -> tuple[Position, list[Message]]:
    """`named` is the system that the user gave. `typed` says that the source has cells that are numbers, not text."""
    system, told_by = (named, "option") if named else (candidate.system, "numbers")
    swapped = _is_swapped(clues, candidate)
    x, y = (candidate.second, candidate.first) if swapped else (candidate.first, candidate.second)
    notices = _contradictions(clues, candidate, x[0], y[0])
    _refuse_other_units(clues, [x[0], y[0]] if z is None else [x[0], y[0], z])
    if typed:
        forms = decimal_marks.typed_forms(system)
    elif options.decimal:
        forms = decimal_marks.given_forms(system, options.decimal)
    else:
        forms = decimal_marks.voted_forms(system, clues.rows, x, y, z)

    if system and system.form == "geocentric":
        if z is None:
            raise InputError(tr("{name}: geocentric coordinates need X, Y and Z", name=clues.name), code="no-height")
        axes = Field("X", x, forms.x), Field("Y", y, forms.y), Field("Z", (z,), forms.z)
        return Position(system, told_by, *axes), notices
    if system and system.form == "geographic":
        packed = options.angles == "dd.mmss" and len(x) == 1
        sexagesimal = False
        if options.angles is None and len(x) == 1:
            cells = [cell for row in clues.rows for cell in (row.cell(x[0]), row.cell(y[0])) if values_of(cell)]
            sexagesimal = 2 * sum(map(has_minutes, cells)) >= len(cells) > 0
            notices += [] if sexagesimal else _packed_notices(clues, x[0], cells)
        first = Field("longitude", x, forms.x, "longitude", packed, sexagesimal=sexagesimal)
        second = Field("latitude", y, forms.y, "latitude", packed, sexagesimal=sexagesimal)
    else:
        first, second = Field("easting", x, forms.x), Field("northing", y, forms.y)
    if z is None:
        return Position(system, told_by, first, second, None), notices
    height = Field("height", (z,), forms.z, optional=True)
    return Position(system, told_by, first, second, height, clues.labels[z].height), notices


def _refuse_other_units(clues: Clues, columns: list[int]) -> None:
    for column in columns:
        if unit := clues.labels[column].unit:
            cause = tr(
                "the column {names!r} is in {unit}; only metres and degrees are read",
                names=clues.names[column],
                unit=unit,
            )
            raise InputError(tr("{name}: {cause}", name=clues.name, cause=cause), code="units")


def _is_swapped(clues: Clues, candidate: Candidate) -> bool:
    """From the numbers; from the header where they fit in both orders or in neither."""
    by_header = clues.labels[candidate.first[0]].role in Y_ROLES
    if candidate.system is None:
        return by_header
    row = clues.rows[candidate.first_row]
    first, second = (values_of(row.joined(columns))[0][0] for columns in (candidate.first, candidate.second))
    either = (
        axis_order(candidate.system, first, second) is False and axis_order(candidate.system, second, first) is False
    )
    return by_header if either else candidate.swapped


def _contradictions(clues: Clues, candidate: Candidate, x: int, y: int) -> list[Message]:
    labels, system = clues.labels, candidate.system
    if system is None:
        return []
    roles = {labels[x].role, labels[y].role}
    if candidate.named:
        wrong = labels[x].role in Y_ROLES or ("lat" in roles and not candidate.in_degrees)
    else:
        wrong = bool(roles - {""}) and (labels[x].role in Y_ROLES or bool(roles & {"z", "id"}))
    if not wrong:
        return []
    who = "--columns" if clues.outright else "the header"
    said = " and ".join(f"{clues.names[c]!r} holds {axis}" for c, axis in zip((x, y), system.axes, strict=False))
    return [
        Message(
            "header-contradicted", tr("{who} contradicts the numbers, which are followed: {said}", who=who, said=said)
        )
    ]


def _packed_notices(clues: Clues, x: int, cells: list[str]) -> list[Message]:
    """DD.MMSS is valid as decimal degrees too, so it is never guessed: only pointed out."""
    remedy = tr("--angles dd.mmss reads them so, and --angles degrees confirms decimal degrees")
    if re.search(r"D[.,]MM", fold(clues.names[x])):
        raise InputError(
            tr("{name}: the header says that the angles are DD.MMSS; {remedy}", name=clues.name, remedy=remedy),
            code="packed",
        )
    cells = [bare for bare in map(bare_angle, cells) if bare and not is_whole(bare)]
    if cells and all(re.fullmatch(r"[0-9]{2}[.,][0-5][0-9][0-5][0-9]+", cell) for cell in cells):
        return [
            Message(
                "maybe-packed",
                tr("the angles are read as decimal degrees but could be DD.MMSS; {remedy}", remedy=remedy),
            )
        ]
    return []
