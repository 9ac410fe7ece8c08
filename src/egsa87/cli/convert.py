"""`egsa87 convert`."""

import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from egsa87 import extras
from egsa87.cli import flags
from egsa87.cli.console import new_app, progress_bar, say, say_notices, show
from egsa87.cli.language import language
from egsa87.cli.need_grids import with_grids
from egsa87.cli.spread import spread
from egsa87.cli.standard_input import as_file
from egsa87.errors import OptionError
from egsa87.files.patterns import is_pattern
from egsa87.files.side_files import is_geodatabase
from egsa87.formats.options import Options
from egsa87.formats.summary import Summary
from egsa87.formats.witness import Witness
from egsa87.pipeline.conversion import run
from egsa87.wording import tr

app = new_app()


@dataclass(frozen=True, kw_only=True)
class Converting:
    """The fields of `Options` that only a conversion has."""

    method: flags.Method = "official"
    geoid: flags.Geoid = None
    grid_dir: flags.GridDir = None
    repair: Annotated[
        Literal["shift", "helmert", "no-shift", "shift-reversed"] | None,
        typer.Option(
            help="The data is labelled ΕΓΣΑ87 but was made this way: undo that, and apply the official model."
        ),
    ] = None
    inverse: Annotated[bool, typer.Option("--inverse", help="Run the --model from its target to its source.")] = False
    force: flags.Force = False
    skip_bad: flags.SkipBad = False
    format: Annotated[
        Literal["csv", "json"] | None, typer.Option(help="Lists: write UTF-8 CSV or JSON, not the form that came in.")
    ] = None
    append: Annotated[bool, typer.Option("--append", help="Lists: keep the old coordinates beside the new.")] = False
    decimals: Annotated[
        int | None, typer.Option(min=0, max=12, help="Lists: decimals to write; 3 for metres and 9 for degrees.")
    ] = None
    dms: Annotated[bool, typer.Option("--dms", help="Lists: write angles as degrees, minutes and seconds.")] = False
    densify: Annotated[
        float | None, typer.Option(metavar="METRES", help="Layers: first split edges longer than this.")
    ] = None
    text_height: Annotated[float | None, typer.Option(metavar="METRES", help="To DXF: the height of the labels.")] = (
        None
    )
    label: Annotated[
        str | None, typer.Option(metavar="FIELD", help="A layer to DXF: the attribute that labels the features.")
    ] = None
    resampling: Annotated[
        Literal["nearest", "bilinear", "cubic"] | None,
        typer.Option(help="Rasters: how to resample. If given, a turned raster is resampled north-up, not rotated."),
    ] = None
    threads: Annotated[int | None, typer.Option(min=1, help="Threads for a large file; by default every core.")] = None


@app.command()
@spread
def convert(
    *,
    inputs: Annotated[
        list[str], typer.Argument(metavar="INPUT...", help="A file, - for standard input, or folders and patterns.")
    ],
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="PATH", help="The output, whose ending sets its format; or a folder."),
    ] = None,
    placing: flags.Placing,
    reading: flags.Reading,
    converting: Converting,
    as_json: Annotated[bool, typer.Option("--json", help="The same as --format json.")] = False,
    allow_approximate: flags.AllowApproximate = False,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Also write a printable record of how the coordinates were obtained."),
    ] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Many files: how many at once.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Many files: run them on this Dask cluster.")
    ] = None,
) -> None:
    """Convert point lists, GIS layers, drawings, point clouds and rasters.

    \b
    Examples:
      egsa87 convert survey.txt --to egsa87
      egsa87 convert survey.xlsx --to egsa87 --heights orthometric -o result.xlsx
      egsa87 convert survey.txt --to egsa87 -o result.txt --report record.html
      egsa87 convert parcels.shp --to wgs84 -o parcels.kml
      egsa87 convert ortho.tif --repair shift -o ortho-official.tif
      egsa87 convert "tiles/*.laz" --to egsa87 -o converted
    """
    options = Options(**vars(placing), **vars(reading), **vars(converting), allow_approximate=allow_approximate)
    options = replace(options, format="json") if as_json else options
    if _is_many(inputs, output) or scheduler:
        if output in (None, "-"):
            raise OptionError(tr("many files need an output folder, given with -o"))
        if report:
            raise OptionError(tr("--report makes the record of one file; convert that file by itself"))
        from egsa87.cli.batch import convert_many

        convert_many(inputs, Path(output), options, jobs=jobs, scheduler=scheduler, allow_approximate=allow_approximate)
    else:
        convert_one(inputs[0], output, options, report)
        if jobs:
            say(tr("note: --jobs has no effect on a single file; --threads sets how many cores it gets"))


def _is_many(inputs: list[str], output: str | None) -> bool:
    into_folder = output is not None and inputs[0] != "-" and (Path(output).is_dir() or output.endswith(("/", "\\")))
    from_folder = Path(inputs[0]).is_dir() and not is_geodatabase(Path(inputs[0]))
    return len(inputs) > 1 or is_pattern(inputs[0]) or from_folder or into_folder


def convert_one(
    input: str, output: str | None, options: Options, report: Path | None, run: Callable[..., Summary] = run
) -> None:
    """Standard input and output go through files, so that a job can start again and a refused one prints nothing."""
    witness = None
    if report:
        from egsa87.cli.reporting import check_report

        extras.require("analysis", tr("drawing a report"))
        if any(name and Path(name).resolve() == report.resolve() for name in (input, output)):
            raise OptionError(tr("the report needs a file of its own, not {path}", path=report))
        check_report(report, options.force)
        witness = Witness()
    with tempfile.TemporaryDirectory(prefix="egsa87-") as scratch:
        path, name = as_file(input, Path(scratch))
        piped = output in (None, "-")
        destination = Path(scratch, "output") if piped else Path(str(output))

        def attempt(options: Options) -> Summary:
            with progress_bar(name) as progress:
                return run(
                    path,
                    destination,
                    options,
                    name=name,
                    progress=progress,
                    piped=piped,
                    witness=witness,
                    lang=language(),
                )

        fallback = partial(attempt, replace(options, method="helmert")) if options.allow_approximate else None
        summary = with_grids(partial(attempt, options), fallback, hint=True)
        if piped:
            _pass_on(destination, summary.details.get("output", {}).get("encoding", "utf-8"))
        say(summary)
        say_notices(summary.notices)
        if report and witness:
            from egsa87.reports.record import conversion_record

            conversion_record(witness, lang=language()).save(report, force=options.force)
            say(tr("Wrote {path}", path=report))


def _pass_on(result: Path, encoding: str) -> None:
    """Copy the result to standard output, and what was written beside it (rejected rows) to standard error."""
    if sys.stdout.isatty():  # a terminal shows text, whatever encoding the list is saved in
        with result.open(encoding=encoding, errors="replace") as lines:
            for line in lines:
                show(line.rstrip("\n").lstrip("\ufeff"))
    else:
        with result.open("rb") as file:
            shutil.copyfileobj(file, sys.stdout.buffer)
    sys.stdout.flush()
    for beside in sorted(result.parent.glob(f"{result.name}?*")):
        with beside.open(encoding="utf-8-sig", errors="replace") as lines:
            for line in lines:
                say(line.rstrip("\n"))
