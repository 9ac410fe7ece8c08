"""The form of a list: what each column holds and how its numbers are written."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from egsa87.errors import InputError
from egsa87.formats.lists.position_cells import PositionCell, part_of
from egsa87.formats.lists.tables.cells import Row
from egsa87.formats.lists.tables.numbers import MARKS, NumberForm, split_label
from egsa87.formats.lists.tables.sources import Source
from egsa87.geodesy.angles import Axis, parse_angle, parse_packed
from egsa87.model.status import Message
from egsa87.model.systems import System
from egsa87.wording import joined, tr

if TYPE_CHECKING:
    from egsa87.formats.lists.row_dates import Dates
    from egsa87.formats.lists.row_systems import RowSystems

NO_VALUE = ("", "-", "--", "NA", "N/A", "n/a", "NULL", "null", "NaN", "nan", "None")
"""Ways of writing that a row has no height."""
_BARE_NUMBER = re.compile(r"[-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)?")


def bare_angle(text: str) -> str | None:
    """The number, if the text is one with no symbol that says what its decimals are."""
    number = text.strip("NEΒΑΝΕne ")
    return number if _BARE_NUMBER.fullmatch(number) else None


def with_lost_point(text: str, whole_digits: int = 2) -> str | None:
    """37.971500 for 37971500 or 37.971.500, which Excel makes of it where the point is the thousands mark."""
    if not re.fullmatch(r"[1-9][0-9]{4,17}|[1-9][0-9]{0,2}([.,])[0-9]{3}(\1[0-9]{3})+", text):
        return None
    digits = re.sub(r"[.,]", "", text)
    return f"{digits[:whole_digits]}.{digits[whole_digits:]}" if len(digits) > whole_digits else None


def has_minutes(text: str) -> bool:
    return re.match(r"\D*[0-9]{1,3}[^0-9.,]+[0-9]", text) is not None


@dataclass(frozen=True)
class Field:
    """One coordinate of a row. An angle may be spread over several columns."""

    name: str
    """For messages: "latitude", "height"."""
    columns: tuple[int, ...]
    numbers: NumberForm
    axis: Axis | None = None
    packed: bool = False
    optional: bool = False
    sexagesimal: bool = False
    """Whether the list writes minutes, so that a bare 38.0233 may be DD.MMSS as well as degrees."""
    part: int | None = None
    """Which number it is of a cell that holds the whole position."""

    def parse(self, row: Row) -> float:
        """The definition of what a cell means. NaN for an optional value that is absent."""
        text = row.joined(self.columns)
        if self.part is not None and text:
            text = part_of(text, self.part)
        if self.optional and text in NO_VALUE:
            return float("nan")
        if not all(map(row.cell, self.columns)):
            raise InputError(
                tr("no {name}", name=self.name)
                if not text
                else tr("the {name} {text!r} lacks a part", name=self.name, text=text),
                code="missing",
            )
        try:
            return self._value(text)
        except InputError as error:
            raise InputError(tr("{name} {error}", name=self.name, error=error), code=error.code) from None

    def _value(self, text: str) -> float:
        if self.axis is None:
            return self.numbers.parse(text)
        text = split_label(text)[1]
        bare = bare_angle(text) if len(self.columns) == 1 else None
        if bare and (restored := with_lost_point(bare)):
            raise InputError(
                tr("{text!r} seems to have lost its decimal point ({restored})", text=text, restored=restored),
                code="lost-point",
            )
        if bare and self.sexagesimal:
            raise InputError(
                tr(
                    "{text!r} breaks the list's form, which has degrees and minutes. Say what such numbers are with "
                    "--angles degrees or --angles dd.mmss",
                    text=text,
                ),
                code="angle-form",
            )
        if bare and self.packed:
            return parse_packed(bare)
        if bare == text:
            return self.numbers.parse(text)
        degrees, axis = parse_angle(text) if not self.packed or has_minutes(text) else (parse_packed(text), None)
        if axis not in (None, self.axis):
            raise InputError(
                tr("{text!r} has the hemisphere letter of a {axis}", text=text, axis=axis), code="hemisphere"
            )
        return degrees


@dataclass(frozen=True)
class Position:
    """The coordinates of one point in one system. A row of common points has two."""

    system: System | None
    """The one that the user named or that the numbers fit, until the pipeline has decided."""
    told_by: str
    x: Field
    y: Field
    z: Field | None
    height: str = ""
    """What the header says of z, as in `Label.height`."""
    doubt: str = ""
    """As in `Height`."""

    @property
    def fields(self) -> tuple[Field, ...]:
        return (self.x, self.y) if self.z is None else (self.x, self.y, self.z)

    @property
    def columns(self) -> set[int]:
        return {column for field in self.fields for column in field.columns}

    @property
    def y_first(self) -> bool:
        return (self.y.columns, self.y.part or 0) < (self.x.columns, self.x.part or 0)

    @property
    def axes(self) -> tuple[str, str, str]:
        return self.system.axes if self.system else ("x", "y", "z")


class SplitGuard(NamedTuple):
    """Between commas, a decimal comma shows as a cell too many, or as a number where text belongs."""

    width: int
    text_column: int | None
    """The one after the coordinates, unless it usually holds numbers."""


@dataclass(frozen=True)
class Layout:
    names: tuple[str, ...]
    """One for each column; "" where the list gives none. What a row holds beyond them is its rest."""
    header: Row | None
    first_line: int
    """Where the data starts. Above it are titles and the header."""
    positions: tuple[Position, ...]
    id: int | None
    status: int | None
    """A status column that an earlier conversion wrote."""
    spare: tuple[int, ...]
    """Columns with no name and nothing in the sample, and the rest."""
    hash_ids: bool = False
    """Whether # starts an identifier here, not a comment."""
    units_line: int | None = None
    late_heights: tuple[int, ...] = ()
    """Columns in which a number would be a height that the sample did not show."""
    split_guard: SplitGuard | None = None
    name_column: int | None = None
    """Between spaces, the column that takes the further words of a row that has more before its position."""
    later_name: int | None = None
    """The same for a row that has more words after its position than the header has names."""
    cells: tuple[PositionCell, ...] = ()
    """Columns with a whole position in each cell: the list's own, and any that repeat it in the same system."""
    systems: "RowSystems | None" = None
    dates: "tuple[Dates, ...]" = ()
    crs_line: tuple[int, str] | None = None
    """OpenDroneMap's first line, and the CRS that it names."""
    notices: tuple[Message, ...] = ()

    @property
    def width(self) -> int:
        return len(self.names)

    @property
    def own_cell(self) -> PositionCell | None:
        """If the position is read from one cell."""
        return None if self.positions[0].x.part is None else self.cells[0]

    @property
    def spent(self) -> int | None:
        """A column that goes with the old coordinates: our own sheets, or zones that no header could overrule."""
        ours = self.systems is not None and self.names[self.systems.column] in ("", "sheet", "hatt_sheet")
        return self.systems.column if self.systems and ours else None

    @property
    def attributes(self) -> list[int]:
        """The columns that are only carried along."""
        taken = {self.id, *self.spare}.union(*(position.columns for position in self.positions))
        return [column for column in range(self.width) if column not in taken]

    def titles(self, source: Source) -> list[Row]:
        return [row for row in source.sample if row.line < (self.header.line if self.header else self.first_line)]

    def name(self, column: int) -> str:
        """The header, or a stand-in for it."""
        if self.names[column]:
            return self.names[column]
        if self.own_cell and column == self.own_cell.column:
            return "WKT" if self.own_cell.is_wkt else "position"
        for position in self.positions:
            for axis, field in zip(position.axes, position.fields, strict=False):
                if column in field.columns:
                    return axis if column == field.columns[0] else f"{axis}_{field.columns.index(column) + 1}"
        return {self.id: "id", self.status: "status"}.get(column, f"column{column + 1}")

    def describe(self, source: Source) -> tuple[str, dict[str, Any]]:
        """The reading in words, and as plain data whose values are valid for the options of the same names."""
        first = self.positions[0]
        roles: dict[str, tuple[int, ...]] = {} if self.id is None else {"id": (self.id,)}
        for position, prefix in zip(
            self.positions, ("source_", "target_") if self.positions[1:] else ("",), strict=True
        ):
            roles |= {prefix + axis: field.columns for axis, field in zip(position.axes, position.fields, strict=False)}
        if cell := self.own_cell:
            roles = {role: columns for role, columns in roles.items() if columns != (cell.column,)}
            roles["position"] = (cell.column,)
        if self.systems and self.systems.kind != "name":
            roles[self.systems.kind] = (self.systems.column,)
        roles = dict(sorted(roles.items(), key=lambda item: item[1]))
        spec = ",".join(f"{role}={'+'.join(str(column + 1) for column in columns)}" for role, columns in roles.items())
        in_order = [column for columns in roles.values() for column in columns] == list(range(len(roles)))
        words = [
            source.title,
            MARKS[first.x.numbers.mark] if source.dialect else "",
            "DD.MMSS" if first.x.packed else "",
        ]
        words.append(tr("columns {roles}", roles=", ".join(roles) if in_order else spec.replace(",", ", ")))
        details = {
            "name": source.name,
            "kind": source.kind,
            **dict.fromkeys(("encoding", "separator")),
            **source.details,
            "decimal": first.x.numbers.mark,
            "header": list(self.names) if self.header else None,
            "first_line": self.first_line,
            "columns": spec,
            "roles": {role: [column + 1 for column in columns] for role, columns in roles.items()},
            "axis_order": ",".join(first.axes[1::-1] if first.y_first else first.axes[:2]),
            "angles": None
            if first.x.axis is None or first.x.sexagesimal
            else "dd.mmss"
            if first.x.packed
            else "degrees",
            "heights": None if first.z is None else first.height or ("elevation" if first.doubt else "unlabelled"),
        }
        return joined(", ", filter(None, words)), details


def unique_names(names: list[str]) -> list[str]:
    """Repeats get a number."""
    taken, unique = set(names), list[str]()
    seen: dict[str, int] = {}
    for name in names:
        new = name
        while name in seen and new in taken:
            seen[name] += 1
            new = f"{name}_{seen[name]}"
        seen.setdefault(name, 1)
        taken.add(new)
        unique.append(new)
    return unique
