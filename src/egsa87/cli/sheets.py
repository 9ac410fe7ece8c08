"""`egsa87 sheets`."""

from typing import Annotated, Literal

import typer

from egsa87.cli import common_points, flags, reporting, sheet_flags
from egsa87.cli.console import new_app, say_notices, show, show_json, show_table
from egsa87.cli.need_grids import with_grids

app = new_app()

_MOST_SHEETS_SHOWN = 20


@app.command()
def sheets(
    first: common_points.First,
    second: common_points.Second = None,
    by: sheet_flags.By = "auto",
    column: sheet_flags.Column = None,
    polygons: sheet_flags.Polygons = None,
    layer: sheet_flags.Layer = None,
    method: Annotated[
        Literal["official", "helmert", "shift"],
        typer.Option(help="Whose residuals. The paper's are those of helmert; the official grids would absorb steps."),
    ] = "helmert",
    model: flags.Model = None,
    region: flags.Region = "auto",
    grid_dir: flags.GridDir = None,
    as_json: flags.Json = False,
    report: reporting.ReportFile = None,
    figures: reporting.Figures = None,
    figure_format: reporting.FigureFormat = "png",
    force: flags.Force = False,
    source: common_points.Source = None,
    to: common_points.Target = None,
    skip_bad: common_points.SkipBad = False,
    columns: common_points.Columns = None,
    sheet: flags.Sheet = None,
    angles: flags.Angles = None,
    encoding: flags.Encoding = None,
    separator: flags.Separator = None,
    decimal: flags.Decimal = None,
) -> None:
    """Group residuals by 1:50,000 sheet, and test for steps at the borders.

    \b
    Examples:
      egsa87 sheets pillars.csv --report sheets.html
      egsa87 sheets pillars.csv --by lattice --json
      egsa87 sheets gnss.txt pillars.txt --polygons index.shp --sheet-column NAME
    """
    outputs = reporting.Outputs(report, figures, figure_format, force)
    pairs = common_points.read(locals())
    from egsa87.analysis.map_sheets import by_sheet as map_sheets
    from egsa87.reports import map_sheets_tables as tables

    result = with_grids(
        lambda: map_sheets.sheets(
            pairs,
            method,
            model=model,
            by=by,
            column=column,
            polygons=polygons,
            layer=layer,
            region=region,
            grid_dir=grid_dir,
            skip_bad=skip_bad,
        )
    )
    if outputs.wanted:
        from egsa87.reports.map_sheets import sheets_report

        outputs.save(sheets_report(result, common_points.title(first, second)))
    if as_json:
        show_json(result.to_dict())
    else:
        show(tables.subject(result))
        show_table(tables.statistics(result, _MOST_SHEETS_SHOWN))
        if len(result.statistics) > _MOST_SHEETS_SHOWN:
            show(f"and {len(result.statistics) - _MOST_SHEETS_SHOWN:,} more sheets, which --json and --report list")
        show(f"\n{tables.verdict(result)}")
    say_notices(result.notices)
