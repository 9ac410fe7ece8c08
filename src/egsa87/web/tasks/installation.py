"""What is installed, and installing the grids, a geoid or other data."""

from pathlib import Path
from typing import Any

import egsa87
from egsa87.errors import GridError, GridsMissingError
from egsa87.installation.download import offline
from egsa87.installation.install import install_grids
from egsa87.model import store
from egsa87.model.datasets import DATASETS, single_files
from egsa87.model.status import Message
from egsa87.web.admission import check_unpacked_size
from egsa87.web.limits import Limits
from egsa87.web.offered import GROUPS, OFFERED
from egsa87.web.refusals import Refusal, message_dict
from egsa87.web.tasks.answers import as_json
from egsa87.wording import os_cause, tr


def state() -> dict[str, Any]:
    """`grids` is "ready", "missing" or "altered"."""
    folders = store.search_folders()
    try:
        store.load_corrections(folders)
        grids = "ready"
    except GridError as error:
        grids = "missing" if isinstance(error, GridsMissingError) else "altered"
    try:
        geoid = store.find_geoid(None, folders)
    except GridError:
        geoid = None
    return {
        "version": egsa87.__version__,
        "systems": {name: [system.name for system in group] for name, group in GROUPS.items()},
        "forms": {name: system.form for name, system in OFFERED.items()},
        "grids": grids,
        "geoid": geoid is not None and geoid.is_file(),
        "offline": offline(),
        "data": {
            entry.name: {
                "ready": store.state_of(entry, folders) == "verified",
                "file": entry.file,
                **{key: message_dict(Message(key, getattr(entry, key))) for key in ("title", "owner")},
            }
            for entry in single_files()
        },
    }


def fetch(name: str) -> bytes:
    if name not in DATASETS or not DATASETS[name].url:
        raise Refusal(404, "not-found", tr("there is nothing of that name to download"))
    try:
        install_grids(DATASETS[name].address)
    except (GridError, OSError) as error:
        raise _refusal(error, 409) from None
    return as_json(state())


def install(files: list[Path], limits: Limits) -> bytes:
    for file in files:
        check_unpacked_size(file, limits)
    try:
        install_grids(*files)
    except (GridError, OSError) as error:
        raise _refusal(error, 422) from None
    return as_json(state())


def _refusal(error: GridError | OSError, status: int) -> Refusal:
    if isinstance(error, OSError):
        return Refusal(409, "not-stored", tr("the files could not be stored: {cause}", cause=os_cause(error)))
    return Refusal(status, error.code or "not-grids", str(error))
