"""A list's `Layout`, from a sample of its rows and the user's options."""

import re
from collections.abc import Sequence
from dataclasses import replace

from egsa87.errors import InputError, OptionError
from egsa87.formats.lists import choice, positions, roles
from egsa87.formats.lists.cells import SPACES, Row
from egsa87.formats.lists.choice import Evidence
from egsa87.formats.lists.column_spec import named_columns
from egsa87.formats.lists.fields import EGSA87_WORDS, OTHER_DATUM_WORDS, make_position
from egsa87.formats.lists.headers import X_ROLES, Y_ROLES, Label, fold, names_a_position, read_label
from egsa87.formats.lists.layout import Layout, Position
from egsa87.formats.lists.numbers import MARKS, is_number
from egsa87.formats.lists.positions import Candidate
from egsa87.formats.lists.preamble import Preamble, aligned, find_preamble, usual_width
from egsa87.formats.lists.sources import Source, is_comment
from egsa87.formats.options import Options
from egsa87.model.status import Message
from egsa87.model.systems import System

_SOURCE_WORDS = re.compile(fold("source|src|from|old|local|αρχικ|παλ"))
_TARGET_WORDS = re.compile(fold("target|tgt|dst|dest|^to$|new|τελικ|^νέ[οα]"))


def check_options(options: Options) -> None:
    if options.decimal not in (None, *MARKS):
        raise OptionError(f"the decimal mark must be . or , and not {options.decimal!r}", code="decimal")
    if options.angles not in (None, "dd.mmss", "degrees"):
        raise OptionError(f"angles must be dd.mmss or degrees, not {options.angles!r}", code="angles")


def detect_layout(source: Source, options: Options, system: System | None, target: System | None = None) -> Layout:
    """`system` is the one that the user named. Of two positions in a row, the one in `target` is passed over."""
    evidence, preamble, hash_ids = _gather(source, options, [system] if system else [])
    found = choice.distinct_positions(evidence)
    _refuse_comma_twice(source, evidence, found, options)
    chosen = choice.the_position(evidence, found, target)
    layout = _layout(source, evidence, preamble, options, [(chosen, system)], found)
    notices = _title_notices(source, layout)
    if others := [
        other
        for other in found
        if other.system and other is not chosen and not evidence.labels[other.first[0]].aside
        if not choice.is_coarse(evidence, other)
    ]:
        text = f"{evidence.call(chosen)} are read; {evidence.call(others[0])} are left as they are (see --columns)"
        notices.append(Message("several-positions", text))
    return replace(layout, hash_ids=hash_ids, notices=(*layout.notices, *notices))


def detect_side(source: Source, options: Options, system: System | None) -> Layout:
    """One of two files of common points, which may be in no known system."""
    evidence, preamble, hash_ids = _gather(source, options, [system] if system else [])
    found = choice.distinct_positions(evidence)
    _refuse_comma_twice(source, evidence, found, options)
    unknown = None if any(c.system for c in found) else next(iter(found), positions.unknown_position(evidence.rows))
    chosen = unknown or choice.the_position(evidence, found, None)
    return replace(_layout(source, evidence, preamble, options, [(chosen, system)], found), hash_ids=hash_ids)


def detect_pairs(source: Source, options: Options, systems: tuple[System | None, System | None]) -> Layout:
    """A list with two positions in a row. They come out as source and target, by header, system or place."""
    evidence, preamble, hash_ids = _gather(source, options, [system for system in systems if system])
    found = choice.distinct_positions(evidence)
    _refuse_comma_twice(source, evidence, found, options)
    two = choice.the_two_positions(evidence, found)

    def merit(order: list[Candidate]) -> tuple[int, int]:
        fitting = sum(_fits(evidence, c, system) for c, system in zip(order, systems, strict=True) if system)
        qualifiers = (fold(evidence.names[c.first[0]]) + " " + evidence.labels[c.first[0]].qualifier for c in order)
        words = zip((_SOURCE_WORDS, _TARGET_WORDS), qualifiers, strict=True)
        return fitting, sum(any(map(pattern.search, text.split())) for pattern, text in words)

    sides = list(zip(max([two, two[::-1]], key=merit), systems, strict=True))
    return replace(_layout(source, evidence, preamble, options, sides, two), hash_ids=hash_ids)


def _fits(evidence: Evidence, candidate: Candidate, system: System) -> bool:
    third = candidate.third
    return positions.try_columns(evidence.rows, candidate.first, candidate.second, third, [system]) is not None


def _gather(source: Source, options: Options, systems: Sequence[System]) -> tuple[Evidence, Preamble, bool]:
    check_options(options)
    rows = [row for row in source.sample if not is_comment(row)]
    found = choice.by_numbers(rows, systems)
    numbered = [row for row in source.sample if not is_comment(row) or re.match(r"#\w", row.cell(0))]
    hash_ids = source.kind not in ("text", "workbook")
    if hash_ids or (not found and len(numbered) > len(rows)):
        rows = source.sample if hash_ids else numbered
        found, hash_ids = choice.by_numbers(rows, systems), True
    best = max(found, key=lambda candidate: (candidate.hits, len(candidate.first)), default=None)
    preamble = find_preamble(source, rows, best or (positions.unknown_position(rows) if rows else None))
    if not preamble.data and (preamble.header or not rows):
        raise InputError(f"{source.name} has no points", code="empty")
    data = preamble.data or rows
    names = aligned(preamble.names, data, found)
    width = max(len(names), *(len(row.cells) for row in data))
    names += [""] * (width - len(names))
    labels = [read_label(name) for name in names]
    outright = False
    if options.columns:
        given = named_columns(options.columns, names if preamble.header else [], width)
        spoken = [given.get(column, "") for column in range(width)]
        if "=" not in options.columns:
            spoken = [*aligned(spoken, data, found), *[""] * width][:width]
        outright = names_a_position(spoken)
        overruled = {read_label(name).role for name in spoken} | ({*X_ROLES, *Y_ROLES} if outright else set())
        overruled |= set() if "=" in options.columns else {"z"}
        labels = [
            read_label(name)._replace(aside=False) if name else Label() if label.role in overruled else label
            for name, label in zip(spoken, labels, strict=True)
        ]
        names = [name or word for name, word in zip(names, spoken, strict=True)]
    return Evidence(source.name, data, names, labels, systems, outright), preamble, hash_ids


