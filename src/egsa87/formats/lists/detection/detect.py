"""A list's `Layout`, from a sample of its rows and the user's options."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from egsa87.errors import InputError
from egsa87.formats.lists.detection import choice, positions, roles
from egsa87.formats.lists.detection.clues import Clues, gather
from egsa87.formats.lists.detection.fields import make_position
from egsa87.formats.lists.detection.headers import fold
from egsa87.formats.lists.detection.positions import Candidate, columns_of
from egsa87.formats.lists.detection.preamble import usual_width
from egsa87.formats.lists.layout import Layout, Position, SplitGuard
from egsa87.formats.lists.tables.cells import SPACES, Row
from egsa87.formats.lists.tables.numbers import is_number
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.options import Options
from egsa87.model.status import Message
from egsa87.model.systems import System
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
    chosen = choice.the_position(clues, found, target)
    layout = _layout(source, clues, options, [_Side(chosen, system)], found)
    others = [c for c in _believable(clues, found) if c is not chosen and not clues.label(c).aside]
    if not others:
        return layout
    text = tr(
        "{call} are read; {call2} are left as they are (see --columns)",
        call=clues.call(chosen),
        call2=clues.call(others[0]),
    )
    return replace(layout, notices=(*layout.notices, Message("several-positions", text)))


def detect_side(source: Source, options: Options, system: System | None) -> Layout:
    """One of two files of common points, which may be in no known system."""
    clues, found = _survey(source, options, [system])
    unknown = None if any(c.system for c in found) else next(iter(found), positions.unknown_position(clues.rows))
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
    if _commas_may_be_decimal(source, options):
        _refuse_comma_twice(clues, found)
    return clues, found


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


def _layout(source: Source, clues: Clues, options: Options, sides: list[_Side], found: list[Candidate]) -> Layout:
    rows = clues.rows
    rivals = _believable(clues, found) + [side.candidate for side in sides]
    chosen, notices = _positions(source, clues, options, sides, rivals, found)
    taken = columns_of(rivals).union(*(position.columns for position in chosen))
    status = roles.find_status(clues)
    taken |= set() if status is None else {status}
    identifier = roles.find_identifier(clues, taken, named=sides[0].candidate.named)
    taken |= set() if identifier is None else {identifier}

    names = _one_description(clues.names, max(taken)) if source.separator == SPACES else clues.names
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
        split_guard=_split_guard(rows, chosen) if _commas_may_be_decimal(source, options) else None,
        spaced_ids=source.separator == SPACES and identifier == 0,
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
            notices += said
        made[index], said = make_position(clues, side.candidate, z, side.named, options, typed=not source.dialect)
        notices += said
        taken |= made[index].columns
    return tuple(made[index] for index in sorted(made)), notices


def _one_description(names: list[str], last_used: int) -> list[str]:
    """Between spaces, the words after the last column that has a name or a use are one description."""
    named = max((column + 1 for column, name in enumerate(names) if name), default=0)
    return names[: max(named, last_used + 2)]


def _split_guard(rows: list[Row], chosen: Sequence[Position]) -> SplitGuard:
    """One odd row in the sample must not set the norm, unless it is the only row."""
    odd_rows = 1 if len(rows) > 1 else 0
    after = max(column for position in chosen for column in position.columns) + 1
    numbers_are_usual = sum(is_number(row.cell(after)) for row in rows) > odd_rows
    widths = sorted((row.width for row in rows), reverse=True)
    return SplitGuard(widths[odd_rows], None if numbers_are_usual else after)
