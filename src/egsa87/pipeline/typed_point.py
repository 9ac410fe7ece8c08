"""One position, typed as words on a command line."""

import re
from typing import NamedTuple

from egsa87.errors import InputError, OptionError
from egsa87.geodesy.angles import Axis, parse_angle, parse_packed
from egsa87.model.reach import recognise_nearby
from egsa87.model.recognise import axis_order, recognise_numbers, why_unrecognised
from egsa87.model.systems import System
from egsa87.wording import tr

_PLAIN = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]*)?")
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}([.,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_HEMISPHERE = re.compile(r"[NSEWBAΒΝΑΕΔ]", re.IGNORECASE)


class TypedPoint(NamedTuple):
    system: System
    x: float
    y: float
    z: float | None


def read_typed(words: list[str], system: System | None = None, *, packed: bool = False) -> TypedPoint:
    """Read φ λ, E N or X Y Z in either order of the first two, with or without a height.

    An angle is one word, or its degrees, minutes and seconds are a word each.
    """
    first, second, *rest = _values(words)
    (a, a_axis), (b, b_axis) = (_coordinate(text, packed) for text in (first, second))
    z = typed_number(rest[0]) if rest else None
    if system is None:
        reading = recognise_numbers(a, b, z) or recognise_nearby(a, b)
        if reading is None:
            raise InputError(
                tr(
                    "{first} {second} is not a Greek position: {why_unrecognised}",
                    first=first,
                    second=second,
                    why_unrecognised=why_unrecognised(a, b),
                ),
                code="unrecognised",
            )
        system = reading.system
    swapped = axis_order(system, a, b)
    if swapped is None and (nearby := recognise_nearby(a, b)) and nearby.system.form == system.form:
        swapped = nearby.swapped
    if swapped is None:  # not Greek either way; the Transformer will say why
        swapped = system.form == "geographic" and a_axis != "longitude"
    if swapped:
        a, b, a_axis, b_axis = b, a, b_axis, a_axis
    if a_axis == "latitude" or b_axis == "longitude":
        raise InputError(
            tr(
                "{first} {second} is outside Greece, but would be inside with the axes swapped",
                first=first,
                second=second,
            ),
            code="swapped",
        )
    return TypedPoint(system, a, b, z)


def _values(words: list[str]) -> list[str]:
    """Two or three texts: the two coordinates and the height."""
    if len(words) == 1:  # pasted whole, as "37.97, 23.72" or "37.97,23.72"
        words = re.split(r"[;,\s]+" if "." in words[0] else r"[;\s]+", words[0])
    if unknown := [word for word in words if word.startswith("--")]:
        raise OptionError(tr("no such option: {unknown}", unknown=unknown[0]))
    parts: list[str] = []
    for word in filter(None, (word.strip().rstrip(",;") for word in words)):
        letter_after = _HEMISPHERE.fullmatch(word) and not _HEMISPHERE.fullmatch(words[0])
        if parts and (letter_after or _HEMISPHERE.fullmatch(parts[-1])):
            parts[-1] += word
        else:
            parts.append(word)
    if not 2 <= len(parts) <= 7:
        raise OptionError(tr("give φ λ or E N, and a height if you have one, such as 37.9715 23.7267 150"))
    size = len(parts) // 2
    return [" ".join(parts[:size]), " ".join(parts[size : 2 * size]), *parts[2 * size :]]


def _coordinate(text: str, packed: bool) -> tuple[float, Axis | None]:
    if packed:
        return parse_packed(text), None
    if _PLAIN.fullmatch(text) or _GROUPED.fullmatch(text):
        return typed_number(text), None
    return parse_angle(text)


def typed_number(text: str) -> float:
    """One point or comma is a decimal mark; where there are more, the repeated or first one groups thousands."""
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    raise InputError(tr("{text!r} is not a number", text=text), code="not-a-number")
