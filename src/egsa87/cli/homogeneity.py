"""`egsa87 homogeneity`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from egsa87.cli import flags, reporting
from egsa87.cli.console import new_app, say_notices, show, show_json, show_table
from egsa87.cli.need_grids import with_grids
from egsa87.cli.point_list import read_list, typed_point
from egsa87.errors import OptionError

if TYPE_CHECKING:
    from egsa87.analysis.roughness.homogeneity import Homogeneity

app = new_app()

_MOST_SHOWN = 10


@app.command()
def homogeneity(
    grids: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[DE_FILE DN_FILE]", help="Any two grids in the official layout, in place of the official."
        ),
    ] = None,
    threshold: Annotated[float, typer.Option(metavar="CM", help="Count and map steps larger than this.")] = 7.0,
    site: Annotated[
        tuple[str, str] | None,
        typer.Option("--site", "--at", metavar="A B", help="Give the roughness here: φ λ or E N, in either order."),
    ] = None,
    points: Annotated[
        Path | None, typer.Option(metavar="LIST", help="Give the roughness at each point of a list.")
    ] = None,
    model: Annotated[Path | None, typer.Option(metavar="FILE", help="Take the grids of a fitted model.")] = None,
    grid_dir: flags.GridDir = None,
    as_json: flags.Json = False,
    report: reporting.ReportFile = None,
    figures: reporting.Figures = None,
    figure_format: reporting.FigureFormat = "png",
    force: flags.Force = False,
    source: flags.Source = None,
    skip_bad: flags.SkipBad = False,
    columns: flags.Columns = None,
    sheet: flags.Sheet = None,
    angles: flags.Angles = None,
    encoding: flags.Encoding = None,
    separator: flags.Separator = None,
    decimal: flags.Decimal = None,
) -> None:
    """Show where the correction grids are rough, and so where to check on a trig point.

    \b
    Examples:
      egsa87 homogeneity --report homogeneity.html
      egsa87 homogeneity --site 38.33 21.78
      egsa87 homogeneity --points survey.txt --threshold 5
      egsa87 homogeneity my-dE.grd my-dN.grd --json
    """
    arguments = locals()
    if grids and len(grids) != 2:
        raise OptionError(
            "give two grid files, δE and then δN; a list of sites goes with --points, a model with --model"
        )
    if site and points:
        raise OptionError("give --site or --points, not both")
    outputs = reporting.Outputs(report, figures, figure_format, force)
    from egsa87.analysis.roughness import homogeneity as roughness

    sites = read_list(points, arguments) if points else typed_point(site, arguments) if site else None
    files = (grids[0], grids[1]) if grids else None
    result = with_grids(
        lambda: roughness.homogeneity(files, model=model, threshold_cm=threshold, sites=sites, grid_dir=grid_dir)
    )
    if outputs.wanted:
        from egsa87.reports.roughness import homogeneity_report

        outputs.save(homogeneity_report(result))
    if as_json:
        show_json(result.to_dict())
    else:
        _show(result)
    say_notices(result.notices)


def _show(result: "Homogeneity") -> None:
    from egsa87.reports import roughness_tables as tables

    show(tables.subject(result))
    if result.sites:
        show_table(tables.sites(result, _MOST_SHOWN), "<>><")
        _show_rest(len(result.sites), "sites, none of them rougher")
        show(f"\n{tables.site_verdict(result)}")
        return
    show_table(tables.statistics(result))
    if result.methods:
        show()
        show_table(tables.methods(result))
    if result.hot_spots:
        show("\nHot spots, the most extensive first")
        show_table(tables.hot_spots(result, _MOST_SHOWN), "><")
        _show_rest(len(result.hot_spots), "hot spots")


def _show_rest(count: int, what: str) -> None:
    if count > _MOST_SHOWN:
        show(f"and {count - _MOST_SHOWN:,} more {what}, which --json and --report list")
