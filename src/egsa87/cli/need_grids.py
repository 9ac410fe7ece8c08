"""Getting the grids on first need."""

from collections.abc import Callable
from typing import TypeVar

from egsa87.cli.console import progress_bar, say
from egsa87.errors import GridError, GridsMissingError
from egsa87.model.download import offline
from egsa87.model.store import PathLike

T = TypeVar("T")


def fetch(grid_dir: PathLike | None = None) -> None:
    """Download and install the grids, saying what and from whom."""
    from egsa87.model import install

    url = install.fetch_url()
    if not offline():
        owner = f"of {install.PUBLISHER}, which keeps the rights to them,"
        say(f"Downloading the official correction grids {owner} from {url}")
    with progress_bar("grids") as progress:
        files = install.fetch_grids(grid_dir=grid_dir, progress=progress)
    say(f"Installed {', '.join(file.name for file in files)} in {files[0].parent}")


def with_grids(action: Callable[[], T], approximate: Callable[[], T] | None = None, *, hint: bool = False) -> T:
    """Run `action`; if it lacks the grids, fetch them and run it again; failing that, run `approximate` or refuse.

    `hint` says that the command has --allow-approximate, so that a refusal may mention it.
    """
    try:
        return action()
    except GridsMissingError as error:
        missing = error
    if not offline():
        try:
            fetch()
        except GridError as error:
            say(f"warning: {error}")
        else:
            return action()
    if approximate is None:
        advice = ". With --allow-approximate you get a labelled result that can be over 2 m off" if hint else ""
        why = " (they were not downloaded, because EGSA87_OFFLINE is set)" if offline() else ""
        raise GridsMissingError(f"{missing}{why}{advice}", code=missing.code)
    say("warning: the official grids are not installed, so the helmert method is used (`egsa87 grids --help`)")
    return approximate()
