"""What a list's words say of its system.

The headers of the coordinates are followed. Words in a title, a comment or a column of their own outlive a conversion,
ours or another program's, so they are never followed. But UTM looks like ΕΓΣΑ87, so where they name a system that the
numbers could be in, the user is asked.
"""

import re
from collections.abc import Iterator
from contextlib import suppress

from egsa87.errors import Egsa87Error, InputError, OptionError
from egsa87.formats.evidence import Evidence, Origin, Statement
from egsa87.formats.job import Job
from egsa87.formats.lists.detection.headers import PROJ_TERM, fold, names_a_position, read_label
from egsa87.model.datums import EGSA87, HTRS07
from egsa87.model.recognise import what_to_type
from egsa87.model.systems import SYSTEMS, System, get_system, named_system
from egsa87.wording import tr

EGSA87_WORDS = re.compile(fold("egsa|ggrs|hgrs|εγσα|tm87|greek grid"))
OTHER_DATUM_WORDS = re.compile(fold(r"ed ?50|hatt|χατ{1,2}(?![α-ω])|tm ?3(?![0-9])|utm|bessel"))
_HTRS07_WORDS = re.compile("WGS|[EH]TRS|TM07")
_ED50 = re.compile(r"(?<![^\W_])(ED ?(19)?50(?![0-9])|EUROPEAN.(DATUM.)?1950)")
_UTM = re.compile(r"(?<![A-Z])UTM(?![A-Z])\W*(?:ZONE\W*)?(3[45](?![0-9]))?")
_EPSG = re.compile(r"EPSG\W{0,3}([0-9]{4,5})(?![0-9])")
_MOST_CODES = 20
_FRAME = re.compile(r"(?<![A-Z])(?:[IE]TRF|IG[SBC]) ?(?:[0-9]{4}|[0-9]{2})(?![0-9])|ITRF")
_WKT_START = re.compile(r"(PROJCS|PROJCRS|GEOGCS|GEOGCRS|GEOCCS|GEODCRS)\[")


def by_words(job: Job, evidence: Evidence, fits: System, flag: str) -> Origin:
    """`fits` is the system that the numbers suggest, and `flag` the option that would name another."""
    return _by_header(job, evidence.header, fits, flag) or _by_statements(job, evidence.statements, fits, flag)


def refuse_other_datum(job: Job, evidence: Evidence, flag: str, *, named: bool) -> None:
    """A column of UTM zones is followed on WGS84, unless other words in the list say otherwise."""
    if named or not (evidence.fits and evidence.fits.wkt):
        return
    for where, text, _ in (Statement(tr("the header"), " ".join(evidence.header), False), *evidence.statements):
        if _ED50.search(words := fold(text).replace("_", " ")) or EGSA87_WORDS.search(words) or _FRAME.search(words):
            raise InputError(
                tr(
                    "{name}: the column {column!r} holds UTM zones, but {where} names another system than WGS84 "
                    "({text}). Say which is right, as in {flag} {system}, {flag} ed50-utm34 or {flag} egsa87",
                    name=job.name,
                    column=evidence.by_row,
                    where=where,
                    text=text.strip()[:80],
                    flag=flag,
                    system=evidence.fits.name,
                ),
                code="stated-system",
            )


def _own_header(name: str, like: System) -> System | None:
    """The system in a header such as lat_itrf2020 or E_ed50-utm34, which is how we write it."""
    ending = re.search(r"_([a-z][-a-z0-9]+)$", name)
    frame = _FRAME.search(fold(name).replace("_", " "))
    for word in filter(None, (ending and ending[1], frame and frame[0])):
        with suppress(InputError, OptionError):
            system = named_system(word + ("-xyz" if like.form == "geocentric" and "xyz" not in word else ""))
            if system and system.form == like.form and system.datum not in (HTRS07, EGSA87):
                return system
    return None


def _by_header(job: Job, header: tuple[str, str], system: System, flag: str) -> Origin | None:
    """Degrees on ΕΓΣΑ87 look like degrees on HTRS07, and UTM like ΕΓΣΑ87; a header may know better."""
    name, words = header[0], fold(" ".join(header))
    said = system
    if own := _own_header(name, system):
        said, words = own, ""
    elif code := re.search(r"EPSG[ :_]?([0-9]{4,5})", words):
        said = get_system(f"EPSG:{code[1]}")
    elif EGSA87_WORDS.search(words) or (names_a_position(list(header)) and read_label(name).qualifier == "87"):
        said = SYSTEMS[{"geographic": "egsa87-geo", "geocentric": "egsa87-xyz", "plane": "egsa87"}[system.form]]
    elif "WGS" in words and system.form == "geographic":
        said = SYSTEMS["wgs84"]
    foreign = (
        OTHER_DATUM_WORDS.search(words) or _FRAME.search(words) or (_HTRS07_WORDS.search(words) and not said.satellite)
    )
    if foreign or said.form != system.form or (said is not system and system.name == "tm07" and not said.wkt):
        raise InputError(
            tr(
                "{name}: the numbers look like {system}, but the header says {header!r}. Name the system with {flag}",
                name=job.name,
                system=system.name,
                header=name,
                flag=flag,
            )
            + _advice(" ".join(header)),
            code="header-system",
        )
    if said is not system:
        job.notice("system-from-header", tr("the header {name!r} is taken to mean {said}", name=name, said=said.name))
    elif not EGSA87_WORDS.search(words):
        return None
    return Origin(said, "header", tr("the header says {name!r}", name=name))


