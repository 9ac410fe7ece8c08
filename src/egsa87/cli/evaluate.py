"""`egsa87 evaluate`."""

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
def evaluate(
    *,
    method: flags.Method = "official",
    model: flags.Model = None,
    inverse: Annotated[bool, typer.Option("--inverse", help="Go from the target side to the source side.")] = False,
    region: flags.Region = "auto",
    grid_dir: flags.GridDir = None,
    outputs: Outputs,
    lists: CommonPoints,
) -> None:
    """Measure the error of a method or a fitted model at control points.

    \b
    Examples:
      egsa87 evaluate control.csv --report control.html
      egsa87 evaluate gnss.txt pillars.txt --method shift
      egsa87 evaluate control.csv --model site.json --json
    """
    pairs = lists.pairs()
    result = with_grids(
        lambda: analysis.evaluate(
            pairs, method, model=model, inverse=inverse, region=region, grid_dir=grid_dir, skip_bad=lists.skip_bad
        )
    )
    outputs.save(lambda lang: reports.evaluation_report(result, lists.title, lang=lang))
    show_result(result, _show, outputs.as_json)


def _show(result: "analysis.Evaluation") -> None:
    from egsa87.analysis.common_points import few
    from egsa87.reports import tables

    show(tr("Horizontal error of {description}, in metres", description=result.description))
    show_table(tables.error_statistics(result))
    show(tr("Suspects, which disagree with their neighbours: {names}", names=few(result.suspects) or tr("none")))