def _refuse_comma_twice(source: Source, evidence: Evidence, found: list[Candidate], options: Options) -> None:
    if not source.dialect or source.dialect.separator != "," or options.decimal == ".":
        return
    rows = evidence.rows
    sound = [
        candidate.hits
        for candidate in found
        if any(positions.has_fractions(rows, (column,)) for column in candidate.columns)
        or (candidate.named and usual_width(rows) <= sum(map(bool, evidence.names)))
    ]
    split = positions.split_decimals(rows)
    if split and 2 * split >= len(rows) and split > max(sound, default=0):
        raise InputError(
            f"{source.name}, line {rows[0].line}: the comma is both separator and decimal mark "
            f"({rows[0].text.strip()[:80]}), so it is ambiguous where each number ends. Save the list with semicolons "
            "or with decimal points; if these really are whole numbers, say so with --decimal .",
            code="comma-twice",
        )


def _layout(
    source: Source,
    evidence: Evidence,
    preamble: Preamble,
    options: Options,
    sides: list[tuple[Candidate, System | None]],
    found: list[Candidate],
) -> Layout:
    rows = evidence.rows
    rivals = [c for c in found if c.system and not choice.is_coarse(evidence, c)] + [c for c, _ in sides]
    taken = set[int]().union(*(candidate.columns for candidate in rivals))
    made: dict[int, Position] = {}
    notices: list[Message] = []
    # HTRS07 chooses its height first: it is the side that needs one.
    for index in sorted(range(len(sides)), key=lambda i: not ((s := sides[i][0].system) and s.on_htrs07)):
        candidate, system = sides[index]
        height = None
        if candidate.third is None:
            known = system or candidate.system
            sea_level = options.heights in ("orthometric", "keep") and not (known and known.on_htrs07)
            others = [other for other in rivals if other.first != candidate.first]
            height, said = roles.find_height(evidence, candidate, others, taken, sea_level=sea_level)
            notices += said
        made[index], said = make_position(evidence, candidate, height, system, options, source.dialect is None)
        notices += said
        taken |= made[index].columns
    chosen = tuple(made[index] for index in range(len(sides)))
    status = roles.find_status(evidence)
    identifier = roles.find_identifier(evidence, taken if status is None else {*taken, status}, sides[0][0].named)

    names = evidence.names
    last = max(column for column in (*taken, status, identifier) if column is not None)
    if source.dialect and source.dialect.separator == SPACES:  # the words of a description make one column
        named = max((column + 1 for column, name in enumerate(names) if name), default=0)
        names = names[: max(named, last + 2 if named <= last + 1 and len(names) > named else last + 1)]
    spare = [c for c, name in enumerate(names) if not name and c not in taken and not any(r.cell(c) for r in rows)]
    after = [max(position.columns) + 1 for position in chosen if position.z is None]
    return Layout(
        tuple(names),
        preamble.header,
        min(row.line for row in rows),
        chosen,
        identifier,
        status,
        (*spare, len(names)),
        units_line=preamble.units_line,
        late_heights=tuple(
            column
            for column in after
            if not evidence.outright and not any(names[column : column + 1]) and column not in (*taken, identifier)
            if not positions.is_numeric(rows, column)
        ),
        split_guard=_split_guard(source, rows, chosen, options),
        notices=tuple(notices),
    )


def _split_guard(
    source: Source, rows: list[Row], chosen: Sequence[Position], options: Options
) -> tuple[int, int] | None:
    if not source.dialect or source.dialect.separator != "," or options.decimal == ".":
        return None
    after = max(column for position in chosen for column in position.columns) + 1
    numbers_are_usual = sum(is_number(row.cell(after)) for row in rows) > (len(rows) > 1)
    widths = sorted(row.width for row in rows)
    return -1 if numbers_are_usual else after, widths[-2 if len(widths) > 1 else 0]


def _title_notices(source: Source, layout: Layout) -> list[Message]:
    """A title may be stale, so it decides nothing; but it must not be overlooked."""
    position = layout.positions[0]
    if position.told_by != "numbers" or position.system is None:
        return []
    for row in source.sample:
        if row.line < (layout.header.line if layout.header else layout.first_line):
            words = fold(row.text)
            if OTHER_DATUM_WORDS.search(words) or (position.system.on_htrs07 and EGSA87_WORDS.search(words)):
                text = f"line {row.line} names another system, but the numbers are read as {position.system.name}"
                return [Message("title-system", f"{text}; if that is wrong, name the system with --from")]
    return []
