"""`egsa87 hatt`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from egsa87.cli import flags
from egsa87.cli.console import new_app, say, show_json, show_table
from egsa87.cli.need_grids import with_grids
from egsa87.errors import InputError, OptionError
from egsa87.model.old.lookup import all_sheets, find_sheets, sheets_at
from egsa87.model.old.names import centre_named
from egsa87.model.old.notices import NO_SHEET
from egsa87.model.old.sheet import ATHENS, Sheet, minutes
from egsa87.model.systems import get_source
from egsa87.pipeline.typed_point import read_typed
from egsa87.wording import joined, tr

app = new_app()

_MOST_RESEMBLING = 8


@app.command(context_settings={"ignore_unknown_options": True})  # so that a coordinate may be negative
def hatt(
    query: Annotated[
        list[str] | None,
        typer.Argument(metavar="[QUERY...]", help="A name, a number, a trig code, a position or a centre; or nothing."),
    ] = None,
    source: flags.Source = None,
    grid_dir: flags.GridDir = None,
    as_json: flags.Json = False,
) -> None:
    """Find the 1:50,000 Hatt sheets, with their centres.

    \b
    Examples:
      egsa87 hatt Γύθειο
      egsa87 hatt 86
      egsa87 hatt 37.9715 23.7267
      egsa87 hatt 475846 4202401
      egsa87 hatt 38d15,-0d45
    """
    sheets = with_grids(lambda: _found(query or [], source, grid_dir))
    if as_json:
        show_json([sheet.as_dict() for sheet in sheets])
        return
    header = (tr("system"), tr("sheet"), "φ₀", "λ₀", "φ", tr("λ from Athens"))
    show_table([header, *map(_row, sheets)], "<<>><<")


def _found(words: list[str], source: str | None, grid_dir: Path | None) -> list[Sheet]:
    text = " ".join(words).strip().removeprefix("hatt:")
    if unknown := [word for word in words if word.startswith("--")]:
        raise OptionError(tr("no such option: {unknown}", unknown=unknown[0]))
    if not text:
        return list(all_sheets(grid_dir))
    if not source and (sheets := _about_centre(text, grid_dir)):
        return sheets
    if source or (len(re.findall("[0-9]+", text)) > 1 and not re.search(r"[^\W\d_]{3}", text)):
        point = read_typed(words, get_source(source, grid_dir) if source else None)
        # Any epoch gives the same sheet, and this one needs no velocities.
        at = sheets_at(point.system, point.x, point.y, point.z or 0.0, grid_dir, options={"epoch": 2007.5})
        if at[0] is None:
            raise InputError(NO_SHEET.text, code=NO_SHEET.code)
        say(tr("the position is read as {system}", system=point.system.name))
        return [at[0]]
    found, fit = find_sheets(text, grid_dir)
    if not found:
        cause = tr(
            "no Hatt sheet is called {query!r}; give a position there, as in `egsa87 hatt 37.97 23.73`", query=text[:80]
        )
        raise InputError(cause, code="unknown-sheet")
    if not fit:
        say(tr("no Hatt sheet is called {query!r}; these are the closest", query=text[:80]))
    return list(found if fit else found[:_MOST_RESEMBLING])


def _about_centre(text: str, grid_dir: Path | None) -> list[Sheet]:
    """The sheets that have this centre; for that of a 6′ sheet, the one that it is on."""
    try:
        centre = centre_named(text)
    except OptionError:
        return []
    if centre is None:
        return []
    sharing = [sheet for sheet in all_sheets(grid_dir) if sheet.centre == centre]
    return sharing or list(filter(None, sheets_at("old-geo-athens", *centre, grid_dir=grid_dir)))


def _row(sheet: Sheet) -> tuple[str, ...]:
    west, south, east, north = (round(edge * 60) / 60 for edge in sheet.geometry.outline.moved(-ATHENS, 0))
    spans = (joined(" … ", map(minutes, span)) for span in ((south, north), (west, east)))
    return (sheet.system, sheet.name, *map(minutes, reversed(sheet.centre)), *spans)
