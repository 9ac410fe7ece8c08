"""Dates as epochs: the year, and the part of it that has passed. Times of day count, time zones do not."""

import datetime
import math
import re
from numbers import Real
from typing import Any

import numpy as np

from egsa87.errors import InputError, OptionError
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import Message
from egsa87.wording import tr

REFERENCE = 2007.5
"""The epoch of HTRS07."""
EARLIEST, LATEST = 2000.0, 2040.0

_TIME = r"(?:(?:T|,?\s+)(?P<hour>\d\d?):(?P<minute>\d\d)(?P<rest>.*))?"
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})([-/.:]?)(?P<month>\d\d|(?<=\D)\d)\2(?P<day>\d\d|(?<=\D)\d)" + _TIME)
_YEAR_LAST = re.compile(r"(?P<day>\d\d?)([-/.])(?P<month>\d\d?)\2(?P<year>\d{4})" + _TIME)
_DECIMAL = re.compile(r"\d{4}([.,]\d*)?")
_SINEX = re.compile(r"(\d\d|\d{4}):(\d{3}):(\d{5})")


def decimal_year(value: object, *, month_first: bool = False) -> float:
    """Of a number, a date, a `datetime64` or a text; NaN for anything else.

    A text is 2026.37, 2026-05-14, 20260514 or 14/5/2026, perhaps with a time; or 26:134:43200, as in SINEX.
    A year of two digits is not read in a date, since 21/5/26 could be in either 2021 or 2026.
    """
    if isinstance(value, np.datetime64):
        return float(decimal_years(value))
    if isinstance(value, datetime.date) and value == value:  # not the NaT of pandas
        seconds = (value.hour * 60 + value.minute) * 60 if isinstance(value, datetime.datetime) else 0
        return _in_year(value.year, value.toordinal() - datetime.date(value.year, 1, 1).toordinal(), seconds)
    if isinstance(value, Real):
        return float(value)
    text = value.strip() if isinstance(value, str) else ""
    if _DECIMAL.fullmatch(text):
        return float(text.replace(",", "."))
    if found := _SINEX.fullmatch(text):
        year, day, seconds = map(int, found.groups())
        year += 0 if year > 99 else 1900 if year > 50 else 2000
        return _in_year(year, day - 1, seconds) if 1 <= day <= 366 and seconds <= 86_400 else math.nan
    found = _YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text)
    if not found:
        return math.nan
    year, month, day, hour, minute = (int(found[part] or 0) for part in ("year", "month", "day", "hour", "minute"))
    if month_first and found.re is _YEAR_LAST:
        month, day = day, month
    try:
        return decimal_year(datetime.datetime(year, month, day, hour, minute))
    except ValueError:
        return math.nan


def decimal_years(values: Any, *, month_first: bool = False) -> Floats:
    """`decimal_year` of each value, in the same shape."""
    try:
        array = np.asarray(values)
        items = array.ravel().tolist() if array.dtype.kind not in "fiuM" else []
        known = {item: decimal_year(item, month_first=month_first) for item in set(items)}
    except (TypeError, ValueError):
        raise InputError(tr("epoch must hold decimal years, dates or texts"), code="bad-epoch") from None
    if array.dtype.kind in "fiu":
        return np.asarray(np.ma.filled(np.ma.asarray(values, np.float64), np.nan))
    if array.dtype.kind == "M":
        years = array.astype("M8[Y]")
        start, end = years.astype("M8[s]"), (years + np.timedelta64(1, "Y")).astype("M8[s]")
        return np.asarray(years.astype(np.float64) + 1970 + (array.astype("M8[s]") - start) / (end - start))
    return np.array([known[item] for item in items], np.float64).reshape(array.shape)


def checked_epoch(value: object) -> float:
    """The one epoch of a job, as the user gave it."""
    epoch = decimal_year(value)
    if math.isnan(epoch):
        raise OptionError(
            tr(
                "the epoch {text!r} is not understood; give a decimal year such as 2026.37, or a date such as "
                "2026-05-14 or 14/5/2026",
                text=str(value)[:80],
            ),
            code="bad-epoch",
        )
    if not EARLIEST <= epoch <= LATEST:
        raise OptionError(unusable(epoch).text, code="epoch-range")
    return epoch


def unusable(epoch: float) -> Message:
    """Why a point with this epoch is refused."""
    if math.isnan(epoch):
        return Message("no-date", tr("its date is missing or not understood; correct it, or give --epoch for all"))
    return Message(
        "epoch-range",
        tr("the epoch {epoch:.8g} is not between {first:g} and {last:g}", epoch=epoch, first=EARLIEST, last=LATEST),
    )


def _in_year(year: int, days: int, seconds: int) -> float:
    leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    return year + (days + seconds / 86_400) / (365 + leap)
