"""What a list says of its system outside the coordinates' headers: in a title, a comment, or a column of its own.

Such words outlive a conversion, ours or another program's, so they are never followed. But UTM looks like ΕΓΣΑ87, so
where they name a system that the numbers could be in, the user is asked.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from egsa87.errors import Egsa87Error, InputError
from egsa87.formats.lists.detection.headers import fold
from egsa87.formats.lists.layout import Layout
from egsa87.formats.lists.tables.sources import Source
from egsa87.model.status import Message
from egsa87.model.systems import SYSTEMS, System, get_system

EGSA87_WORDS = re.compile(fold("egsa|ggrs|hgrs|εγσα|tm87|greek grid"))
OTHER_DATUM_WORDS = re.compile(fold(r"ed ?50|hatt|χατ{1,2}(?![α-ω])|tm ?3(?![0-9])|utm|bessel"))
_HTRS07_WORDS = re.compile("WGS|[EH]TRS|TM07")
_ED50 = re.compile(r"(?<![^\W_])(ED ?(19)?50(?![0-9])|EUROPEAN.(DATUM.)?1950)")
_UTM = re.compile(r"(?<![A-Z])UTM(?![A-Z])\W*(?:ZONE\W*)?(3[45](?![0-9]))?")
_EPSG = re.compile(r"EPSG\W{0,3}([0-9]{4,5})(?![0-9])")
_SYSTEM_HEADER = re.compile(
    fold("(cs|crs|srs|epsg|projection|datum|coord[a-z.]* ?sys[a-z]*|utm zone|προβολή|σύστημα( αναφοράς| συντ.*)?)")
    + "( NAME| CODE)?"
)
# Only these terms reach PROJ, since others make it open files.
_PROJ_TERM = re.compile(
    r"\+(proj=(utm|tmerc|longlat|latlong)|datum=(WGS84|GGRS87)|ellps=(WGS84|GRS80)|units=m|no_defs|type=crs"
    r"|(zone|lat_0|lon_0|k|k_0|x_0|y_0|towgs84)=[-0-9.,]{1,80})"
)
_MOST_CODES = 20


class _Statement(NamedTuple):
    where: str
    text: str
    is_title: bool


def with_stated(source: Source, layout: Layout) -> Layout:
    """Refuse a list that may well be in another system than its numbers suggest; point out a lesser doubt."""
    position = layout.positions[0]
    system = position.system
    if position.told_by != "numbers" or system is None:
        return layout
    statements = list(_statements(source, layout))
    named = [(statement, other) for statement in statements for other in _systems_in(statement.text, system)]
    rivals = [(statement, other) for statement, other in named if other is None or _looks_like(other, system)]
    confirmed = any(other and _same(other, system) for _, other in named) or (
        system.name == "egsa87" and any(EGSA87_WORDS.search(fold(statement.text)) for statement in statements)
    )
    if rivals and not confirmed:
        statement, other = rivals[0]
        known = other and (other.name in SYSTEMS or other.name.startswith("EPSG:"))
        raise InputError(
            f"{source.name}: {statement.where} names a system ({statement.text.strip()[:80]}), but the numbers would "
            f"be read as {system.name}. Say which is right with --from {other.name if other and known else 'SYSTEM'} "
            f"or --from {system.name}",
            code="stated-system",
        )
    for statement in statements:
        words = fold(statement.text)
        doubtful = OTHER_DATUM_WORDS.search(words) or (system.on_htrs07 and EGSA87_WORDS.search(words))
        if (doubtful and statement.is_title) or any(statement is rival for rival, _ in rivals):
            text = f"{statement.where} names another system, but the numbers are read as {system.name}"
            notice = Message("title-system", f"{text}; if that is wrong, name the system with --from")
            return replace(layout, notices=(*layout.notices, notice))
    return replace(layout, positions=(replace(position, told_by="crs"),)) if confirmed else layout


def stale_notices(source: Source, layout: Layout, target: System, *, with_titles: bool) -> list[Message]:
    """For words that are copied to the output, and do not hold for the new coordinates."""
    for statement in _statements(source, layout):
        words = fold(statement.text)
        named = list(_systems_in(statement.text, target))
        own, others = (_HTRS07_WORDS, EGSA87_WORDS) if target.on_htrs07 else (EGSA87_WORDS, _HTRS07_WORDS)
        if named:
            stale = not any(other and _same(other, target) for other in named)
        else:
            stale = bool(others.search(words) or OTHER_DATUM_WORDS.search(words)) and not own.search(words)
        if stale and (with_titles or not statement.is_title):
            text = f"{statement.where} ({statement.text.strip()[:80]}) is copied as it is"
            return [Message("stale-system", f"{text}, but the coordinates are now in {target.name}: correct it")]
    return []


def _statements(source: Source, layout: Layout) -> Iterator[_Statement]:
    header_line = layout.header and layout.header.line
    for row in source.sample:
        if row.line < layout.first_line and row.line != header_line:
            yield _Statement(f"line {row.line}", row.text[:1000], is_title=True)
    for column in layout.attributes:
        name = layout.names[column]
        if _SYSTEM_HEADER.fullmatch(fold(name).replace("_", " ")):
            cells = dict.fromkeys(row.cell(column)[:1000] for row in source.sample if row.line >= layout.first_line)
            for cell in list(filter(None, cells))[:_MOST_CODES]:
                yield _Statement(f"column {column + 1}", f"{name}: {cell}", is_title=False)


def _systems_in(text: str, like: System) -> Iterator[System | None]:
    """Each system that the text defines. None is one that cannot be used, and that numbers in `like` could be in."""
    words = fold(text).replace("_", " ")
    codes = _EPSG.findall(words)[:_MOST_CODES]
    yield from (_system_or_none(f"EPSG:{code}") for code in codes)
    if codes:
        return
    if _ED50.search(words):
        yield None
    elif utm := _UTM.search(words):
        series = "326" if "WGS" in words else "258" if "ETRS" in words else None
        if series and utm[1]:
            yield get_system(f"EPSG:{series}{utm[1]}")
        elif like.form == "plane":
            yield None
    elif "+proj=" in text:
        terms = re.findall(r"\+[^\s\"]+", text)
        yield _system_or_none(" ".join(terms)) if all(map(_PROJ_TERM.fullmatch, terms)) else None


def _system_or_none(definition: str) -> System | None:
    try:
        return get_system(definition)
    except Egsa87Error:
        return None


def _same(one: System, other: System) -> bool:
    """WGS84 and ETRS89 are read as HTRS07."""
    return one.name == other.name or (one.form == other.form != "plane" and one.on_htrs07 and other.on_htrs07)


def _looks_like(other: System, system: System) -> bool:
    """Whether the same numbers could be in either."""
    if other.form != system.form or _same(other, system):
        return False
    one, two = ((each.mainland or each.island).box for each in (other, system))
    return one.west < two.east and two.west < one.east and one.south < two.north and two.south < one.north
