"""`egsa87 scale`."""

from dataclasses import asdict, astuple
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from egsa87.cli import flags
from egsa87.cli.console import new_app, say, say_notices, show_json, show_table
from egsa87.cli.list_input import ListInput
from egsa87.cli.spread import spread
from egsa87.errors import InputError, OptionError, PointError
from egsa87.geodesy.angles import format_dms
from egsa87.model.scale import GroundMeasures, PointScale, ground_measures, meridian_table, point_scale
from egsa87.model.systems import get_system
from egsa87.pipeline.typed_point import read_typed
from egsa87.wording import tr

app = new_app()


@app.command(context_settings={"ignore_unknown_options": True})  # so that a height may be negative
@spread
def scale(
    *,
    values: Annotated[
        list[str] | None, typer.Argument(metavar="[VALUE...]", help="φ λ or E N in either order, and a height.")
    ] = None,
    line: Annotated[Path | None, typer.Option(metavar="FILE", help="A list of a line's vertices, in order.")] = None,
    polygon: Annotated[Path | None, typer.Option(metavar="FILE", help="A list of a polygon's vertices.")] = None,
    height: Annotated[float | None, typer.Option(metavar="METRES", help="One height for every point.")] = None,
    region: flags.Region = "auto",
    lists: ListInput,
    as_json: flags.Json = False,
) -> None:
    """Show the scale factor at a point, or grid against ground length and area.

    With no point, it prints the table of characteristic meridians.

    \b
    Examples:
      egsa87 scale 37.9715 23.7267 150
      egsa87 scale --polygon parcel.csv
      egsa87 scale
    """
    if sum(map(bool, (values, line, polygon))) > 1:
        raise OptionError(tr("give only one of a point, --line and --polygon"))
    if path := line or polygon:
        _show_measures(_measure(path, lists, height, region, closed=polygon is not None), as_json)
    elif values:
        lists.say_unused(but=("source", "angles"))
        typed = read_typed(values, get_system(lists.source) if lists.source else None, packed=lists.angles == "dd.mmss")
        z = typed.z if height is None else height
        _show_point(point_scale(typed.x, typed.y, z, system=typed.system, region=region), as_json)
    else:
        lists.say_unused()
        _show_meridians(as_json)


def _measure(path: Path, lists: ListInput, height: float | None, region: str, *, closed: bool) -> GroundMeasures:
    points = lists.points(path)
    heights = points.z if height is None else height
    if heights is not None and np.isnan(heights).any():
        raise InputError(tr("{path}: some vertices have no height; give one for all with --height", path=path))
    try:
        measures = ground_measures(points.x, points.y, heights, closed=closed, system=points.system, region=region)
    except InputError as error:
        if isinstance(error, PointError) and isinstance(error.index, int):
            raise InputError(
                tr("{path}, line {line}: {cause}", path=path, line=points.lines[error.index], cause=error.cause),
                code=error.code,
            ) from None
        raise InputError(tr("{path}: {error}", path=path, error=error), code=error.code) from None
    say_notices(points.notices)
    if heights is None:
        say(
            tr(
                "note: with no heights, the ground is the ellipsoid; each 100 m of height would add 16 ppm to its "
                "lengths"
            )
        )
    return measures


def _show_point(found: PointScale, as_json: bool) -> None:
    if as_json:
        show_json(asdict(found))
        return
    rows = [
        (tr("zone"), found.zone),
        (tr("scale factor k"), f"{found.scale:.8f}"),
        (tr("usual approximation"), f"{found.approximation:.8f}"),
        ("ppm", f"{found.ppm:+z.1f}"),
        (tr("metres per km"), f"{found.metres_per_km:+z.4f}"),
        (tr("grid convergence"), f"{format_dms(found.convergence, 2)} ({found.convergence / 0.9:z.5f} gon)"),
    ]
    if found.combined is not None:
        rows.append((tr("height factor"), f"{found.height_factor:.8f}"))
        rows.append((tr("combined factor"), f"{found.combined:.8f} ({(found.combined - 1) * 1e6:+z.1f} ppm)"))
    show_table(rows, "<<")


def _show_measures(found: GroundMeasures, as_json: bool) -> None:
    if as_json:
        show_json(asdict(found))
        return
    measures = [
        (tr("length (m)") if found.grid_area is None else tr("perimeter (m)"), found.grid_length, found.ground_length)
    ]
    if found.grid_area is not None and found.ground_area is not None:
        measures.append((tr("area (m²)"), found.grid_area, found.ground_area))
    rows = [(name, f"{grid:.3f}", f"{ground:.3f}", f"{grid - ground:+z.3f}") for name, grid, ground in measures]
    show_table([("", tr("grid ({zone})", zone=found.zone), tr("ground"), tr("grid − ground")), *rows])


def _show_meridians(as_json: bool) -> None:
    table = meridian_table()
    if as_json:
        show_json([asdict(row) for row in table])
        return
    formats = (".2f", ".2f", ".0f", ".7f", ".7f", "+z.1f", "+z.3f")
    rows = [[row.name, *map(format, astuple(row)[1:], formats)] for row in table]
    show_table([("TM87", "φ°", "λ°", "E (m)", "k", tr("approximation"), "ppm", tr("m per km")), *rows])
