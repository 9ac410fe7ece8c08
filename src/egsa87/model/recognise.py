"""Which system bare numbers are in. In Greece the ranges of φ, λ, E, the two kinds of N and X Y Z do not overlap."""

import math
from typing import NamedTuple

from egsa87.model.parameters import GEOCENTRIC_BOX
from egsa87.model.systems import SYSTEMS, System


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
        return "as degrees they are outside Greece; if they are metres, they are local coordinates"
    if largest < 100_000:
        return "they look like Hatt or local coordinates, which need a transformation of their own"
    if largest < 1_000_000:
        return "they look like TM3 or local coordinates, which need a transformation of their own"
    return "they fit no Greek system; if they are in another CRS on WGS84 or ETRS89, name it with --from"
