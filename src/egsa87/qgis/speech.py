"""Saying things in QGIS's language, and in QGIS's terms."""

import re

from qgis.core import QgsApplication, QgsSettings

from egsa87.languages import in_language
from egsa87.wording import tr

LABELS = {
    "from": tr("Source system"),
    "to": tr("Target system"),
    "heights": tr("Heights"),
    "epoch": tr("Epoch"),
    "region": tr("Region"),
    "repair": tr("How the data was made"),
    "geoid": tr("Geoid file"),
    "densify": tr("Split edges longer than (m)"),
    "resampling": tr("Resampling"),
    "skip-bad": tr("Skip what cannot be converted"),
    "allow-approximate": tr("Allow approximate results beyond the grids"),
    "force": tr("Replace an installed geoid"),
}
"""Of the parameters, by the command's flags."""
TITLES = {"fetch": tr("Download the grids and other data"), "install": tr("Install the grids or a geoid from files")}
"""Of the algorithms that do what `egsa87 grids` does."""


def say(said: object) -> str:
    """A Text, error, Message or Summary. Its advice names the plug-in's own fields, in place of flags and commands."""
    locale = QgsSettings().value("locale/userLocale", "", type=str) or QgsApplication.locale()
    lang = "el" if locale.lower().startswith("el") else "en"

    def quoted(label: str) -> str:
        return in_language(tr("“{label}”", label=label), lang)

    def flag(found: re.Match[str]) -> str:
        return quoted(LABELS[found[1]]) if found[1] in LABELS else found[0]

    text = re.sub(r"(?<![\w-])--([a-z][a-z-]*)", flag, in_language(said, lang))
    return re.sub(r"`egsa87 grids (fetch|install)[^`]*`", lambda m: f"{quoted(TITLES[m[1]])} (egsa87:{m[1]})", text)
