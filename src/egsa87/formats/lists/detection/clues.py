"""What is known about a list before its columns are chosen: the sample, the header, and the user's options."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from egsa87.errors import InputError, OptionError
from egsa87.formats.lists.detection import positions
from egsa87.formats.lists.detection.column_spec import OTHER_ROLES, named_columns
from egsa87.formats.lists.detection.headers import X_ROLES, Y_ROLES, Label, names_a_position, read_labels
from egsa87.formats.lists.detection.one_cell import in_cells
from egsa87.formats.lists.detection.positions import Candidate
from egsa87.formats.lists.detection.preamble import Preamble, aligned, find_preamble
from egsa87.formats.lists.tables.cells import SPACES, Row
from egsa87.formats.lists.tables.numbers import MARKS, split_label
from egsa87.formats.lists.tables.sources import Source, is_comment
from egsa87.formats.options import Options
from egsa87.model.systems import System
from egsa87.wording import tr


@dataclass(frozen=True)
class Clues:
    name: str
    preamble: Preamble
    rows: list[Row]
    """The sample's rows of data, good or bad."""
    names: list[str]
    labels: list[Label]
    systems: Sequence[System]
    """Those that the user named."""
    hash_ids: bool
    """As in `Layout`."""
    outright: bool = False
    """Whether --columns names the coordinates."""
    given: Mapping[int, str] = field(default_factory=dict)
    """What --columns calls each column that it names."""
    in_cells: Sequence[Candidate] = ()
    """The columns with a whole position in each cell."""

    def label(self, candidate: Candidate) -> Label:
        return self.labels[candidate.first[0]]

    def call(self, candidate: Candidate) -> str:
        """Such as "columns 2 and 3 (lat, lon)"."""
        columns = sorted(candidate.columns)
        names = ", ".join(filter(None, (self.names[column] for column in columns)))
        first, last = columns[0] + 1, columns[-1] + 1
        if len(columns) == 1:
            place = tr("column {column}", column=first)
        elif len(columns) == 2:
            place = tr("columns {first} and {last}", first=first, last=last)
        else:
            place = tr("columns {first} to {last}", first=first, last=last)
        return place + (f" ({names})" if names else "")

    def ambiguous(self, cause: str) -> InputError:
        remedy = tr("Say which with --columns, as in --columns id,lat,lon,h, --columns id,x,y or --columns E=2,N=3")
        return InputError(
            tr("{name}: {cause}. {remedy}", name=self.name, cause=cause, remedy=remedy), code="ambiguous-columns"
        )


def check_options(options: Options) -> None:
    if options.decimal not in (None, *MARKS):
        raise OptionError(
            tr("the decimal mark must be . or , and not {decimal!r}", decimal=options.decimal), code="decimal"
        )
    if options.angles not in (None, "dd.mmss", "degrees"):
        raise OptionError(tr("angles must be dd.mmss or degrees, not {angles!r}", angles=options.angles), code="angles")


def gather(source: Source, options: Options, systems: Sequence[System]) -> Clues:
    check_options(options)
    rows, found, hash_ids = _without_comments(source, systems)
    packed = in_cells(rows, systems)
    best = max(found + packed, key=lambda candidate: (candidate.hits, len(candidate.first)), default=None)
    preamble = find_preamble(source, rows, best or (positions.unknown_position(rows) if rows else None))
    if not preamble.data and (preamble.header or not rows):
        raise InputError(tr("{source} has no points", source=source.name), code="empty")
    data = preamble.data or rows
    names = aligned(preamble.names, data, found)
    names = names + [""] * (max(len(row.cells) for row in data) - len(names))
    names = _with_upper_row(source, preamble, names)
    labels = read_labels([name or split_label(data[0].cell(column))[0] for column, name in enumerate(names)])
    skipped = len(rows) - len(data)
    packed = [replace(each, first_row=max(each.first_row - skipped, 0)) for each in packed]
    clues = Clues(source.name, preamble, data, names, labels, systems, hash_ids, in_cells=packed)
    return _overruled(clues, options.columns, found) if options.columns else clues


def _with_upper_row(source: Source, preamble: Preamble, names: list[str]) -> list[str]:
    """In a header of two rows, only the columns under a merged cell have their names in the lower one."""
    line = preamble.header.line - 1 if preamble.header and source.separator != SPACES else None
    upper = next((row for row in source.sample if row.line == line and sum(map(bool, row.cells)) > 1), None)
    return [name or upper.cell(column) for column, name in enumerate(names)] if upper else names


def _without_comments(source: Source, systems: Sequence[System]) -> tuple[list[Row], list[Candidate], bool]:
    """The sample's rows, the positions in them, and whether # starts an identifier: it does if every point has one."""
    if source.has_schema:
        return source.sample, positions.by_numbers(source.sample, systems), True
    rows = [row for row in source.sample if not is_comment(row)]
    found = positions.by_numbers(rows, systems)
    numbered = [row for row in source.sample if not is_comment(row) or re.match(r"#\w", row.cell(0))]
    if not found and len(numbered) > len(rows) and (hashed := positions.by_numbers(numbered, systems)):
        return numbered, hashed, True
    return rows, found, False


def _overruled(clues: Clues, spec: str, found: list[Candidate]) -> Clues:
    """--columns labels the columns that it names, and takes the same roles away from the header's other columns."""
    width = len(clues.names)
    given = named_columns(spec, clues.names if clues.preamble.header else [], width)
    words = [given.get(column, "") for column in range(width)]
    roles = {label.role for label in read_labels(words)}
    if "=" not in spec:
        words = aligned(words, clues.rows, found)[:width]
    roles_given = {c: OTHER_ROLES.get(word.lower(), word) for c, word in enumerate(words) if word}
    outright = names_a_position(words) or "position" in roles_given.values()
    if outright:  # and if it names no height, there is none
        roles |= {*X_ROLES, *Y_ROLES, "z", ""}
    labels = [
        new._replace(aside=False) if word else Label() if old.role in roles else old
        for word, new, old in zip(words, read_labels(words), clues.labels, strict=True)
    ]
    names = [name or word for name, word in zip(clues.names, words, strict=True)]
    return replace(clues, names=names, labels=labels, outright=outright, given=roles_given)
