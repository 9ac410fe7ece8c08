"""`egsa87 diagnose`."""

from pathlib import Path
from typing import Annotated

import typer

from egsa87 import analysis, reports
from egsa87.cli import flags
from egsa87.cli.console import new_app, show, show_result, show_table
from egsa87.cli.list_input import CommonPoints
from egsa87.cli.need_grids import with_grids
from egsa87.cli.reporting import Outputs
from egsa87.cli.spread import spread
from egsa87.wording import tr

app = new_app()


@app.command()
@spread
def diagnose(
    *,
    data: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The data to name in the remedy; by default the ΕΓΣΑ87 list of the two."),
    ] = None,
    grid_dir: flags.GridDir = None,
    outputs: Outputs,
    lists: CommonPoints,
) -> None:
    """Why is my survey off? Name the method that made some pairs, and the remedy.

    \b
    Examples:
      egsa87 diagnose survey-htrs07.txt survey-egsa87.txt
      egsa87 diagnose pairs.csv --data ortho.tif --report diagnosis.html
    """
    pairs = lists.pairs()
    file = data or (pairs.target.details.get("name") if lists.second else None)
    result = with_grids(lambda: analysis.diagnose(pairs, file=file, grid_dir=grid_dir, skip_bad=lists.skip_bad))
    outputs.save(lambda lang: reports.diagnosis_report(result, lists.title, lang=lang))
    show_result(result, _show, outputs.as_json)


def _show(result: "analysis.Diagnosis") -> None:
    from egsa87.reports import tables

    show(tables.verdict(result) + "\n")
    for finding in result.findings:
        show_table(tables.method_misses(finding)[:7], "<>><")
        show()
    for message in result.evidence:
        show(message.text)
    show("\n" + tr("Remedy: {remedy}", remedy=result.remedy))
    if result.command:
        show(f"  {result.command}")
