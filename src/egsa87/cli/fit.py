"""`egsa87 fit`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from egsa87 import analysis, reports
from egsa87.cli.console import new_app, progress_bar, say, show, show_result, show_table
from egsa87.cli.list_input import CommonPoints
from egsa87.cli.reporting import Outputs
from egsa87.cli.spread import spread
from egsa87.errors import InputError, OptionError
from egsa87.files.staging import refuse_existing
from egsa87.wording import joined, tr

app = new_app()


@app.command()
@spread
def fit(
    *,
    model: Annotated[
        Literal["helmert", "shift", "similarity", "affine"] | None,
        typer.Option(help="The equation. By default helmert from HTRS07 to ΕΓΣΑ87, and otherwise similarity."),
    ] = None,
    grid: Annotated[
        float | None, typer.Option(metavar="STEP", help="Add correction grids, with nodes this many metres apart.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.json", help="Save the model; its grids go beside it.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="ID,…", help="Leave these points out. May be repeated.")
    ] = None,
    no_heights: Annotated[bool, typer.Option("--no-heights", help="Fit the horizontal positions alone.")] = False,
    all_heights: Annotated[
        bool, typer.Option("--all-heights", help="Take every height as ellipsoidal, even those that do not look it.")
    ] = False,
    margin: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="The model's reach beyond the points; by default a tenth of their extent."),
    ] = None,
    seed: Annotated[int, typer.Option(help="For the folds of the cross-validation.")] = 0,
    outputs: Outputs,
    lists: CommonPoints,
) -> None:
    """Fit a transformation, and correction grids, to common points.

    \b
    Examples:
      egsa87 fit pillars.csv --model helmert --report fit.html
      egsa87 fit old-map.csv --model similarity --grid 10 -o map.json
      egsa87 convert parcels.shp --model map.json -o moved.shp
    """
    if no_heights and all_heights:
        raise OptionError(tr("give --no-heights or --all-heights, not both"))
    if output:
        _check_output(
            output, [lists.first, lists.second, outputs.report], gridded=grid is not None, force=outputs.force
        )
    pairs = lists.pairs()
    known = set(pairs.source.ids)  # an identifier may itself hold a comma
    names = [name for given in exclude or () for name in ([given] if given in known else given.split(","))]
    with progress_bar(tr("cross-validation")) as progress:
        result = analysis.fit(
            pairs,
            model,
            grid=grid,
            seed=seed,
            margin=margin,
            exclude=[name.strip() for name in names],
            use_heights=all_heights if all_heights or no_heights else None,
            skip_bad=lists.skip_bad,
            progress=progress,
        )
    outputs.save(lambda lang: reports.fit_report(result, lists.title, lang=lang))
    if output:
        result.model.save(output, force=outputs.force)
        say(tr("Wrote {path} and its two grids", path=output) if result.grid else tr("Wrote {path}", path=output))
    show_result(result, _show, outputs.as_json)


def _show(result: "analysis.Fit") -> None:
    from egsa87.analysis.common_points import few
    from egsa87.reports import tables

    show(joined("\n", [result.model.description, tables.equation(result), ""]))
    show_table(tables.parameters(result), "<>><")
    show()
    show_table(tables.fit_statistics(result), "<><")
    names = few(result.outliers) or tr("none")
    if result.height_outliers:
        names = tr("{names} in position; {others} in height", names=names, others=few(result.height_outliers))
    show("\n" + tr("Outliers: {names}", names=names))


def _check_output(output: Path, others: list[Path | None], *, gridded: bool, force: bool) -> None:
    """Refuse before the work what saving would refuse after it."""
    from egsa87.model.fitted_file import grid_paths

    if any(other and other.resolve() == output.resolve() for other in others):
        raise OptionError(tr("the model needs a file of its own, not {output}", output=output))
    for path in (output, *(grid_paths(output) if gridded else ())):
        refuse_existing(path, force)
    if not output.parent.is_dir():
        raise InputError(tr("the folder {parent} does not exist", parent=output.parent), code="no-folder")
