"""`egsa87 sheets`."""

from typing import Annotated, Literal

import typer

from egsa87 import analysis, reports
from egsa87.cli import flags
from egsa87.cli.console import new_app, show, show_rest, show_result, show_table
from egsa87.cli.list_input import CommonPoints
from egsa87.cli.need_grids import with_grids
from egsa87.cli.reporting import Outputs
from egsa87.cli.spread import spread
from egsa87.wording import tr

app = new_app()

_MOST_SHEETS_SHOWN = 20


@app.command()
@spread
def sheets(
    *,
    map_sheets: flags.MapSheets,
    method: Annotated[
        Literal["official", "helmert", "shift"],
        typer.Option(help="Whose residuals. The paper's are those of helmert; the official grids would absorb steps."),
    ] = "helmert",
    model: flags.Model = None,
    region: flags.Region = "auto",
    grid_dir: flags.GridDir = None,
    outputs: Outputs,
    lists: CommonPoints,
) -> None:
    """Group residuals by 1:50,000 sheet, and test for steps at the borders.

    \b
    Examples:
      egsa87 sheets pillars.csv --report sheets.html
      egsa87 sheets pillars.csv --by hatt --json
      egsa87 sheets gnss.txt pillars.txt --polygons index.shp --sheet-column NAME
    """
    pairs = lists.pairs()
    result = with_grids(
        lambda: analysis.sheets(
            pairs, method, model=model, region=region, grid_dir=grid_dir, skip_bad=lists.skip_bad, **vars(map_sheets)
        )
    )
    outputs.save(lambda lang: reports.sheets_report(result, lists.title, lang=lang))
    show_result(result, _show, outputs.as_json)


def _show(result: "analysis.Sheets") -> None:
    from egsa87.reports import map_sheets_tables as tables

    show(tables.subject(result))
    show_table(tables.statistics(result, _MOST_SHEETS_SHOWN))
    show_rest(len(result.statistics), _MOST_SHEETS_SHOWN, tr("more sheets"))
    show("\n" + tables.verdict(result))
