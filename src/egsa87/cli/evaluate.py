"""`egsa87 evaluate`."""

from typing import Annotated

import typer

from egsa87.cli import common_points, flags, reporting
from egsa87.cli.console import new_app, say_notices, show, show_json, show_table
from egsa87.cli.need_grids import with_grids

app = new_app()


@app.command()
def evaluate(
    first: common_points.First,
    second: common_points.Second = None,
    method: flags.Method = "official",
    model: flags.Model = None,
    inverse: Annotated[bool, typer.Option("--inverse", help="Go from the target side to the source side.")] = False,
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
    """Measure the error of a method or a fitted model at control points.

    \b
    Examples:
      egsa87 evaluate control.csv --report control.html
      egsa87 evaluate gnss.txt pillars.txt --method shift
      egsa87 evaluate control.csv --model site.json --json
    """
    outputs = reporting.Outputs(report, figures, figure_format, force)
    pairs = common_points.read(locals())
    from egsa87.analysis.common_points import few
    from egsa87.analysis.evaluation import control_errors as evaluation
    from egsa87.reports import tables

    result = with_grids(
        lambda: evaluation.evaluate(
            pairs, method, model=model, inverse=inverse, region=region, grid_dir=grid_dir, skip_bad=skip_bad
        )
    )
    if outputs.wanted:
        from egsa87.reports.evaluation import evaluation_report

        outputs.save(evaluation_report(result, common_points.title(first, second)))
    if as_json:
        show_json(result.to_dict())
    else:
        show(f"Horizontal error of {result.description}, in metres")
        show_table(tables.error_statistics(result))
        show(f"Suspects, which disagree with their neighbours: {few(result.suspects) or 'none'}")
    say_notices(result.notices)
