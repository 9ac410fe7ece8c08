"""`egsa87 homogeneity`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from egsa87 import analysis, reports
from egsa87.cli import flags
from egsa87.cli.console import new_app, show, show_rest, show_result, show_table
from egsa87.cli.list_input import ListInput
from egsa87.cli.need_grids import with_grids
from egsa87.cli.reporting import Outputs
from egsa87.cli.spread import spread
from egsa87.errors import OptionError
from egsa87.files.patterns import expanded
from egsa87.wording import tr

if TYPE_CHECKING:
    from egsa87.formats.lists.points import Points

app = new_app()

_MOST_SHOWN = 10


@app.command()
@spread
def homogeneity(
    *,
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
    outputs: Outputs,
    lists: ListInput,
) -> None:
    """Show where the correction grids are rough, and so where to check on a trig point.

    \b
    Examples:
      egsa87 homogeneity --report homogeneity.html
      egsa87 homogeneity --site 38.33 21.78
      egsa87 homogeneity --points survey.txt --threshold 5
      egsa87 homogeneity my-dE.grd my-dN.grd --json
    """
    grids = expanded(*grids or ())
    if grids and len(grids) != 2:
        raise OptionError(
            tr("give two grid files, δE and then δN; a list of sites goes with --points, a model with --model")
        )
    if site and points:
        raise OptionError(tr("give --site or --points, not both"))
    if not points:
        lists.say_unused(but=("source", "angles") if site else ())
    sites = lists.points(points, model) if points else _typed_site(site, lists, model) if site else None
    files = (grids[0], grids[1]) if grids else None
    result = with_grids(
        lambda: analysis.homogeneity(files, model=model, threshold_cm=threshold, sites=sites, grid_dir=grid_dir)
    )
    outputs.save(lambda lang: reports.homogeneity_report(result, lang=lang))
    show_result(result, _show, outputs.as_json)


def _typed_site(words: tuple[str, str], reading: flags.Reading, model: Path | None) -> "Points":
    """Two coordinates as `egsa87 point` takes them; with a plane model, in that model's source plane."""
    from egsa87.formats.options import Options, resolved
    from egsa87.pipeline.typed_point import read_typed

    _, system, _ = resolved(Options(source=reading.source, model=model))
    typed = read_typed(list(words), system, packed=reading.angles == "dd.mmss")
    return analysis.make_points(typed.x, typed.y, typed.system, ids=[" ".join(words)])


def _show(result: "analysis.Homogeneity") -> None:
    from egsa87.reports import roughness_tables as tables

    show(tables.subject(result))
    if result.sites:
        show_table(tables.sites(result, _MOST_SHOWN), "<>><")
        show_rest(len(result.sites), _MOST_SHOWN, tr("more sites, none of them rougher"))
        show("\n" + tables.site_verdict(result))
        return
    show_table(tables.statistics(result))
    if result.methods:
        show()
        show_table(tables.methods(result))
    if result.hot_spots:
        show("\n" + tr("Hot spots, the most extensive first"))
        show_table(tables.hot_spots(result, _MOST_SHOWN), "><")
        show_rest(len(result.hot_spots), _MOST_SHOWN, tr("more hot spots"))
