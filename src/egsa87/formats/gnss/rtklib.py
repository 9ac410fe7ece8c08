"""RTKLIB solutions (.pos): a header of % lines, then a time, a position, Q and the satellite count on each line."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Literal, TypeAlias

from egsa87.errors import InputError
from egsa87.formats.gnss.log import NO_FIX, RTK_FIXED, Draft, Epoch
from egsa87.formats.instruments.record_lines import read_number
from egsa87.formats.rejects import BadRow
from egsa87.model.status import Message
from egsa87.wording import tr

_Layout: TypeAlias = Literal["degrees", "dms", "geocentric", "baseline"]

_COLUMNS: dict[str, _Layout] = {
    "latitude(deg)": "degrees",
    "latitude(d'": "dms",
    "x-ecef(m)": "geocentric",
    "e-baseline(m)": "baseline",
}
_TIME = r"(?:[0-9]{4}/[0-9]{2}/[0-9]{2}[ ,;\t]+[0-9:.]{8,}|[0-9]{4}[ ,;\t]+[0-9]{1,6}\.[0-9]{3})"
# With no header, only a whole row will do: a position, Q, ns, six deviations, the age and the ratio.
_BARE_ROW = re.compile(_TIME + r"(?:[ ,;\t]+-?[0-9.]+){3,7}[ ,;\t]+[0-7][ ,;\t]+[0-9]+(?:[ ,;\t]+-?[0-9]+\.[0-9]+){8}")
_QUALITY = (NO_FIX, RTK_FIXED, "rtk-float", "sbas", "dgps", "single", "ppp", "estimated")
GPS_ORIGIN = datetime(1980, 1, 6)


def recognises(lines: list[str]) -> bool:
    comments = [line for line in lines if line.startswith("%")]
    if any(_layout_named(line) and re.search(r"\bQ\W+ns\b", line) for line in comments):
        return True
    return bool(_BARE_ROW.match(next((line for line in lines if not line.startswith("%")), "")))


def parse(lines: Iterable[str], name: str) -> Draft:
    parser = _Parser(name)
    for number, line in enumerate(lines, 1):
        text = line.strip(" \t\n\x1a\0")
        if text.startswith("%"):
            parser.take_header(number, text)
        elif text:
            parser.take_row(number, text)
    return parser.finished()


def _layout_named(line: str) -> _Layout | None:
    return next((layout for title, layout in _COLUMNS.items() if title in line), None)


class _Parser:
    """Files are often joined end to end, so a header may come again, and holds for the rows after it."""

    def __init__(self, name: str) -> None:
        self.draft = Draft(name, "RTKLIB")
        self.layout: _Layout | None = None
        self.height_kind = ""
        self.width = 0
        self.observed: dict[str, datetime] = {}

    def take_header(self, number: int, line: str) -> None:
        draft = self.draft
        if layout := _layout_named(line):
            self._set_layout(number, layout)
            draft.time_scale = next(iter(re.findall(r"\b(?:GPST|UTC|JST)\b", line)), "")
        elif match := re.search(r"\((?:lat/lon/height|x/y/z-ecef)=(\w+)(?:/(\w+))?", line):
            draft.datum, self.height_kind = match[1], (match[2] or "ellipsoidal").lower()
            if draft.datum.upper() != "WGS84":
                cause = tr(
                    "the positions are on the {datum} datum; process them again with the datum WGS84", datum=draft.datum
                )
                raise InputError(
                    tr("{name}, line {line}: {cause}", name=draft.name, line=number, cause=cause),
                    code="other-datum",
                )
        elif match := re.match(r"%\s*obs (start|end)\s*:\s*(\S+) (\S+)", line):
            with suppress(InputError):  # the positions do not depend on it
                self.observed[match[1]] = _moment(match[2], match[3])
        elif re.match(r"%\s*pos mode\s*:\s*ppp", line, re.IGNORECASE):
            draft.ppp = True  # once its ambiguities are resolved, Q is 1 as for RTK
        elif match := re.match(r"%\s*elev mask\s*:\s*([0-9]+(?:\.[0-9]+)?)", line):
            draft.mask = float(match[1])
        elif match := re.match(r"%\s*freqs\s*:\s*(\S.*)", line):
            draft.frequencies = match[1].count("+") + 1  # L1, L1+2, L1+L2/E5b+L5
        elif re.match(r"%\s*ionos opt\s*:\s*iono-free", line, re.IGNORECASE):
            draft.frequencies = max(draft.frequencies or 0, 2)  # PPP has no freqs line, and this needs two bands

    def _set_layout(self, number: int, layout: _Layout) -> None:
        where = tr("{name}, line {line}", name=self.draft.name, line=number)
        if layout == "baseline":
            raise InputError(
                tr(
                    "{where}: the solutions are east, north and up from the base station, not positions; set "
                    "RTKLIB's solution format to Lat/Lon/Height or X/Y/Z-ECEF",
                    where=where,
                ),
                code="baseline-solution",
            )
        if self.draft.epochs and (layout == "geocentric") != (self.draft.form == "geocentric"):
            raise InputError(
                tr("{where}: geographic and geocentric solutions are mixed; split the file", where=where), code="mixed"
            )
        self.layout, self.width = layout, 0
        self.draft.form = "geocentric" if layout == "geocentric" else "geographic"

    def take_row(self, number: int, line: str) -> None:
        cells = re.split(r"[\s,;]+", line.rstrip(",;"))
        if self.layout is None and _BARE_ROW.match(line):
            self._set_layout(number, _layout_of(cells[2:]))
        try:
            self.draft.epochs.append(self._epoch(number, cells))
        except InputError as error:
            self.draft.bad_rows.append(BadRow(number, error.code, error.args[0], line))
        else:
            self.width = len(cells)

    def _epoch(self, number: int, cells: list[str]) -> Epoch:
        count = 7 if self.layout == "dms" else 3
        if self.layout is None or len(cells) < count + 4 or self.width not in (0, len(cells)):
            raise InputError(
                tr("the row has {count} fields and the rows before it have {usual}", count=len(cells), usual=self.width)
                if self.width
                else tr("the row has {count} fields and a solution has more", count=len(cells)),
                code="bad-solution",
            )
        moment = _moment(cells[0], cells[1])
        position, (code, satellites) = cells[2 : 2 + count], cells[2 + count : 4 + count]
        if not (re.fullmatch("[0-7]", code) and re.fullmatch("[0-9]{1,3}", satellites)):
            raise InputError(
                tr(
                    "{code!r} and {satellites!r} are not a quality Q and a satellite count",
                    code=code,
                    satellites=satellites,
                ),
                code="bad-solution",
            )
        time, seconds = moment.isoformat(timespec="milliseconds"), (moment - GPS_ORIGIN).total_seconds()
        return Epoch(number, time, seconds, _QUALITY[int(code)], float(satellites), *self._position(position))

    def _position(self, cells: list[str]) -> tuple[float, float, float, float]:
        """x, y, z and the altitude."""
        for cell in cells:
            if not re.fullmatch(r"[-+]?[0-9]{1,9}(\.[0-9]*)?", cell):
                raise InputError(tr("{cell!r} is not a number", cell=cell), code="not-a-number")
        first, second, third = float(cells[0]), float(cells[1]), float(cells[-1])
        if self.layout == "geocentric":
            return first, second, third, math.nan
        latitude, longitude = (
            (sexagesimal(cells[:3]), sexagesimal(cells[3:6])) if self.layout == "dms" else (first, second)
        )
        if abs(latitude) > 90 or abs(longitude) > 360:
            raise InputError(
                tr(
                    "{latitude:g} and {longitude:g} are not a latitude and a longitude",
                    latitude=latitude,
                    longitude=longitude,
                ),
                code="angle-range",
            )
        heights = (third, math.nan) if self.height_kind in ("ellipsoidal", "") else (math.nan, third)
        return longitude, latitude, *heights

    def finished(self) -> Draft:
        if len(self.observed) == 2:
            self.draft.observed_seconds = (self.observed["end"] - self.observed["start"]).total_seconds()
        if self.draft.form == "geographic" and not self.height_kind:
            text = tr("no header says what the heights are; they are taken as ellipsoidal, which is RTKLIB's default")
            self.draft.notices.append(Message("heights-assumed", text))
        return self.draft


def _layout_of(cells: list[str]) -> _Layout:
    """With no header, the printing tells: RTKLIB gives degrees nine decimals, and metres four."""
    if "." not in cells[0]:
        return "dms"
    if len(cells[0].partition(".")[2]) > 4:
        return "degrees"
    return "geocentric" if max(len(cell.lstrip("-").partition(".")[0]) for cell in cells[:3]) == 7 else "baseline"


def _moment(first: str, second: str) -> datetime:
    """A date and a time of day, or a GPS week and the seconds into it."""
    try:
        if "/" not in first:
            return GPS_ORIGIN + timedelta(weeks=int(first), seconds=float(second))
        year, month, day = map(int, first.split("/"))
        hours, minutes, seconds = second.split(":")
        return datetime(year, month, day, int(hours), int(minutes)) + timedelta(seconds=float(seconds))
    except (ValueError, OverflowError):
        raise InputError(
            tr("'{first} {second}' is not a time", first=first, second=second), code="bad-solution"
        ) from None


def sexagesimal(cells: list[str]) -> float:
    degrees, minutes, seconds = map(read_number, cells)
    if not (0 <= minutes < 60 and 0 <= seconds <= 60):  # older versions round 59.999996 up to 60.00000
        raise InputError(tr("{text!r}: minutes and seconds must be below 60", text=" ".join(cells)), code="angle-range")
    return math.copysign(abs(degrees) + minutes / 60 + seconds / 3600, degrees)
