"""Angles as people type and read them."""

import re
from typing import Literal, NamedTuple

from egsa87.errors import InputError
from egsa87.wording import tr

Axis = Literal["latitude", "longitude"]

# Greek Ν and Ε look like the Latin letters and are read as them. Ν could also stand for νότος, but no point
# that this package accepts lies south of the equator.
_HEMISPHERES: dict[str, tuple[Axis, int]] = {
    **dict.fromkeys("NΝΒB", ("latitude", 1)),
    "S": ("latitude", -1),
    **dict.fromkeys("EΕΑA", ("longitude", 1)),
    **dict.fromkeys("WΔ", ("longitude", -1)),
}
DEGREE_MARKS = "°º˚⁰ᵒoοOΟdD*^"
MINUTE_MARKS = "'′’‘΄´`ʹʹʼm"
SECOND_MARKS = '"″”“ʺ¨˝'
_LETTERS = "".join(_HEMISPHERES) + "".join(_HEMISPHERES).lower()
_NUMBER = r"[0-9]{1,3}(?:[.,][0-9]*)?"
_ANGLE = re.compile(
    rf"(?P<before>[{_LETTERS}])? ?(?P<sign>[-+−])? ?(?P<d>{_NUMBER})"
    rf"(?:(?: ?[{re.escape(DEGREE_MARKS)}:\-] ?| )(?P<m>{_NUMBER})"
    rf"(?:(?: ?[{MINUTE_MARKS}:\-] ?| )(?P<s>{_NUMBER})(?: ?(?:[{SECOND_MARKS}]|[{MINUTE_MARKS}]{{2}}|(?<=[0-9])s))?"
    rf"| ?[{MINUTE_MARKS}])?| ?[{re.escape(DEGREE_MARKS)}])? ?(?P<after>[{_LETTERS}])?"
)


_MARK_BEFORE_DECIMALS = re.compile(rf"([°º{MINUTE_MARKS}{SECOND_MARKS}]+)([.,][0-9]+)")
"""17″.4, as the textbooks print it."""


class Angle(NamedTuple):
    degrees: float
    axis: Axis | None
    """What a hemisphere letter says the angle is, if it has one."""


def parse_angle(text: str) -> Angle:
    """Read decimal degrees, degrees and decimal minutes, or DMS, with any of the usual symbols or none."""
    match = _ANGLE.fullmatch(_MARK_BEFORE_DECIMALS.sub(r"\2\1", " ".join(text.split())))
    if not match or (match["before"] and match["after"]):
        raise InputError(tr("{text!r} is not a number or an angle", text=text.strip()[:60]), code="not-a-number")
    parts = [part.replace(",", ".") for part in match.group("d", "m", "s") if part]
    if any("." in part for part in parts[:-1]):
        raise InputError(
            tr("{text!r}: only the last part of an angle may have decimals", text=text.strip()), code="not-a-number"
        )
    letter = match["before"] or match["after"]
    axis, sign = _HEMISPHERES[letter.upper()] if letter else (None, 1)
    if match["sign"] in ("-", "−"):
        sign = -1
    return Angle(sign * _sexagesimal(text, *map(float, parts)), axis)


def parse_packed(text: str) -> float:
    """Read DD.MMSSsss. It is split as text, because in binary 37.58 is a little under 37°58′."""
    match = re.fullmatch(r"([-+]?)([0-9]{1,3})(?:[.,]([0-9]*))?", text.strip())
    if not match:
        raise InputError(tr("{text!r} is not an angle in the form DD.MMSS", text=text.strip()), code="not-a-number")
    digits = (match[3] or "").ljust(4, "0")
    degrees = _sexagesimal(text, float(match[2]), float(digits[:2]), float(f"{digits[2:4]}.{digits[4:]}"))
    return -degrees if match[1] == "-" else degrees


def _sexagesimal(text: str, degrees: float, minutes: float = 0.0, seconds: float = 0.0) -> float:
    if minutes >= 60 or seconds >= 60:
        raise InputError(tr("{text!r}: minutes and seconds must be below 60", text=text.strip()), code="angle-range")
    return degrees + minutes / 60 + seconds / 3600


def format_dms(degrees: float, decimals: int = 5, *, marks: str = "°′″") -> str:
    """Such as 37°58′17.40000″. The angle is rounded before it is split, so the seconds never read 60."""
    unit = 10**decimals
    total = round(abs(degrees) * 3600 * unit)
    whole_seconds, fraction = divmod(total, unit)
    whole_minutes, seconds = divmod(whole_seconds, 60)
    whole_degrees, minutes = divmod(whole_minutes, 60)
    sign = "-" if degrees < 0 and total else ""
    tail = f".{fraction:0{decimals}d}" if decimals else ""
    return f"{sign}{whole_degrees}{marks[0]}{minutes:02d}{marks[1]}{seconds:02d}{tail}{marks[2]}"
