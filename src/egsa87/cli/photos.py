"""`egsa87 photos`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from egsa87.cli import flags
from egsa87.cli.console import new_app
from egsa87.cli.convert import Converting, convert_one
from egsa87.cli.spread import spread
from egsa87.files.patterns import expanded
from egsa87.formats.options import Options
from egsa87.formats.summary import Summary
from egsa87.pipeline.photos import convert_photos

app = new_app()


@app.command()
@spread
def photos(
    *,
    inputs: Annotated[list[str], typer.Argument(metavar="FOLDER...", help="Folders of photos, or the photos.")],
    output: Annotated[
        str | None, typer.Option("-o", "--output", metavar="FILE", help="The output, whose ending sets its format.")
    ] = None,
    program: Annotated[
        Literal["odm", "metashape", "pix4d"] | None,
        typer.Option("--for", help="Write this program's geolocation file in place of a list."),
    ] = None,
    source: Annotated[
        str | None, typer.Option("--from", metavar="SYSTEM", help="The frame of the RTK corrections; htrs07 for HEPOS.")
    ] = None,
    placing: flags.Placing,
    converting: Converting,
    as_json: Annotated[bool, typer.Option("--json", help="The same as --format json.")] = False,
    allow_approximate: flags.AllowApproximate = False,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Also write a printable record of how the coordinates were obtained."),
    ] = None,
) -> None:
    """List where a drone's photos were taken. The photos are never changed.

    \b
    Examples:
      egsa87 photos flight --to egsa87 --heights orthometric -o cameras.csv
      egsa87 photos flight --to egsa87 --for metashape -o cameras.txt
      egsa87 photos flight --for odm -o geo.txt
    """
    options = Options(source=source, **vars(placing), **vars(converting), allow_approximate=allow_approximate)

    def run(first: Path, destination: Path, options: Options, **keywords: Any) -> Summary:
        return convert_photos(expanded(*inputs), destination, options, program=program, **keywords)

    name = inputs[0] if len(inputs) == 1 else f"{inputs[0]} …"
    convert_one(name, output, replace(options, format="json") if as_json else options, report, run)