def _advice(words: str) -> str:
    return ". " + advice if (advice := what_to_type(words)) else ""


def _by_statements(job: Job, statements: tuple[Statement, ...], system: System, flag: str) -> Origin:
    """Refuse a list that may well be in another system than its numbers suggest; point out a lesser doubt."""
    named = [(statement, other) for statement in statements for other in _systems_in(statement.text, system)]
    rivals = [(statement, other) for statement, other in named if other is None or _looks_like(other, system)]
    confirming = [statement for statement, other in named if other and _same(other, system)] + [
        statement for statement in statements if system.name == "egsa87" and EGSA87_WORDS.search(fold(statement.text))
    ]
    if rivals and not confirming:
        statement, other = rivals[0]
        known = other and (not other.wkt or other.name.startswith("EPSG:"))
        raise InputError(
            tr(
                "{name}: {where} names a system ({text}), but the numbers would be read as {system}. Say which is "
                "right with {flag} {other} or {flag} {system}",
                name=job.name,
                where=statement.where,
                text=statement.text.strip()[:80],
                system=system.name,
                flag=flag,
                other=other.name if other and known else "SYSTEM",
            )
            + _advice(statement.text),
            code="stated-system",
        )
    for statement in statements:
        words = fold(statement.text)
        doubtful = OTHER_DATUM_WORDS.search(words) or (system.satellite and EGSA87_WORDS.search(words))
        if (doubtful and statement.is_title) or any(statement is rival for rival, _ in rivals):
            text = tr(
                "{where} names another system, but the numbers are read as {system}; if that is wrong, name the "
                "system with {flag}",
                where=statement.where,
                system=system.name,
                flag=flag,
            )
            job.notice("title-system", text)
            confirming = []
            break
    if confirming:
        return Origin(system, "crs", tr("its numbers fit this system, and {where} names it", where=confirming[0].where))
    return Origin(system, "numbers", tr("its numbers fit this system, and nothing in it names one"))


def note_stale_words(job: Job, statements: tuple[Statement, ...]) -> None:
    """For words that are copied to the output, and do not hold for the new coordinates."""
    target, with_titles = job.target, job.reads.titles and job.writes and job.writes.titles and not job.options.format
    for statement in statements:
        words = fold(statement.text)
        named = list(_systems_in(statement.text, target))
        own, others = (EGSA87_WORDS, _HTRS07_WORDS) if target.datum is EGSA87 else (_HTRS07_WORDS, EGSA87_WORDS)
        if named:
            stale = not any(other and _same(other, target) for other in named)
        else:
            stale = bool(others.search(words) or OTHER_DATUM_WORDS.search(words)) and not own.search(words)
        if stale and (with_titles or not statement.is_title):
            text = tr(
                "{where} ({text}) is copied as it is, but the coordinates are now in {target}: correct it",
                where=statement.where,
                text=statement.text.strip()[:80],
                target=target.name,
            )
            job.notice("stale-system", text)
            return


def _systems_in(text: str, like: System) -> Iterator[System | None]:
    """Each system that the text defines. None is one that cannot be used, and that numbers in `like` could be in."""
    words = fold(text).replace("_", " ")
    codes = _code_of_wkt(words) if _WKT_START.search(words) else _EPSG.findall(words)[:_MOST_CODES]
    yield from (_system_or_none(f"EPSG:{code}") for code in codes)
    if codes:
        return
    if _ED50.search(words):
        yield None
    elif frame := _FRAME.search(words):
        yield _system_or_none(frame[0] + ("-xyz" if like.form == "geocentric" else ""))
    elif utm := _UTM.search(words):
        series = "326" if "WGS" in words else "258" if "ETRS" in words else None
        if series and utm[1]:
            yield get_system(f"EPSG:{series}{utm[1]}")
        elif like.form == "plane":
            yield None
    elif "+proj=" in text:
        terms = re.findall(r"\+[^\s\"]+", text)
        yield _system_or_none(" ".join(terms)) if all(map(PROJ_TERM.fullmatch, terms)) else None


def _code_of_wkt(words: str) -> list[str]:
    """That of the horizontal CRS itself, not those of its ellipsoid, datum and units."""
    start, depth = _WKT_START.search(words), 0
    for mark in re.finditer(
        r'(?:AUTHORITY|ID)\["EPSG", ?"?([0-9]{4,5})"?\]|[][]', words[start.end() if start else 0 :]
    ):
        if mark[1] and not depth:
            return [mark[1]]
        if (depth := depth + {"[": 1, "]": -1}.get(mark[0], 0)) < 0:
            break
    return []


def _system_or_none(definition: str) -> System | None:
    try:
        return get_system(definition)
    except Egsa87Error:
        return None


def _same(one: System, other: System) -> bool:
    """WGS84 and ETRS89 are read as HTRS07."""
    return one.name == other.name or (one.form == other.form != "plane" and one.datum is other.datum is HTRS07)


def _looks_like(other: System, system: System) -> bool:
    """Whether the same numbers could be in either."""
    if other.form != system.form or _same(other, system):
        return False
    one, two = ((each.mainland or each.island).box for each in (other, system))
    return one.west < two.east and two.west < one.east and one.south < two.north and two.south < one.north
