"""From chosen columns to a `Position`: its system, its axis order, and how its numbers are written."""

import re
from dataclasses import replace

from egsa87.errors import InputError
from egsa87.formats.lists.detection import decimal_marks
from egsa87.formats.lists.detection.clues import Clues
from egsa87.formats.lists.detection.headers import Y_ROLES, fold, read_labels
from egsa87.formats.lists.detection.one_cell import spread
from egsa87.formats.lists.detection.positions import Candidate, try_columns, values_of
from egsa87.formats.lists.layout import Field, Position, bare_angle, has_minutes
from egsa87.formats.lists.position_cells import WKT
from egsa87.formats.lists.tables.numbers import is_whole, split_label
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

    if (
        system
        and _fits_both_ways(clues, candidate)
        and not (candidate.named or clues.labels[x[0]].role)
        and named
        and named.name != "local"
    ):
        text = tr(
            "the numbers do not show the axis order, so the first is read as x (east) and the second as y (north); "
            "--columns y={first},x={second} reverses that",
            first=x[0] + 1,
            second=y[0] + 1,
        )
        notices.append(Message("axis-order", text))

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
        first = Field(tr("longitude"), x, forms.x, "longitude", packed, sexagesimal=sexagesimal)
        second = Field(tr("latitude"), y, forms.y, "latitude", packed, sexagesimal=sexagesimal)
    else:
        first, second = Field(tr("easting"), x, forms.x), Field(tr("northing"), y, forms.y)
    if z is None:
        return Position(system, told_by, first, second, None), notices
    height = Field(tr("height"), (z,), forms.z, optional=True)
    return Position(system, told_by, first, second, height, clues.labels[z].height), notices


def make_cell_position(
    clues: Clues, candidate: Candidate, z: int | None, named: System | None, options: Options, *, typed: bool
) -> tuple[Position, list[Message]]:
    """The same for a position in one cell. `z` is a column of heights, which serves unless the cell has its own."""
    column, width = candidate.first[0], len(clues.names)
    rows = [row for row in spread(clues.rows, column, width) if row.cell(width)]
    is_wkt = any(WKT.match(row.cell(column)) for row in rows)
    words = ["x", "y", "z"] if is_wkt else [split_label(rows[0].cell(width + part))[0] for part in range(3)]
    parts = replace(clues, rows=rows, names=clues.names + words, labels=clues.labels + read_labels(words))
    columns = (width,), (width + 1,)
    found = try_columns(rows, *columns, width + 2, clues.systems) or Candidate(*columns)
    z = width + 2 if any(row.cell(width + 2) for row in rows) else z
    options = replace(options, decimal=".", angles="degrees") if is_wkt else options
    position, notices = make_position(parts, replace(found, named=True), z, named, options, typed=typed and not is_wkt)
    if is_wkt and z == width + 2:
        position = replace(position, doubt=tr("the Z of a geometry may be any kind of height"))

    def in_cell(field: Field) -> Field:
        part = field.columns[0] - width
        return field if part < 0 else replace(field, columns=(column,), part=part)

    x, y, height = in_cell(position.x), in_cell(position.y), position.z and in_cell(position.z)
    return replace(position, x=x, y=y, z=height), notices


def _refuse_other_units(clues: Clues, columns: list[int]) -> None:
    for column in columns:
        if unit := clues.labels[column].unit:
            cause = tr(
                "the column {header!r} is in {unit}; only metres and degrees are read",
                header=clues.names[column],
                unit=unit,
            )
            raise InputError(tr("{name}: {cause}", name=clues.name, cause=cause), code="units")


def _is_swapped(clues: Clues, candidate: Candidate) -> bool:
    """From the numbers; from the header where they fit in both orders or in neither."""
    by_header = clues.labels[candidate.first[0]].role in Y_ROLES
    return by_header if candidate.system is None or _fits_both_ways(clues, candidate) else candidate.swapped


def _fits_both_ways(clues: Clues, candidate: Candidate) -> bool:
    if candidate.system is None:
        return False
    row = clues.rows[candidate.first_row]
    first, second = (values_of(row.joined(columns))[0][0] for columns in (candidate.first, candidate.second))
    return axis_order(candidate.system, first, second) is False and axis_order(candidate.system, second, first) is False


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
    values = {"first": clues.names[x], "x": system.axes[0], "second": clues.names[y], "y": system.axes[1]}
    said = tr("{first!r} holds {x} and {second!r} holds {y}", **values)
    if clues.outright:
        text = tr("--columns contradicts the numbers, which are followed: {said}", said=said)
    else:
        text = tr("the header contradicts the numbers, which are followed: {said}", said=said)
    return [Message("header-contradicted", text)]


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
