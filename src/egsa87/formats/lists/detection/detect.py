"""A list's `Layout`, from a sample of its rows and the user's options."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from egsa87.errors import InputError, OptionError
from egsa87.formats.lists.detection import choice, positions, roles
from egsa87.formats.lists.detection.clues import Clues, gather
from egsa87.formats.lists.detection.fields import make_cell_position, make_position
from egsa87.formats.lists.detection.headers import fold
from egsa87.formats.lists.detection.height_doubts import doubt_about
from egsa87.formats.lists.detection.one_cell import position_cell
from egsa87.formats.lists.detection.positions import Candidate, columns_of
from egsa87.formats.lists.detection.preamble import usual_width
from egsa87.formats.lists.layout import Layout, Position, SplitGuard
from egsa87.formats.lists.odm_header import odm_crs
from egsa87.formats.lists.position_cells import part_of
from egsa87.formats.lists.row_dates import find_dates
from egsa87.formats.lists.row_systems import RowSystems, find_sheets, find_zones, is_hatt, unfollowed_sheets
from egsa87.formats.lists.spaced_names import can_be_placed, later_name, name_column
from egsa87.formats.lists.tables.cells import SPACES, Row
from egsa87.formats.lists.tables.numbers import is_number
from egsa87.formats.lists.tables.sources import SAMPLE_ROWS, Source
from egsa87.formats.options import Options
from egsa87.model.status import Message
from egsa87.model.systems import System, get_system
from egsa87.wording import tr

_SOURCE_WORDS = re.compile(fold("source|src|from|old|local|αρχικ|παλ"))
_TARGET_WORDS = re.compile(fold("target|tgt|dst|dest|^to$|new|τελικ|^νέ[οα]"))


class _Side(NamedTuple):
    """Columns that are to be read, and the system that the user named for them."""

    candidate: Candidate
    named: System | None

    @property
    def satellite(self) -> bool:
        system = self.named or self.candidate.system
        return system is not None and system.satellite


def detect_layout(source: Source, options: Options, system: System | None, target: System | None = None) -> Layout:
    """`system` is the one that the user named. Of two positions in a row, the one in `target` is passed over."""
    clues, found = _survey(source, options, [system])
    by_row = _declared_systems(source, clues)
    if is_hatt(system) if system else all(choice.is_greek_by_chance(clues, c) for c in _believable(clues, found)):
        by_row = by_row or find_sheets(clues, next(iter(found), None), options.grid_dir)
        if by_row and by_row.kind == "sheet":
            clues, found = _survey(source, options, [system := by_row.usual])
    stated = found[0] if source.declared.get("crs") and len(found) == 1 else None  # its numbers need not look Greek
    chosen = stated or _the_cell(clues, found) or choice.the_position(clues, found, target)
    by_row = by_row or find_zones(clues, chosen, system)
    layout = _layout(source, clues, options, [_Side(chosen, by_row.usual if by_row else system)], found, by_row)

    position, notices = layout.positions[0], list(layout.notices)
    notices += unfollowed_sheets(clues, system) if system and is_hatt(system) and not by_row else ()
    repeats = [c for c in clues.in_cells if c is not chosen and c.system and c.system is chosen.system]
    cells = [position_cell(clues.rows, chosen, y_first=position.y_first)] if chosen.in_one_cell else []
    cells += [position_cell(clues.rows, each, y_first=each.swapped) for each in repeats]
    others = [c for c in (*_believable(clues, found), *clues.in_cells) if c is not chosen and c not in repeats]
    if others := [other for other in others if not clues.label(other).aside]:
        text = tr(
            "the position is read from {read}; another in {left} is left as it is (see --columns)",
            read=clues.call(chosen),
            left=clues.call(others[0]),
        )
        notices.append(Message("several-positions", text))
    taken = position.columns | {cell.column for cell in cells}
    dates = find_dates(clues, taken | set(range(layout.width, len(clues.names))))
    return replace(layout, cells=tuple(cells), dates=dates, notices=tuple(notices))


def _declared_systems(source: Source, clues: Clues) -> RowSystems | None:
    """A format whose rows are in several systems declares the column that names them."""
    if not (name := source.declared.get("by_row")):
        return None
    column = clues.names.index(name)
    usual = Counter(filter(None, (row.cell(column) for row in clues.rows))).most_common(1)[0][0]
    return RowSystems(column, "name", get_system(usual))


def _the_cell(clues: Clues, found: list[Candidate]) -> Candidate | None:
    """The column of whole positions that is to be read. Coordinates in columns of their own come first."""
    if given := [column for column, role in clues.given.items() if role == "position"]:
        if not (named := [each for each in clues.in_cells if each.first[0] == given[0]]):
            text = tr("--columns: column {column} does not hold a whole position in each cell", column=given[0] + 1)
            raise OptionError(text, code="columns")
        return named[0]
    cells = [each for each in clues.in_cells if each.system in clues.systems] or list(clues.in_cells)
    best = max(cells, key=lambda each: each.hits, default=None)
    if best is None or clues.outright:
        return None
    apart = [c for c in _believable(clues, found) if c.system in clues.systems or best.system not in clues.systems]
    if any((c.named or can_be_placed(c.system)) and 2 * c.hits >= best.hits for c in apart):
        return None
    if not (best.system or clues.systems):
        row = clues.rows[best.first_row]
        x, y = (float(part_of(row.cell(best.first[0]), part)) for part in (0, 1))
        raise choice.unrecognised(clues, row, (f"{x:.12g}", f"{y:.12g}"), x, y)
    return best


def detect_side(source: Source, options: Options, system: System | None) -> Layout:
    """One of two files of common points, which may be in no known system."""
    clues, found = _survey(source, options, [system])
    unknown = None if any(c.system for c in found) else next(iter(found), positions.unknown_position(clues.rows))
    greek = _believable(clues, found)
    by_row = _declared_systems(source, clues) or (greek and find_zones(clues, greek[0], system))
    if by_row or any(each.system for each in clues.in_cells):
        return detect_layout(source, options, system)
    chosen = unknown or choice.the_position(clues, found, None)
    return _layout(source, clues, options, [_Side(chosen, system)], found)


def detect_pairs(source: Source, options: Options, systems: Sequence[System | None], local: Sequence[bool]) -> Layout:
    """A list with two positions in a row. They come out as source and target: by system, by header, or by place.

    `local` says of each side whether the user has called it a local plane.
    """
    clues, found = _survey(source, options, systems)
    two = choice.the_two_positions(clues, found)

    def merit(sides: list[_Side]) -> tuple[int, int, int]:
        fitting = [
            positions.try_columns(clues.rows, candidate.first, candidate.second, candidate.third, [system])
            for candidate, system in sides
            if system
        ]
        headed = [
            any(map(words.search, clues.label(side.candidate).qualifier.split()))
            for words, side in zip((_SOURCE_WORDS, _TARGET_WORDS), sides, strict=True)
        ]
        unknown = [not side.candidate.system for side, is_local in zip(sides, local, strict=True) if is_local]
        return sum(map(bool, fitting)), sum(headed), sum(unknown)

    orders = [list(map(_Side, order, systems)) for order in (two, two[::-1])]
    chosen = zip(max(orders, key=merit), local, strict=True)
    sides = [_Side(choice.as_local(side.candidate), None) if is_local else side for side, is_local in chosen]
    return _layout(source, clues, options, sides, [side.candidate for side in sides])


def _survey(source: Source, options: Options, systems: Sequence[System | None]) -> tuple[Clues, list[Candidate]]:
    clues = gather(source, options, [system for system in systems if system])
    found = choice.distinct_positions(clues)
    if source.kind == "log":  # its reader wrote the header, so a height and a code are no second position
        found = [each for each in found if each.named] or found
    if len(found) == 1 and not (found[0].hits or clues.in_cells) and _look_further(source, clues, found[0]):
        clues = gather(source, options, clues.systems)
        found = choice.distinct_positions(clues)
    if _commas_may_be_decimal(source, options):
        _refuse_comma_twice(clues, found)
    return clues, found


def _look_further(source: Source, clues: Clues, named: Candidate) -> bool:
    """If no row of the sample has a position, add to it the first rows that have. Returns whether there are any."""
    if any(re.search("[1-9]", row.joined(named.first + named.second)) for row in clues.rows):
        return False
    with closing(source.blocks(len(clues.names))) as blocks:
        for block in blocks:
            filled = block.clean(named.first[0]).str.contains("[1-9]").to_numpy() & (block.lines > clues.rows[-1].line)
            if filled.any():
                rows = block.take(filled.nonzero()[0][:SAMPLE_ROWS]).rows()
                source.sample += [row._replace(cells=row.cells[:-1]) for row in rows]
                return True
    return False


def _believable(clues: Clues, found: list[Candidate]) -> list[Candidate]:
    return [candidate for candidate in found if candidate.system and not choice.is_coarse(clues, candidate)]


def _commas_may_be_decimal(source: Source, options: Options) -> bool:
    return source.separator == "," and options.decimal != "."


def _refuse_comma_twice(clues: Clues, found: list[Candidate]) -> None:
    rows = clues.rows
    header_fits = usual_width(rows) <= sum(map(bool, clues.names))
    sound = [
        candidate.hits
        for candidate in found
        if (candidate.named and header_fits) or any(positions.has_fractions(rows, (c,)) for c in candidate.columns)
    ]
    split = positions.split_decimals(rows)
    if 2 * split >= len(rows) and split > max(sound, default=0):
        raise InputError(
            tr(
                "{name}, line {line}: the comma is both separator and decimal mark ({text}), so it is ambiguous "
                "where each number ends. Save the list with semicolons or with decimal points; if these really are "
                "whole numbers, say so with --decimal .",
                name=clues.name,
                line=rows[0].line,
                text=rows[0].text.strip()[:80],
            ),
            code="comma-twice",
        )


def _layout(
    source: Source,
    clues: Clues,
    options: Options,
    sides: list[_Side],
    found: list[Candidate],
    by_row: RowSystems | None = None,
) -> Layout:
    rows = clues.rows
    options = replace(options, angles="degrees") if source.kind == "log" else options  # its reader has decoded them
    rivals = _believable(clues, found) + [side.candidate for side in sides]
    chosen, notices = _positions(source, clues, options, sides, rivals, found)
    taken = columns_of(rivals).union(*(position.columns for position in chosen))
    status = roles.find_status(clues)
    taken |= set() if status is None else {status}
    not_names = columns_of(clues.in_cells) | ({by_row.column} if by_row else set())
    identifier = roles.find_identifier(clues, taken, not_names, named=sides[0].candidate.named)
    crs_line = odm_crs(source)
    if crs_line and 0 in taken:  # x y z, two pixels, the image, and perhaps the point's name
        identifier = 6 if rows[0].cell(6) else None
    lead = min(sides[0].candidate.columns)
    spaced = source.separator == SPACES and lead > 0 and lead == min(taken) and can_be_placed(chosen[0].system)
    taken |= set() if identifier is None else {identifier}

    in_words = source.separator == SPACES and not crs_line
    names = _one_description(clues.names, max(taken | not_names)) if in_words else clues.names
    unclaimed = [column for column, name in enumerate([*names, ""]) if not name and column not in taken]
    after = {max(position.columns) + 1 for position in chosen if position.z is None and not clues.outright}
    return Layout(
        tuple(names),
        clues.preamble.header,
        rows[0].line,
        chosen,
        identifier,
        status,
        spare=tuple(c for c in unclaimed if c == len(names) or not any(row.cell(c) for row in rows)),
        hash_ids=clues.hash_ids,
        units_line=clues.preamble.units_line,
        late_heights=tuple(c for c in unclaimed if c in after and not positions.is_numeric(rows, c)),
        split_guard=_split_guard(rows, chosen, not_names) if _commas_may_be_decimal(source, options) else None,
        name_column=name_column(rows, lead) if spaced else None,
        later_name=later_name(rows, names) if in_words and all(names) else None,
        systems=by_row,
        crs_line=crs_line,
        notices=tuple(notices),
    )


def _positions(
    source: Source,
    clues: Clues,
    options: Options,
    sides: list[_Side],
    rivals: list[Candidate],
    found: list[Candidate],
) -> tuple[tuple[Position, ...], list[Message]]:
    """Each side with its height. HTRS07 chooses first: it is the side that needs one."""
    taken = columns_of(rivals)
    local = [c for c in found if c.named and not c.system and positions.is_numeric(clues.rows, c.first[0])]
    made: dict[int, Position] = {}
    notices: list[Message] = []
    for index, side in sorted(enumerate(sides), key=lambda item: not item[1].satellite):
        z = side.candidate.third
        if z is None:
            sea_level = options.heights in ("orthometric", "keep") and not side.satellite
            others = [other for other in rivals + local if other.first != side.candidate.first]
            z, said = roles.find_height(clues, side.candidate, others, taken, sea_level=sea_level)
            if z is not None and len(sides) == 1 and options.heights in (None, "keep"):
                z, said = roles.in_metres(clues, z, said)
            notices += said
        make = make_cell_position if side.candidate.in_one_cell else make_position
        made[index], said = make(clues, side.candidate, z, side.named, options, typed=not source.dialect)
        notices += said
        if len(sides) == 1:
            alone = all(other.first == side.candidate.first for other in rivals)
            made[index] = replace(made[index], doubt=doubt_about(clues, side.candidate, made[index], alone=alone))
        taken |= made[index].columns
    return tuple(made[index] for index in sorted(made)), notices


def _one_description(names: list[str], last_used: int) -> list[str]:
    """Between spaces, the words after the last column that has a name or a use are one description."""
    named = max((column + 1 for column, name in enumerate(names) if name), default=0)
    return names[: max(named, last_used + 2)]


def _split_guard(rows: list[Row], chosen: Sequence[Position], used: set[int]) -> SplitGuard:
    """One odd row in the sample must not set the norm, unless it is the only row."""
    odd_rows = 1 if len(rows) > 1 else 0
    after = max(column for position in chosen for column in position.columns) + 1
    numbers_are_usual = sum(is_number(row.cell(after)) for row in rows) > odd_rows
    widths = sorted((row.width for row in rows), reverse=True)
    return SplitGuard(widths[odd_rows], None if numbers_are_usual or after in used else after)
