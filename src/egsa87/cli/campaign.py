"""`egsa87 campaign`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from egsa87.cli import flags, reporting, sheet_flags
from egsa87.cli.console import new_app, say_notices, show, show_json, show_table
from egsa87.cli.point_list import read_list
from egsa87.errors import InputError

if TYPE_CHECKING:
    from egsa87.analysis.fieldwork.campaign import Campaign

app = new_app()

_MOST_SHOWN = 10
_MOST_IN_FULL = 3


@app.command()
def campaign(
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
    by: sheet_flags.By = "auto",
    column: sheet_flags.Column = None,
    polygons: sheet_flags.Polygons = None,
    layer: sheet_flags.Layer = None,
    as_json: flags.Json = False,
    report: reporting.ReportFile = None,
    figures: reporting.Figures = None,
    figure_format: reporting.FigureFormat = "png",
    force: flags.Force = False,
    skip_bad: Annotated[bool, typer.Option("--skip-bad", help="Leave out damaged records and rows of points.")] = False,
    source: flags.Source = None,
    columns: flags.Columns = None,
    sheet: flags.Sheet = None,
    angles: flags.Angles = None,
    encoding: flags.Encoding = None,
    separator: flags.Separator = None,
    decimal: flags.Decimal = None,
) -> None:
    """Check fieldwork against the specification of the campaign behind the official model.

    A rule that fails is a finding, so the exit status is still 0.

    \b
    Examples:
      egsa87 campaign pillar.nmea pillar2.pos --report campaign.html
      egsa87 campaign --baselines vectors.csv --stations hepos.csv
      egsa87 campaign --points pillars.csv --json
    """
    arguments = locals()
    outputs = reporting.Outputs(report, figures, figure_format, force)
    from egsa87.analysis.fieldwork import campaign as fieldwork
    from egsa87.analysis.fieldwork.baselines import read_baselines

    text_options = {"encoding": encoding, "separator": separator, "decimal": decimal}
    try:
        result = fieldwork.campaign(
            [file for log in logs or () for file in _expanded(log)],
            baselines=read_baselines(baselines, sheet=None if points else sheet, **text_options) if baselines else None,
            stations=read_list(stations, text_options) if stations else None,
            tolerance=tolerance,
            points=read_list(points, arguments) if points else None,
            by=by,
            column=column,
            polygons=polygons,
            layer=layer,
            skip_bad=skip_bad,
        )
    except InputError as error:
        if error.code != "not-a-log":
            raise
        raise InputError(
            f"{error}. Give baselines with --baselines, and points with --points", code=error.code
        ) from None
    if outputs.wanted:
        from egsa87.reports.fieldwork import campaign_report

        outputs.save(campaign_report(result))
    if as_json:
        show_json(result.to_dict())
    else:
        _show(result)
    say_notices(result.notices)


def _expanded(path: Path) -> list[Path]:
    """The shells of Windows leave *.pos as it is."""
    return [path] if path.exists() or not path.name else sorted(path.parent.glob(path.name)) or [path]


def _show(result: "Campaign") -> None:
    from egsa87.reports import fieldwork_tables as tables

    if len(result.occupations) > _MOST_IN_FULL:
        _show_part(f"{len(result.occupations):,} occupations", tables.overview(result.occupations), "<" * 8)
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
    if limit and len(rows) > limit:
        show(f"and {len(rows) - limit:,} more, none of them worse, which --json and --report list")
    show()
