"""The QGIS plug-in. `scripts/build_plugin.py` packs it with the core, and QGIS calls `classFactory`.

This file must load in any Python from 3.7, to say what is lacking. So it cannot use the catalogue.
"""

from __future__ import annotations

import sys
from typing import Any

LEAST = {"Python": (3, 11), "NumPy": (1, 24)}
_TOO_OLD = (
    "egsa87 needs {name} {least} or later, and this QGIS has {found}. Install a newer QGIS from qgis.org. "
    "Το egsa87 χρειάζεται {name} {least} ή νεότερη έκδοση, και αυτό το QGIS έχει {found}. "
    "Εγκαταστήστε νεότερο QGIS από το qgis.org."
)
_LOADED_BY_QGIS = ("egsa87.exports", __name__)


def classFactory(iface: Any) -> Any:
    """`iface` is None in `qgis_process`."""
    for name, least in LEAST.items():
        found = _version(name)
        if found < least:
            least_text, found_text = (".".join(map(str, version)) or "-" for version in (least, found))
            return _Refusal(iface, _TOO_OLD.format(name=name, least=least_text, found=found_text))
    # On an upgrade, QGIS forgets the modules of the old version, except those that were loaded by name.
    for stale in [name for name in sys.modules if name.startswith("egsa87.") and name not in _LOADED_BY_QGIS]:
        del sys.modules[stale]
    from egsa87.qgis.stand_ins import put_in_place

    put_in_place()
    from egsa87.qgis.plugin import Plugin

    return Plugin(iface)


def _version(name: str) -> tuple[int, ...]:
    if name == "Python":
        return tuple(sys.version_info[:2])
    try:
        import numpy
    except ImportError:
        return ()
    return tuple(map(int, numpy.__version__.split(".")[:2]))


class _Refusal:
    def __init__(self, iface: Any, text: str) -> None:
        self._iface, self._text = iface, text

    def initGui(self) -> None:
        self._iface.messageBar().pushCritical("egsa87", self._text)

    def initProcessing(self) -> None:
        print(self._text, file=sys.__stderr__)

    def unload(self) -> None:
        pass
