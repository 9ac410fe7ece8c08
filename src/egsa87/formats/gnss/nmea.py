"""NMEA 0183. GGA gives the positions, or else GNS, or else RMC.

RMC and ZDA give the date, DTM the datum, and GSA and GSV the reception.
"""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import reduce
from operator import xor

from egsa87.errors import InputError
from egsa87.formats.gnss.log import NO_FIX, RTK_FIXED, Draft, Epoch
from egsa87.formats.gnss.sky import Sky
from egsa87.formats.rejects import BadRow
from egsa87.model.status import Message
from egsa87.wording import tr

# Loggers put a time stamp before or after a sentence, and receivers put binary messages between sentences.
_SENTENCE = re.compile(r"\$(?P<body>(?P<talker>[A-Z]{2})(?P<type>[A-Z]{3}),[^$*\n]*)(?:\*(?P<sum>[0-9A-Fa-f]{0,2}))?")
_PROPRIETARY = re.compile(r"\$(?P<body>P[A-Z]{3}[^$*\n]*)(?:\*(?P<sum>[0-9A-Fa-f]{0,2}))?")
_TYPES = frozenset({"GGA", "GNS", "RMC", "ZDA", "DTM", "GSA", "GSV"})
_PLACE = r"[0-9]{4}\.[0-9]+,[NS],[0-9]{5}\.[0-9]+,[EW],"
_POSITIONS = {  # the best first, and what is left of each when its start is lost
    "GGA": re.compile(f"GGA,|{_PLACE}[1-9],"),
    "GNS": re.compile(f"GNS,|{_PLACE}[ADEFMNPRS]+,[0-9]"),
    "RMC": re.compile(f"RMC,|,A,{_PLACE}"),
}
_MODES = {  # the best first. GNS has a letter for each constellation
    **{"R": RTK_FIXED, "F": "rtk-float", "P": "pps", "D": "dgps", "A": "single"},
    **{"E": "estimated", "M": "manual", "S": "simulated", "N": NO_FIX},
}
_QUALITY = (NO_FIX, "single", "dgps", "pps", RTK_FIXED, "rtk-float", "estimated", "manual", "simulated", "sbas")
_DAY = 86_400


def recognises(lines: list[str]) -> bool:
    """A list that keeps each point's GGA sentence in a last column is a list, not a log."""
    found = (match for line in lines if (match := _SENTENCE.search(line)) and match["type"] in _TYPES)
    return any(not re.search(r"[0-9][.,][0-9].*[\s,;].*[0-9][.,][0-9]", m.string[: m.start()][-200:]) for m in found)


def best_sentence(lines: Iterable[str]) -> str:
    """Which to take the positions from. A receiver repeats one position in all that it sends."""
    seen = set[str]()
    for line in lines:
        seen.update(match["type"] for match in _SENTENCE.finditer(_PROPRIETARY.sub("", line)))
        if "GGA" in seen:
            break
    return next((kind for kind in _POSITIONS if kind in seen), "GGA")


def parse(lines: Iterable[str], name: str, sentence: str) -> Draft:
    parser = _Parser(name, sentence)
    for number, line in enumerate(lines, 1):
        parser.take_line(number, line)
    return parser.finished()


