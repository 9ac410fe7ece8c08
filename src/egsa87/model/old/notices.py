"""What a user is told about the old datum: the sheets used, a repair, points beyond a sheet, and steps at borders."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from egsa87.geodesy.numeric import Values
from egsa87.model.job import Call
from egsa87.model.old.picking import Pick
from egsa87.model.old.sheet import REACH, Sheet
from egsa87.model.status import Message
from egsa87.wording import Template, Text, first_few, tr, trn

LARGE_STEP = 0.5
"""Metres. Most borders have less."""
_EDGE = 2.0  # metres: a point on a border is beyond neither sheet

OLD_DATUM = Message(
    "old-datum",
    tr(
        "the table of Hatt sheets is good to decimetres, locally metres: check on known points. For coordinates from "
        "before 1963 (old Bessel), and for legal work, use `egsa87 fit` on local common points"
    ),
)
ED50 = Message(
    "ed50",
    tr("ED50 is shifted by EPSG:1133, stated as good to 10 m; other programs use other shifts. Check on a known point"),
)
NO_SHEET = Message("no-sheet", tr("the point is over {reach:g} km from every Hatt sheet", reach=REACH / 1000))


def of_centre(longitude: float, latitude: float) -> Message:
    """For Hatt about a centre, with λ from Athens. Naming a sheet in its place is right only if it is that sheet's."""
    if _fractions(longitude, latitude) <= {0.25, 0.75}:
        text = tr(
            "a centre does not name a sheet, so each point takes the sheet that it is on. If the plan is of one "
            "1:50,000 sheet, name that. Plans on 6′ sheets are often old Bessel"
        )
    else:
        text = tr(
            "this is not the centre of a 1:50,000 sheet, so each point takes the sheet that it is on. Plans on 6′ "
            "sheets are often old Bessel"
        )
    return Message("hatt-centre", text)


def of_centre_in_crs(longitude: float, latitude: float) -> Iterator[Message]:
    """38.15 is 38°09′, which is the centre of a 6′ sheet as well."""
    if _fractions(longitude, latitude) <= {0.15, 0.45}:
        text = tr(
            "the CRS has its centre at {centre} in decimal degrees, which is how tables write degrees and minutes. If "
            "that was meant, the result is over 10 km off: name the system as hatt:{centre}",
            centre=f"{latitude:.2f},{longitude:.2f}",
        )
        yield Message("centre-in-doubt", text)


def _fractions(*angles: float) -> set[float]:
    return {round(abs(angle) % 1, 6) for angle in angles}


class _Title(str):
    """A sheet's number and name as a value of a notice, by which `gathered` finds the sheet again."""

    sheet: Sheet


def _title(sheet: Sheet) -> _Title:
    title = _Title(sheet.title)
    title.sheet = sheet
    return title


def tell_sheets(sheets: tuple[Sheet, ...], pick: Pick, call: Call) -> None:
    for sheet in used(sheets, pick.rows):
        call.notice(Message("hatt-sheet", tr("Hatt sheet {sheet}", sheet=_title(sheet))))
    if np.any(beyond := pick.depth < -_EDGE):
        for sheet in used(sheets, pick.rows[beyond] if np.ndim(pick.rows) else pick.rows):
            call.notice(_beyond([sheet]))


def tell_repairs(sheets: tuple[Sheet, ...], rows: Values, call: Call) -> None:
    for sheet in used(sheets, rows):
        if sheet.misprint is not None:
            text = tr(
                "the table misprints A2 of sheet {sheet} as {printed}; {repaired:.7f} is used, which is inferred and "
                "not official. Other programs can be over 100 m off here",
                sheet=sheet.title,
                printed=sheet.misprint,
                repaired=sheet.geometry.polynomial.a[2],
            )
            call.notice(Message("hatt-repair", text))


