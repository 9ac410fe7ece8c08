"""`egsa87 campaign`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from egsa87 import analysis, reports
from egsa87.cli import flags
from egsa87.cli.console import new_app, show, show_rest, show_result, show_table
from egsa87.cli.list_input import ListInput, say_reading
from egsa87.cli.need_grids import with_grids
from egsa87.cli.reporting import Outputs
from egsa87.cli.spread import spread
from egsa87.errors import InputError
from egsa87.files.patterns import expanded
from egsa87.wording import tr, trn

if TYPE_CHECKING:
    from egsa87.analysis.fieldwork.baselines import Baseline

app = new_app()

_MOST_SHOWN = 10
_MOST_IN_FULL = 3


@app.command()
@spread
def campaign(
    *,
    logs: Annotated[
        list[Path] | None, typer.Argument(metavar="[LOG]...", help="NMEA or RTKLIB .pos files, one occupation each.")
    ] = None,
    baselines: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Close the loops in a list of from,to,dX,dY,dZ.")
    ] = None,
    stations: Annotated[
        Path | None, typer.Option(metavar="LIST", help="Reference stations on HTRS07, which close the triangles.")
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(metavar="METRES", help="The largest misclosure that passes, in three dimensions.")
    ] = None,
    points: Annotated[Path | None, typer.Option(metavar="LIST", help="Count these points per map sheet.")] = None,
    map_sheets: flags.MapSheets,
    outputs: Outputs,
    lists: ListInput,
) -> None:
    """Check fieldwork against the specification of the campaign behind the official model.

    A rule that fails is a finding, so the exit status is still 0. --from, --columns, --angles and --sheet describe
    one list: that of --points, or without it that of --stations (for --sheet, that of --baselines).

    \b
    Examples:
      egsa87 campaign pillar.nmea pillar2.pos --report campaign.html
      egsa87 campaign --baselines vectors.csv --stations hepos.csv
      egsa87 campaign --points pillars.csv --json
    """
    if not (points or stations):
        lists.say_unused(but=("skip_bad", *(("sheet", "encoding", "separator", "decimal") if baselines else ())))
    others = replace(lists, source=None, columns=None, angles=None, sheet=None) if points else lists
    try:
        check = partial(
            analysis.campaign,
            expanded(*logs or ()),
            baselines=_baselines(baselines, others) if baselines else None,
            stations=replace(others, sheet=None).points(stations) if stations else None,
            tolerance=tolerance,
            points=lists.points(points) if points else None,
            skip_bad=lists.skip_bad,
            **vars(map_sheets),
        )
        result = with_grids(check)  # --by hatt needs its table
    except InputError as error:
        if error.code != "not-a-log":
            raise
        raise InputError(
            tr("{error}. Give baselines with --baselines, and points with --points", error=error), code=error.code
        ) from None
    outputs.save(lambda lang: reports.campaign_report(result, lang=lang))
    show_result(result, _show, outputs.as_json)


def _baselines(path: Path, lists: ListInput) -> list["Baseline"]:
    from egsa87.analysis.fieldwork.baselines import read_baselines

    found, bad_rows = read_baselines(path, **vars(replace(lists, source=None, columns=None, angles=None)))
    say_reading(path.name, [trn("{count:,} baseline", "{count:,} baselines", len(found))], bad_rows)
    return found


def _show(result: "analysis.Campaign") -> None:
    from egsa87.reports import fieldwork_tables as tables

    if len(result.occupations) > _MOST_IN_FULL:
        _show_part(
            tr("{count:,} occupations", count=len(result.occupations)), tables.overview(result.occupations), "<" * 8
        )
    else:
        for occupation in result.occupations:
            _show_part(tables.occupation_verdict(occupation), tables.rules(occupation), "<<<<")
    if result.loops:
        _show_part(tables.loops_verdict(result.loops), tables.loops(result.loops), "<<", _MOST_SHOWN)
    if result.coverage:
        _show_part(tables.coverage_verdict(result.coverage), tables.coverage(result.coverage), "<<", _MOST_SHOWN)


def _show_part(verdict: str, table: list[list[str]], align: str, limit: int | None = None) -> None:
    header, *rows = table
    show(verdict)
    if rows:
        show_table([header, *rows[:limit]], align)
    show_rest(len(rows), limit or len(rows), tr("more, none of them worse"))
    show()
