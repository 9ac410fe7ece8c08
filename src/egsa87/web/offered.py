"""The systems that the page and the API list."""

from dataclasses import replace

from egsa87.model.epochs import realisations
from egsa87.model.old import systems as old
from egsa87.model.systems import SYSTEMS, System

# It is only listed: the system itself needs the table of sheets, which may not be installed.
_HATT = replace(old.SYSTEMS["tm3-central"], name="hatt", title="Hatt", plane_axes=("x", "y"))

GROUPS: dict[str, list[System]] = {
    "current": list(SYSTEMS.values()),
    "old": [_HATT, *old.SYSTEMS.values()],
    "epoch": list(realisations.SYSTEMS.values()),
}
OFFERED = {system.name: system for group in GROUPS.values() for system in group}
