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
    """Get and check the correction grids, the geoid, the Hatt table and the velocities.

    They are other people's data, so they do not come with this program.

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
    geoid: str = tr("none; it is needed only for heights above sea level")
    if found.geoid:
        try:
            kind = tr("the HEPOS geoid") if load_geoid(found.geoid).is_hepos else tr("not the HEPOS one")
            geoid = f"{found.geoid} (" + kind + ")"
        except GridError as error:
            geoid = str(error)
    if as_json:
        folders = [{"path": str(folder.path), "dE": folder.east, "dN": folder.north} for folder in found.folders]
        in_use, path = (None if path is None else str(path) for path in (found.in_use, found.geoid))
        show_json({"folders": folders, "in_use": in_use, "geoid": path, **found.others})
        return
    for folder in found.folders:
        show(f"{folder.path}\n  dE: " + _state(folder.east) + "\n  dN: " + _state(folder.north))
    show(tr("Grids in use: {folder}", folder=found.in_use or tr("none. {advice}", advice=HOW_TO_GET_GRIDS)))
    show(tr("Geoid: {geoid}", geoid=geoid))
    for name, state in found.others.items():
        entry = DATASETS[name]
        show(
            tr(
                "{name} ({title}, needed only for {purpose}): {state}",
                name=name,
                title=entry.title,
                purpose=entry.needed_for,
                state=_state(state),
            )
        )


def _state(state: str) -> str:
    return {"verified": tr("verified"), "missing": tr("missing")}.get(state, state)


@app.command()
def fetch(
    name: Annotated[
        str, typer.Argument(metavar="[NAME]", help="What to download, as `grids status` names it.")
    ] = "grids",
    grid_dir: Destination = None,
) -> None:
    """Download the grids, or other data, from the publisher and install them."""
    offered = [entry.name for entry in DATASETS.values() if entry.url]
    if name not in offered:
        raise OptionError(tr("{name!r} cannot be downloaded; choose from {names}", name=name, names=", ".join(offered)))
    try:
        need_grids.fetch(DATASETS[name], grid_dir)
    except GridError as error:
        by_hand = (
            tr("You can get {file} yourself, and run `egsa87 grids install PATH`", file=file)
            if (file := DATASETS[name].file)
            else tr("You can get the grids from hepos.gr yourself, and run `egsa87 grids install PATH`")
        )
        raise GridError(str(error) + ". " + by_hand, code=error.code) from None


@app.command()
def install(
    sources: Annotated[list[str], typer.Argument(metavar="PATH...", help="Folders, files, zips or URLs.")],
    grid_dir: Destination = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an installed geoid with another.")] = False,
) -> None:
    """Install the grids, a geoid or other data from your own copy."""
    need_grids.install(*sources, grid_dir=grid_dir, force=force)
