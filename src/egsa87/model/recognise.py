"""Which system bare numbers are in. In Greece the ranges of φ, λ, E, the two kinds of N and X Y Z do not overlap."""

import math
import re
from typing import NamedTuple

from egsa87.model.parameters import GEOCENTRIC_BOX
from egsa87.model.systems import SYSTEMS, System, name_key
from egsa87.wording import tr

_HATT = tr(
    "For Hatt, name the sheet, as in --from hatt:86 or --from hatt:Γύθειο (`egsa87 hatt PLACE` finds it); local "
    "coordinates need `egsa87 fit` on common points"
)
_TM3 = tr(
    "For TM3, name the zone: --from tm3-west, tm3-central or tm3-east; local coordinates need `egsa87 fit` on common "
    "points"
)
_BY_WORDS = {
    "tm3|τμ3": _TM3,
    "hatt|χατ(?!ζ)": _HATT,
    "ed(19)?50|european(datum)?1950": tr("For ED50, give --from ed50 for degrees, or --from ed50-utm34 or ed50-utm35"),
    "bessel": tr(
        "For φ λ on the old Greek datum, give --from old-geo, or --from old-geo-athens if λ counts from Athens"
    ),
}


class Reading(NamedTuple):
    system: System
    swapped: bool
    """True if the first number is y (φ or N) and the second x (λ or E)."""


def recognise_numbers(first: float, second: float, third: float | None = None) -> Reading | None:
    """The Greek system that the numbers fit, in either order. φ λ and X Y Z are taken as HTRS07."""
    if (
        third is not None
        and GEOCENTRIC_BOX.contains(first, second)
        and 6.3e6 < math.hypot(first, second, third) < 6.5e6
    ):
        return Reading(SYSTEMS["htrs07-xyz"], False)
    for name in ("htrs07", "egsa87", "tm07"):
        swapped = axis_order(SYSTEMS[name], first, second)
        if swapped is not None:
            return Reading(SYSTEMS[name], swapped)
    return None


def axis_order(system: System, first: float, second: float) -> bool | None:
    """False if the numbers are Greek as x, y in `system`; True if they are as y, x; None if in neither order."""
    box = (system.mainland or system.island).box
    if box.contains(first, second):
        return False
    return True if box.contains(second, first) else None


def why_unrecognised(first: float, second: float) -> str:
    """What to tell the user about numbers that `recognise_numbers` does not know."""
    largest = max(abs(first), abs(second))
    if largest <= 180:
        if any(34 <= latitude <= 42.5 and -4.5 <= longitude <= 6.2 for latitude, longitude in _orders(first, second)):
            return tr(
                "as degrees they are outside Greece, unless λ counts from Athens: then give --from old-geo-athens"
            )
        return tr("as degrees they are outside Greece; if they are metres, they are local coordinates")
    if largest < 100_000:
        return tr("they look like Hatt or local coordinates. {advice}", advice=_HATT)
    if largest < 1_000_000:
        return tr("they look like TM3 or local coordinates. {advice}", advice=_TM3)
    return tr("they fit no Greek system; if they are in another CRS on WGS84, ETRS89 or ED50, name it with --from")


def what_to_type(words: str) -> str:
    """Advice for a header or title that names one of the old systems; empty if it does not."""
    key = name_key(words)
    return next((advice for pattern, advice in _BY_WORDS.items() if re.search(pattern, key)), "")


def _orders(first: float, second: float) -> tuple[tuple[float, float], ...]:
    return (first, second), (second, first)
