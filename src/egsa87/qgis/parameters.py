"""The algorithms' parameters that are options of the command. Each is named as its flag is, in capitals."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from egsa87.errors import GridError
from egsa87.model.datasets import DATASETS
from egsa87.model.systems import SYSTEMS
from egsa87.qgis.speech import LABELS, say
from egsa87.wording import capital, tr

SYSTEM_NAMES = ("FROM", "TO")
"""These take any name or CRS, beside those that are offered."""

_ADVANCED = ("REGION", "GEOID", "DENSIFY", "SKIP_BAD", "ALLOW_APPROXIMATE")
_SWITCHES = ("SKIP_BAD", "ALLOW_APPROXIMATE", "FORCE")
_CHOICES = {
    "HEIGHTS": {
        "": tr("Z stays as it is"),
        "orthometric": tr("between HTRS07 h and the height above sea level, H"),
        "ellipsoidal": tr("from one ellipsoid to the other"),
    },
    "REGION": {
        "": tr("Told from the coordinates"),
        "mainland": tr("all of Greece but Kastellorizo"),
        "kastellorizo": tr("the island's own datum and zone"),
    },
    "REPAIR": {
        "": tr("It needs no repair"),
        "shift": tr("by the plain shift, as QGIS and drone software do (up to 2 m off)"),
        "helmert": tr("by the equation without the grids (up to 2.6 m off)"),
        "no-shift": tr("with no change of datum (320 m off)"),
        "shift-reversed": tr("by the plain shift with the wrong sign (650 m off)"),
    },
    "RESAMPLING": {
        "": tr("Only if new georeferencing is not enough"),
        "nearest": tr("for classes and palettes"),
        "bilinear": tr("for photographs and heights"),
        "cubic": tr("sharper and slower"),
    },
}
_HELP = {
    "FROM": tr("Leave it empty to use the layer's CRS."),
    "TO": tr("A system's name, such as egsa87, htrs07, tm07 or hatt:235, or an EPSG code."),
    "EPOCH": tr("For ITRF and ETRF: a decimal year, or a date such as 2026-05-14."),
    "GEOID": tr("Leave it empty to use the installed geoid."),
}


def choices(name: str) -> Iterator[tuple[str, str]]:
    """Each value that the parameter offers, and what it means. The empty one is for an optional parameter."""
    if name in SYSTEM_NAMES:
        yield "", tr("The layer's CRS")
        yield from _systems()
    elif name == "DATA":
        yield from ((entry.name, capital(entry.title)) for entry in DATASETS.values() if entry.url)
    else:
        yield from _CHOICES[name].items()


def _systems() -> Iterator[tuple[str, str]]:
    from egsa87.model.epochs import realisations
    from egsa87.model.old import systems as old
    from egsa87.model.old.lookup import all_sheets

    for system in (*SYSTEMS.values(), *old.SYSTEMS.values(), *realisations.SYSTEMS.values()):
        if system.form != "geocentric":
            yield system.name, system.title
    yield "hatt", tr("as a target, the sheet where most of the data is")
    with suppress(GridError):  # a sheet can still be typed, and then the table is offered
        yield from ((sheet.system, sheet.name) for sheet in sorted(all_sheets(), key=lambda sheet: sheet.number))


def parameter(name: str, default: str | None = None, label: str = "") -> Any:
    """One with a default is required."""
    label = say(label or LABELS[name.lower().replace("_", "-")])
    if name in _SWITCHES:
        made = QgsProcessingParameterBoolean(name, label, False, optional=True)
    elif name == "GEOID":
        made = QgsProcessingParameterFile(name, label, optional=True)
    elif name == "DENSIFY":
        made = QgsProcessingParameterNumber(name, label, QgsProcessingParameterNumber.Type.Double, optional=True)
    else:
        made = QgsProcessingParameterString(name, label, default, optional=default is None)
        if name != "EPOCH":
            made.setMetadata({"widget_wrapper": {"class": "egsa87.qgis.choice_widget.Choice"}})
    if name in _HELP:
        made.setHelp(say(_HELP[name]))
    elif name in _CHOICES:
        made.setHelp("; ".join(f"{value}: {say(meaning)}" for value, meaning in choices(name) if value))
    if name in _ADVANCED:
        made.setFlags(made.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return made


def options_of(algorithm: Any, values: dict[str, Any], context: Any) -> dict[str, Any]:
    """The keywords of `Options`, for those of the algorithm's parameters that were given."""
    options = {}
    for name in (definition.name() for definition in algorithm.parameterDefinitions()):
        if name.lower().replace("_", "-") not in LABELS:
            continue
        if name in _SWITCHES:
            value = algorithm.parameterAsBoolean(values, name, context)
        elif (value := algorithm.parameterAsString(values, name, context).strip()) and name == "DENSIFY":
            value = algorithm.parameterAsDouble(values, name, context)
        if value != "":
            options["source" if name == "FROM" else name.lower()] = value
    return options