def used(sheets: tuple[Sheet, ...], rows: Values) -> list[Sheet]:
    if not isinstance(rows, np.ndarray):
        return [sheets[rows]] if rows >= 0 else []
    return [sheets[row] for row in np.flatnonzero(np.bincount(rows + 1)[1:])]


def _beyond(sheets: Sequence[Sheet]) -> Message:
    text = trn(
        "the data goes beyond sheet {sheets}, by under {reach:g} km. Check the sheet, and that x is east and y north",
        "the data goes beyond the sheets {sheets}, by under {reach:g} km. Check on known points",
        len(sheets),
        sheets=_title(sheets[0]) if len(sheets) == 1 else _listed(sheets),
        reach=REACH / 1000,
    )
    return Message("beyond-sheet", text)


def _listed(sheets: Sequence[Sheet]) -> Text:
    return first_few([sheet.title for sheet in sheets], 12)


def gathered(notices: Sequence[Message]) -> list[Message]:
    """A job's notices, with those of single sheets made one."""
    named, beyond = (_sheets_in(notices, code) for code in ("hatt-sheet", "beyond-sheet"))
    by_table = any(notice.code == OLD_DATUM.code for notice in notices)
    merged: dict[str, list[Message]] = {}
    if len(named) > 1:
        text = tr("{count} Hatt sheets are used: {sheets}", count=len(named), sheets=_listed(named))
        merged["hatt-sheet"] = [Message("hatt-sheet", text), *(_borders(named) if by_table else ())]
    if len(beyond) > 1:
        merged["beyond-sheet"] = [_beyond(beyond)]
    codes = set(merged)
    return [new for notice in notices for new in (merged.pop(notice.code, []) if notice.code in codes else [notice])]


def _sheets_in(notices: Sequence[Message], code: str) -> list[Sheet]:
    parts = (part for notice in notices if notice.code == code for part in getattr(notice.text, "parts", ()))
    values = (value for part in parts if isinstance(part, Template) for value in part.values.values())
    sheets = {value.sheet.index: value.sheet for value in values if isinstance(value, _Title)}
    return [sheets[index] for index in sorted(sheets)]


def _borders(sheets: Sequence[Sheet]) -> Iterator[Message]:
    west, south, east, north = np.array([sheet.geometry.outline.grown(1e-6) for sheet in sheets]).T
    reaches = (west[:, None] <= east) & (south[:, None] <= north)
    pairs = [(sheets[one], sheets[other]) for one, other in np.argwhere(np.triu(reaches & reaches.T, 1))]
    steps = sorted(((border_step(*pair), pair) for pair in pairs), key=lambda entry: -entry[0])
    large = [f"{one.number}/{other.number} ({step:.1f} m)" for step, (one, other) in steps if step >= LARGE_STEP]
    if large:
        text = tr(
            "the data crosses borders where the sheets' polynomials disagree, by up to: {borders}. A shape across one "
            "is torn by as much; to keep it whole, go through one named sheet",
            borders=first_few(large, 5),
        )
        yield Message("sheet-border", text)


@lru_cache(maxsize=4096)
def border_step(one: Sheet, other: Sheet) -> float:
    """The largest distance between the two polynomials where the outlines meet, on land if that has any; else 0."""
    first, second = one.geometry.outline, other.geometry.outline
    west, east = max(first.west, second.west), min(first.east, second.east)
    south, north = max(first.south, second.south), min(first.north, second.north)
    if min(east - west, north - south) < -1e-6 or max(east - west, north - south) < 1e-6:
        return 0.0
    from egsa87.model.land import on_land

    longitude, latitude = np.linspace(west, east, 25), np.linspace(south, north, 25)
    by_one, by_other = (sheet.geometry.to_tm87(longitude, latitude) for sheet in (one, other))
    steps = np.hypot(*np.subtract(by_one, by_other))
    land = on_land(longitude, latitude) if steps.max() >= LARGE_STEP else np.zeros(steps.size, bool)
    return float(steps[land].max() if land.any() else steps.max())
