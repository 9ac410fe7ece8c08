"""`egsa87 diagnose`."""

from pathlib import Path
from typing import Annotated

import typer

from egsa87.cli import common_points, flags, reporting
from egsa87.cli.console import new_app, say_notices, show, show_json, show_table
from egsa87.cli.need_grids import with_grids

app = new_app()


@app.command()
def diagnose(
    first: common_points.First,
    second: common_points.Second = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The data to name in the remedy; by default the ΕΓΣΑ87 list of the two."),
    ] = None,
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
    """Why is my survey off? Name the method that made some pairs, and the remedy.

    \b
    Examples:
      egsa87 diagnose survey-htrs07.txt survey-egsa87.txt
      egsa87 diagnose pairs.csv --data ortho.tif --report diagnosis.html
    """
    outputs = reporting.Outputs(report, figures, figure_format, force)
    pairs = common_points.read(locals())
    from egsa87.analysis.diagnosis import verdict as diagnosis
    from egsa87.reports import tables

    file = data or (pairs.target.details.get("name") if second else None)
    result = with_grids(lambda: diagnosis.diagnose(pairs, file=file, grid_dir=grid_dir, skip_bad=skip_bad))
    if outputs.wanted:
        from egsa87.reports.diagnosis import diagnosis_report

        outputs.save(diagnosis_report(result, common_points.title(first, second)))
    if as_json:
        show_json(result.to_dict())
    else:
        show(f"Verdict: {result.verdict}. {result.summary}\n")
        for finding in result.findings:
            show_table(tables.method_misses(finding)[:7], "<>><")
            show()
        for message in result.evidence:
            show(message.text)
        show(f"\nRemedy: {result.remedy}")
        if result.command:
            show(f"  {result.command}")
    say_notices(result.notices)