class _Parser:
    def __init__(self, name: str, sentence: str) -> None:
        self.draft = Draft(name, "NMEA", time_scale="UTC", sentence=sentence)
        self.position = _POSITIONS[sentence]
        self.sky = Sky()
        self.unchecked: dict[int, BadRow] = {}
        """Positions with no checksum, by index in the epochs."""
        self.any_checksum = False
        self.damaged = 0
        self.clock = math.nan
        """The latest time, in seconds from the midnight before the first."""
        self.first_day: date | None = None

    def take_line(self, number: int, line: str) -> None:
        line = _PROPRIETARY.sub(self._pass_over, line)
        matches = list(_SENTENCE.finditer(line))
        for match in matches:
            try:
                self._take_sentence(number, match)
            except (ValueError, IndexError, OverflowError) as error:
                if isinstance(error, InputError) and error.code == "other-datum":
                    raise
                if isinstance(error, InputError) and self.position.search(match["body"]):
                    self.draft.bad_rows.append(BadRow(number, error.code, error.args[0], line.strip()))
                else:
                    self.damaged += 1
        # A capture may start in the middle of a sentence; later on, that means a position was lost.
        if not matches and self.draft.epochs and self.position.search(line):
            cause = tr("a {sentence} sentence with no start", sentence=self.draft.sentence)
            self.draft.bad_rows.append(BadRow(number, "bad-sentence", cause, line.strip()))

    def _pass_over(self, match: re.Match[str]) -> str:
        """A maker's own sentence, such as $PTNL,GGK or $PGRMC, unless it is ours with a damaged first letter."""
        if match["sum"] is None or match["sum"].upper() == _checksum(match["body"]):
            return ""
        if match["body"][2:6] == f"{self.draft.sentence},":
            return match[0]
        self.damaged += 1
        return ""

    def _take_sentence(self, number: int, match: re.Match[str]) -> None:
        body, kind = match["body"].rstrip(), match["type"]
        if match["sum"] is not None:
            self.any_checksum = True
            if match["sum"].upper() != (computed := _checksum(match["body"])):
                cause = tr(
                    "the checksum is {given!r} and the sentence gives {computed!r}: it is damaged",
                    given=match["sum"],
                    computed=computed,
                )
                raise InputError(cause, code="checksum")
        fields = body.split(",")[1:]
        if kind == self.draft.sentence and self._take_position(number, fields) and match["sum"] is None:
            cause = tr("the sentence has no checksum, though others do: it may be cut")
            self.unchecked[len(self.draft.epochs) - 1] = BadRow(number, "checksum", cause, match[0])
        if kind == "RMC" and fields[1] == "A":
            day, month, year = (int(fields[8][start : start + 2]) for start in (0, 2, 4))
            self._take_date(fields[0], date(year + (1900 if year >= 80 else 2000), month, day))
        elif kind == "ZDA" and fields[3]:
            self._take_date(fields[0], date(int(fields[3]), int(fields[2]), int(fields[1])))
        elif kind == "DTM" and fields[0]:
            self._take_datum(number, fields[0])
        elif kind == "GSA":
            self.sky.take_used(match["talker"], fields)
        elif kind == "GSV":
            self.sky.take_in_view(match["talker"], fields)

    def _take_position(self, number: int, fields: list[str]) -> bool:
        """Returns whether the sentence is an epoch of its own."""
        kind = self.draft.sentence
        if len(fields) < {"GGA": 12, "GNS": 10, "RMC": 9}[kind]:
            raise InputError(
                tr("this {sentence} sentence has only {count} fields: it is cut", sentence=kind, count=len(fields)),
                code="bad-sentence",
            )
        time, place, units = fields[0], fields[1:5], set()
        if kind == "GGA":
            code, satellites, _, height, unit, separation, unit_too = fields[5:12]
            quality, units = _quality(code), {unit.upper(), unit_too.upper()}
        elif kind == "GNS":
            modes, satellites, _, height, separation = fields[5:10]
            if not modes and not any(place):  # it only adds one constellation's details to the sentence before it
                return False
            quality = _mode(modes)
        else:
            place, satellites, height, separation = fields[2:6], "", "", ""
            quality = _mode("".join(fields[11:12]) or "A") if fields[1] == "A" else NO_FIX
        position: tuple[float, ...] = ()
        if quality != NO_FIX:
            if units - {"M", ""}:
                raise InputError(tr("the heights are not in metres"), code="bad-sentence")
            altitude = _number(height)
            x, y = _angle(place[2], place[3], "EW", 180), _angle(place[0], place[1], "NS", 90)
            position = x, y, round(altitude + _number(separation), 6), altitude
        count, seconds = _number(satellites), self._advance(time) if time else math.nan
        self._close_epoch()
        text = f"{time[:2]}:{time[2:4]}:{time[4:]}" if time else ""
        self.draft.epochs.append(Epoch(number, text, seconds, quality, count, *position))
        return True

    def _close_epoch(self) -> None:
        """GSA and GSV carry no time, so they count for the GGA before them: at worst one epoch out."""
        if self.draft.epochs:
            index = len(self.draft.epochs) - 1
            self.draft.pdop[index], self.draft.lowest_elevation[index] = self.sky.close_epoch()

    def _advance(self, time: str) -> float:
        """Set the clock to hhmmss.ss, on the day that is nearest to the last reading."""
        if not re.fullmatch(r"([01][0-9]|2[0-3])[0-5][0-9]([0-5][0-9]|60)(\.[0-9]*)?", time):
            raise InputError(tr("{time!r} is not a time of day", time=time), code="bad-sentence")
        seconds = int(time[:2]) * 3600 + int(time[2:4]) * 60 + float(time[4:])
        self.clock = seconds if math.isnan(self.clock) else seconds + _DAY * round((self.clock - seconds) / _DAY)
        return self.clock

    def _take_date(self, time: str, today: date) -> None:
        """The date overrules the clock's guess at the day, also for a GGA of the same instant that came just before."""
        guess = self._advance(time)
        self.first_day = self.first_day or today - timedelta(guess // _DAY)
        self.clock = guess % _DAY + _DAY * (today - self.first_day).days
        epochs = self.draft.epochs
        if epochs and epochs[-1].seconds == guess:
            epochs[-1] = epochs[-1]._replace(seconds=self.clock)

    def _take_datum(self, number: int, code: str) -> None:
        if code != "W84":
            raise InputError(
                tr(
                    "{name}, line {line}: the receiver was set to the datum {code!r}, so the positions are not "
                    "HTRS07 or WGS84; log them again with the datum WGS84",
                    name=self.draft.name,
                    line=number,
                    code=code,
                ),
                code="other-datum",
            )
        self.draft.datum = "WGS84"

    def finished(self) -> Draft:
        self._close_epoch()
        draft = self.draft
        draft.frequencies = self.sky.frequencies
        if self.any_checksum:
            draft.drop(self.unchecked)
        elif self.unchecked:
            draft.notices.append(
                Message("no-checksums", tr("the sentences have no checksums, so damage would go unseen"))
            )
        if self.damaged:
            text = tr("damaged sentences that hold no position are passed over: {count:,}", count=self.damaged)
            draft.notices.append(Message("damaged-sentences", text))
        if self.first_day:
            draft.epochs = [_dated(epoch, self.first_day) for epoch in draft.epochs]
        return draft


def _dated(epoch: Epoch, first_day: date) -> Epoch:
    if epoch.time:
        with suppress(OverflowError):  # a date at the very end of the calendar
            leap = epoch.time.startswith("23:59:60")
            return epoch._replace(time=f"{first_day + timedelta((epoch.seconds - leap) // _DAY)}T{epoch.time}")
    return epoch


def _checksum(body: str) -> str:
    return f"{reduce(xor, body.encode('latin-1', 'replace')):02X}"


def _quality(code: str) -> str:
    if not re.fullmatch("[0-9]?", code):
        raise InputError(tr("{code!r} is not a fix quality", code=code), code="bad-sentence")
    return _QUALITY[int(code or 0)]


def _mode(letters: str) -> str:
    if not letters or set(letters) - set(_MODES):
        raise InputError(tr("{code!r} is not a fix quality", code=letters), code="bad-sentence")
    return next(quality for letter, quality in _MODES.items() if letter in letters)


def _number(text: str) -> float:
    if text and not re.fullmatch(r"[-+]?[0-9]{1,9}(\.[0-9]*)?", text):
        raise InputError(tr("{text!r} is not a number", text=text), code="not-a-number")
    return float(text) if text else math.nan


def _angle(text: str, side: str, sides: str, limit: int) -> float:
    """dddmm.mmmm and a hemisphere letter."""
    match = re.fullmatch(r"([0-9]{1,3})([0-9]{2}(?:\.[0-9]*)?)", text)
    if not match or side not in tuple(sides):
        raise InputError(
            tr("'{text},{side}' is not an angle in the form ddmm.mmmm,{sides}", text=text, side=side, sides=sides[0]),
            code="not-a-number",
        )
    degrees = int(match[1]) + float(match[2]) / 60
    if float(match[2]) >= 60 or degrees > limit:
        raise InputError(
            tr("{text!r}: minutes must be below 60, and degrees at most {limit}", text=text, limit=limit),
            code="angle-range",
        )
    return degrees if side == sides[0] else -degrees
