"""A column that gives each row its system: a UTM zone, a Hatt sheet, or the system's own name."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from egsa87.errors import InputError, OptionError
from egsa87.formats.lists.detection.clues import Clues
from egsa87.formats.lists.detection.headers import any_of, fold, words_of
from egsa87.formats.lists.detection.positions import Candidate
from egsa87.model.status import Message
from egsa87.model.store import PathLike
from egsa87.model.systems import System, get_system
from egsa87.wording import tr

_ZONE_HEADER = any_of("zone* utmzone* utm zona zonă ζώνη zoni huso fuso fuseau dilim зона")
_SHEET_HEADER = any_of("sheet hatt φύλλο* φχ χατ χαττ")
# S and T are the latitude bands of Greece, and N the hemisphere.
_ZONE = re.compile(r"(?:UTM\W*)?(?:(?:ZONE|ZΩNH)\W*)?(?P<zone>[0-9]{1,2})(?:[.,]0)?\W?(?P<band>[NSTB]|NORTH)?")
_ZONE_IN_NAME = re.compile(r"(?:UTM\W*(?:ZONE\W*)?|(?<![0-9])(?:326|258|230))(?P<zone>3[45])(?![0-9])")
_GREEK_ZONES = ("34", "35")
_OUR_SHEET = re.compile(r"(?:hatt:)?[0-9]{1,3}-[Α-ώΆ-Ώ]\S*|hatt:.+")
_OUR_UTM_HEADER = re.compile(r"_(?:EPSG(?:326|258|230)|[-a-z0-9]*utm)3[45](?![0-9])")
_UTM_SYSTEM = re.compile(r"(?:EPSG:(?:326|258|230)|.*utm)3[45]")
_NAMES_A_SYSTEM = re.compile(fold("egsa|ggrs|εγσα|87|tm ?07|hatt|tm ?3"))


class RowSystems(NamedTuple):
    """`usual` is the system of most of the sample."""

    column: int
    kind: Literal["zone", "sheet", "name"]
    usual: System
    grid_dir: PathLike | None = None

    def system_of(self, cell: str) -> System:
        name = cell
        if self.kind == "zone":
            if (zone := _zone_in(cell)) not in _GREEK_ZONES:
                raise InputError(tr("{text!r} is not UTM zone 34 or 35", text=cell[:60]), code="bad-zone")
            name = self.usual.name[:-2] + zone
        elif self.kind == "sheet":
            if not cell:
                raise InputError(tr("the row names no Hatt sheet"), code="missing")
            name = "hatt:" + cell.removeprefix("hatt:")
        try:
            return get_system(name, self.grid_dir)
        except OptionError as error:
            raise InputError(str(error), code=error.code) from None


def _zone_in(cell: str) -> str | None:
    words = fold(cell).replace("_", " ")
    found = _ZONE.fullmatch(words) or _ZONE_IN_NAME.search(words)
    return found["zone"] if found else None


def is_hatt(system: System) -> bool:
    return system.axes[0] == "x"


def would_mislead(header: str, cells: Sequence[str], system: System) -> bool:
    """Whether the column would be followed if a list in `system` were read again, with nothing to name that."""
    cells = list(filter(None, cells))
    if system.name == "egsa87":
        return 2 * _zones(header, cells).total() > len(cells)
    return not system.sheet_of and _are_our_sheets(header, cells)


def holds_other_zones(header: str, cells: Sequence[str], system: System) -> bool:
    """Whether a person who saw the column beside coordinates in `system` would take them for UTM in the wrong zone."""
    cells = list(filter(None, cells))
    zones = _zones(header, cells) if system.form == "plane" else Counter()
    return 2 * zones.total() > len(cells) and not (
        _UTM_SYSTEM.fullmatch(system.name) and {*zones} == {system.name[-2:]}
    )


def _zones(header: str, cells: Sequence[str]) -> Counter[str]:
    """How many cells give each Greek zone. Under any other header than "zone" they need a letter, as in 34S."""
    plain = (
        [found for cell in cells if len(cell) < 16 and (found := _ZONE.fullmatch(fold(cell)))]
        if _has_zone(cells)
        else []
    )
    headed = any(map(_ZONE_HEADER.fullmatch, words_of(header)))
    if headed or all(found["band"] and found["zone"] in _GREEK_ZONES for found in plain):
        return Counter(found["zone"] for found in plain if found["zone"] in _GREEK_ZONES)
    return Counter()


def _has_zone(cells: Sequence[str]) -> bool:
    return any(re.search(r"(?<![0-9.,])3[45](?![0-9]|[.,][0-9]{2})", cell) for cell in cells)


def _are_our_sheets(header: str, cells: Sequence[str]) -> bool:
    headed = not header or any(map(_SHEET_HEADER.fullmatch, words_of(header)))
    return headed and 2 * sum(bool(_OUR_SHEET.fullmatch(cell)) for cell in cells) > len(cells)


def find_zones(clues: Clues, position: Candidate, named: System | None) -> RowSystems | None:
    """With a `named` system, the column is followed only if that is a UTM zone, and then on its datum."""
    if named:
        if not _UTM_SYSTEM.fullmatch(named.name):
            return None
    elif not (position.system and position.system.name == "egsa87"):
        return None
    if _is_settled(clues, position, by_any_name=not named):
        return None
    for column in _free(clues, position.columns, "zone"):
        cells = [cell for row in clues.rows if (cell := row.cell(column))]
        zones = _zones("zone" if clues.given.get(column) == "zone" else clues.names[column], cells)
        if not zones:
            spelt = (_ZONE_IN_NAME.search(fold(cell)) for cell in cells) if named and clues.names[column] else ()
            zones = Counter(found["zone"] for found in spelt if found)
        if 2 * zones.total() > len(cells):
            zone = max(_GREEK_ZONES, key=zones.__getitem__)
            return RowSystems(column, "zone", get_system((named.name[:-2] if named else "EPSG:326") + zone))
    return None


def find_sheets(clues: Clues, position: Candidate | None, grid_dir: PathLike | None) -> RowSystems | None:
    """Sheets as `--to hatt` writes them, or any that --columns points to."""
    if position and _is_settled(clues, position):
        return None
    for column in reversed(_free(clues, set(), "sheet")):
        cells = [cell for row in clues.rows if (cell := row.cell(column))]
        if cells and (clues.given.get(column) == "sheet" or _are_our_sheets(clues.names[column], cells)):
            usual = Counter(cells).most_common(1)[0][0]
            try:
                return RowSystems(
                    column, "sheet", get_system("hatt:" + usual.removeprefix("hatt:"), grid_dir), grid_dir
                )
            except (InputError, OptionError) as error:
                raise InputError(tr("{name}: {error}", name=clues.name, error=error), code=error.code) from None
    return None


def unfollowed_sheets(clues: Clues, system: System) -> Iterator[Message]:
    """A plan numbers its own sheets too, so a user's column of them is followed only on request."""
    for column, name in enumerate(clues.names):
        if any(map(_SHEET_HEADER.fullmatch, words_of(name))) and len({r.cell(column) for r in clues.rows} - {""}) > 1:
            text = tr(
                "every row is read as {system}, whatever the column {name!r} says. If that is each row's 1:50,000 "
                "sheet, give --columns sheet={column}",
                system=system.name,
                name=name,
                column=column + 1,
            )
            yield Message("sheets-not-followed", text)


def _free(clues: Clues, taken: set[int], role: str) -> Sequence[int]:
    given = [column for column, word in clues.given.items() if word == role]
    return given or [column for column in range(len(clues.names)) if column not in taken]


def _is_settled(clues: Clues, position: Candidate, *, by_any_name: bool = True) -> bool:
    """Whether the column is left over from before a conversion: the header names the system, or we wrote the list."""
    if {"zone", "sheet"} & {*clues.given.values()}:
        return False
    ours = clues.names[:5] == ["id", "x", "y", "z", "status"] and not (position.system is None or position.in_degrees)
    header = clues.names[position.first[0]]
    return ours or bool(_OUR_UTM_HEADER.search(header) or (by_any_name and _NAMES_A_SYSTEM.search(fold(header))))
