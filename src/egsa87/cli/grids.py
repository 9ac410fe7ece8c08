"""`egsa87 grids`."""

from typing import Annotated

import typer

from egsa87.cli import flags, need_grids
from egsa87.cli.console import new_app, show, show_json
from egsa87.errors import GridError, OptionError
from egsa87.model.datasets import DATASETS
from egsa87.model.geoid import load_geoid
from egsa87.model.store import HOW_TO_GET_GRIDS, grid_status
from egsa87.wording import tr

app = new_app()
Destination = Annotated[
    str | None, typer.Option("--grid-dir", metavar="DIR", help="Install here, not in the user's data folder.")
]


@app.callback(no_args_is_help=True)
def grids() -> None:
    """Get and check the official correction grids and the geoid.

    They are the Hellenic Cadastre's data, so they do not come with this program.

    \b
    Examples:
      egsa87 grids fetch
      egsa87 grids install Downloads/HEPOS_transformations.zip
      egsa87 grids status
    """


@app.command()
def status(grid_dir: flags.GridDir = None, as_json: flags.Json = False) -> None:
    """Say what is where."""
    found = grid_status(grid_dir)
    geoid = f"none; it is needed only for {DATASETS['geoid'].needed_for}"
    if found.geoid:
        try:
            geoid = f"{found.geoid} ({'the HEPOS geoid' if load_geoid(found.geoid).is_hepos else 'not the HEPOS one'})"
        except GridError as error:
            geoid = str(error)
    if as_json:
        folders = [{"path": str(folder.path), "dE": folder.east, "dN": folder.north} for folder in found.folders]
        in_use, path = (None if path is None else str(path) for path in (found.in_use, found.geoid))
        show_json({"folders": folders, "in_use": in_use, "geoid": path, **found.others})
        return
    for folder in found.folders:
        show(f"{folder.path}\n  dE: {folder.east}\n  dN: {folder.north}")
    show(f"Grids in use: {found.in_use or f'none. {HOW_TO_GET_GRIDS}'}")
    show(f"Geoid: {geoid}")
    for name, state in found.others.items():
        show(f"{name} ({DATASETS[name].title}, needed only for {DATASETS[name].needed_for}): {state}")


@app.command()
def fetch(
    name: Annotated[
        str, typer.Argument(metavar="[NAME]", help="What to download, as `grids status` names it.")
    ] = "grids",
    grid_dir: Destination = None,
) -> None:
    """Download the grids from their publisher and install them."""
    offered = [entry.name for entry in DATASETS.values() if entry.url]
    if name not in offered:
        raise OptionError(tr("{name!r} cannot be downloaded; choose from {names}", name=name, names=", ".join(offered)))
    try:
        need_grids.fetch(DATASETS[name], grid_dir)
    except GridError as error:
        what = DATASETS[name].file or "the grids from hepos.gr"
        by_hand = f"You can get {what} yourself, and run `egsa87 grids install PATH`"
        raise GridError(tr("{error}. {by_hand}", error=error, by_hand=by_hand), code=error.code) from None


@app.command()
def install(
    sources: Annotated[list[str], typer.Argument(metavar="PATH...", help="Folders, files, zips or URLs.")],
    grid_dir: Destination = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an installed geoid with another.")] = False,
) -> None:
    """Install the grids or a geoid from your own copy."""
    need_grids.install(*sources, grid_dir=grid_dir, force=force)
