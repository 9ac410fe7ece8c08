"""Getting the grids, or other data that may not be shipped, on first need."""

from collections.abc import Callable
from typing import TypeVar

from egsa87.cli.console import progress_bar, say
from egsa87.errors import GridError, GridsMissingError
from egsa87.installation.download import offline
from egsa87.model.datasets import DATASETS, Dataset
from egsa87.model.store import PathLike
from egsa87.wording import tr

T = TypeVar("T")


def install(*sources: str, grid_dir: PathLike | None = None, force: bool = False) -> None:
    from egsa87.installation.install import install_grids

    with progress_bar(tr("download")) as progress:
        files = install_grids(*sources, grid_dir=grid_dir, force=force, progress=progress)
    say(tr("Installed {names} in {folder}", names=", ".join(file.name for file in files), folder=files[0].parent))


def fetch(entry: Dataset, grid_dir: PathLike | None = None) -> None:
    """Download and install, saying what and from whom."""
    if not offline():
        say(
            tr(
                "Downloading {entry} from {address}. The rights stay with {owner}",
                entry=entry.title,
                address=entry.address,
                owner=entry.owner,
            )
        )
    install(entry.address, grid_dir=grid_dir)


def with_grids(action: Callable[[], T], approximate: Callable[[], T] | None = None, *, hint: bool = False) -> T:
    """Run `action`; if it lacks data, fetch that and run it again. Failing the grids, run `approximate` or refuse.

    `hint` says that the command has --allow-approximate, so that a refusal may mention it.
    """
    untried = {entry.missing_code: entry for entry in DATASETS.values() if entry.url}
    while True:
        try:
            return action()
        except GridError as error:
            if error.code not in untried:
                raise
            missing = error
        entry = untried.pop(missing.code)
        if not offline():
            try:
                fetch(entry)
                continue
            except GridError as error:
                say(tr("warning: {error}", error=error))
        lacks_grids = isinstance(missing, GridsMissingError)
        if approximate is None or not lacks_grids:
            advice = tr(". With --allow-approximate you get a labelled result that can be over 2 m off")
            why = (
                tr(" (they were not downloaded, because EGSA87_OFFLINE is set)")
                if lacks_grids
                else tr(" (it was not downloaded, because EGSA87_OFFLINE is set)")
            )
            text = str(missing) + (why if offline() else "") + (advice if hint and lacks_grids else "")
            raise type(missing)(text, code=missing.code)
        say(tr("warning: the official grids are not installed, so the helmert method is used (`egsa87 grids --help`)"))
        action = approximate
