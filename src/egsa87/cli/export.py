"""`egsa87 export`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from egsa87.cli import flags
from egsa87.cli.console import new_app, progress_bar, show, show_result, show_table
from egsa87.cli.need_grids import with_grids
from egsa87.errors import OptionError
from egsa87.wording import tr

if TYPE_CHECKING:
    from egsa87.export.ntv2 import Ntv2Export
    from egsa87.export.proj import ProjExport

app = new_app()


@app.callback(no_args_is_help=True)
def export() -> None:
    """Write the model for QGIS, GDAL, PostGIS, ArcGIS and CAD.

    \b
    Examples:
      egsa87 export proj -o greek-proj
      egsa87 export ntv2 -o egsa87.gsb
    """


@app.command()
def proj(
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="The folder; it is made if need be.")],
    portable: Annotated[
        bool, typer.Option("--portable", help="Name the grids without their folder, for PROJ's search path.")
    ] = False,
    model: flags.Model = None,
    geoid: flags.Geoid = None,
    grid_dir: flags.GridDir = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Pipelines and GeoTIFF grids for PROJ 9.4 or later, heights included.

    \b
    Example:
      egsa87 export proj -o greek-proj
    """
    from egsa87.export.proj import export_proj

    result = with_grids(
        lambda: export_proj(output, model=model, grid_dir=grid_dir, geoid=geoid, portable=portable, force=force)
    )
    show_result(result, _show_proj, as_json)


def _show_proj(result: "ProjExport") -> None:
    show(
        tr(
            "Wrote {count} files in {folder} (model: {model})",
            count=len(result.files),
            folder=result.folder,
            model=result.model,
        )
    )
    rows = [
        (file.name, f"{file.needs_proj}+", _millimetres(file.max_error), file.purpose)
        for file in result.files
        if file.needs_proj
    ]
    show_table(
        [
            (tr("file"), "PROJ", tr("worst error"), tr("what")),
            *rows,
            ("*.wkt, *.prj", tr("any"), "", tr("The systems")),
        ],
        "<<><",
    )


@app.command()
def ntv2(
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE.gsb", help="The file.")],
    height: Annotated[
        float, typer.Option(metavar="METRES", help="The HTRS07 ellipsoidal height for which the file is right.")
    ] = 0.0,
    bbox: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="The area, in degrees. By default all of Greece.")
    ] = None,
    step: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="The spacing of the nodes, in seconds of arc; by default 30."),
    ] = None,
    model: flags.Model = None,
    grid_dir: flags.GridDir = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """An NTv2 grid from ΕΓΣΑ87 to HTRS07, for older PROJ, GeoTools, ArcGIS and CAD.

    \b
    Examples:
      egsa87 export ntv2 -o greece.gsb
      egsa87 export ntv2 -o athens.gsb --bbox 23.5,37.8,24.0,38.2 --step 5 --height 150
    """
    from egsa87.export.ntv2 import export_ntv2

    box = None if bbox is None else _numbers(bbox)

    def attempt() -> "Ntv2Export":
        with progress_bar(output.name) as progress:
            return export_ntv2(
                output,
                height=height,
                bbox=box,
                step=step,
                model=model,
                grid_dir=grid_dir,
                force=force,
                progress=progress,
            )

    show_result(with_grids(attempt), _show_ntv2, as_json)


def _show_ntv2(result: "Ntv2Export") -> None:
    show(
        tr(
            "Wrote {path}: ΕΓΣΑ87 → HTRS07, {size:.3g} MB (model: {model})",
            path=result.path,
            size=result.size / 1000000.0,
            model=result.model,
        )
    )
    for grid in result.subgrids:
        west, south, east, north = grid.bbox
        extent = tr(
            "λ {west:.4f}° to {east:.4f}°, φ {south:.4f}° to {north:.4f}°",
            west=west,
            east=east,
            south=south,
            north=north,
        )
        show(
            tr(
                "{name}: {extent}, {columns} × {rows} nodes at {step:g}″",
                name=grid.name,
                extent=extent,
                columns=grid.columns,
                rows=grid.rows,
                step=grid.step,
            )
        )
        show(
            "  "
            + tr(
                "error at h = {height:g} m, on {count:,} points: {error}",
                height=result.height,
                count=grid.error.count,
                error=grid.error,
            )
        )


def _millimetres(metres: float | None) -> str:
    return "" if metres is None else f"{metres * 1e3:.2f} mm"


def _numbers(bbox: str) -> list[float]:
    try:
        return [float(word) for word in re.split(r"[,;\s]+", bbox.strip())]
    except ValueError:
        raise OptionError(
            tr("--bbox takes four numbers in degrees, as in 23.5,37.8,24.0,38.2, not {bbox!r}", bbox=bbox)
        ) from None
