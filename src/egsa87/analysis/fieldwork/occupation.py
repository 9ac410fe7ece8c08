"""One occupation of a trig point, against the specification of the campaign that the model rests on ([G] §3.1)."""

from collections import Counter
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from egsa87.formats.gnss import Log
from egsa87.geodesy.numeric import Floats
from egsa87.model.parameters import GRS80
from egsa87.model.status import Message
from egsa87.wording import tr, trn

INTERVAL_SECONDS = 15
MASK_DEGREES = 15
MINUTES = 60
SATELLITES, SATELLITES_SHARE = 6, 0.90
PDOP, PDOP_SHARE = 4, 0.75

_REQUIREMENTS = {
    "frequencies": tr("dual frequency"),
    "interval": tr("an epoch every {seconds} s or less", seconds=INTERVAL_SECONDS),
    "mask": tr("no satellite under {degrees}°", degrees=MASK_DEGREES),
    "duration": tr("at least {minutes} min", minutes=MINUTES),
    "satellites": tr("{count} or more for {share:.0%} of the time", count=SATELLITES, share=SATELLITES_SHARE),
    "pdop": tr("under {limit} for {share:.0%} of the time", limit=PDOP, share=PDOP_SHARE),
}
_BREAK_SECONDS = 300  # a longer silence is a break between sessions, and a shorter one an outage within a session
_MOVED_METRES = 30  # more than a receiver with no corrections wanders


@dataclass(frozen=True)
class Rule:
    """`value` is what was measured, in the requirement's unit, with shares from 0 to 1; `found` says it in words."""

    rule: str
    requirement: str
    status: Literal["pass", "fail", "not in this file"]
    value: float | None
    found: str


def _judged(rule: str, passed: bool, value: float, found: str) -> Rule:
    return Rule(rule, _REQUIREMENTS[rule], "pass" if passed else "fail", round(float(value), 4), found)


def _unknown(rule: str, why: str) -> Rule:
    return Rule(rule, _REQUIREMENTS[rule], "not in this file", None, why)


@dataclass(frozen=True, eq=False)
class Occupation:
    """A log, judged rule by rule."""

    log: Log

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        reception = self.log.reception
        return (
            *(self._frequencies(), self._interval_rule(), self._mask(), self._duration()),
            self._share("satellites", reception.satellites, reception.satellites >= SATELLITES, SATELLITES_SHARE),
            self._share("pdop", reception.pdop, reception.pdop < PDOP, PDOP_SHARE),
        )

    @property
    def verdict(self) -> str:
        """ "fail" if a rule fails, "pass" if all pass, and "incomplete" if the file cannot show some of them."""
        statuses = {rule.status for rule in self.rules}
        return "fail" if "fail" in statuses else "pass" if statuses == {"pass"} else "incomplete"

    @property
    def notices(self) -> tuple[Message, ...]:
        log, found = self.log, []
        places = np.column_stack(
            (log.x, log.y, log.z) if log.form == "geocentric" else GRS80.geographic_to_geocentric(log.x, log.y, 0.0)
        )
        reach = np.percentile(np.linalg.norm(places - np.median(places, axis=0), axis=1), 95)
        if reach > _MOVED_METRES:
            found.append(
                Message(
                    "moved",
                    tr("the antenna moved by {reach:,.0f} m or more, so this is not one occupation", reach=reach),
                )
            )
        if (self._gaps > self._longest_outage).any():
            found.append(Message("breaks", tr("the log has long breaks, which do not count towards its duration")))
        if log.bad_rows:
            lines = ", ".join(str(row.line) for row in log.bad_rows[:10]) + (", …" if len(log.bad_rows) > 10 else "")
            found.append(
                Message(
                    "left-out",
                    tr("damaged records left out: {count:,} (line {lines})", count=len(log.bad_rows), lines=lines),
                )
            )
        found += [notice for notice in log.notices if notice.code in ("no-checksums", "damaged-sentences")]
        return tuple(Message(code, tr("{log}: {text}", log=log.name, text=text)) for code, text in found)

    def to_dict(self) -> dict[str, Any]:
        log = self.log
        return {
            "file": log.name,
            "format": log.kind,
            "verdict": self.verdict,
            "epochs": log.x.size,
            "no_fix": log.no_fix,
            "bad_rows": [{"line": row.line, "code": row.code, "cause": row.cause} for row in log.bad_rows],
            "fix_quality": dict(Counter(log.quality)),
            "rules": [asdict(rule) for rule in self.rules],
        }

    @cached_property
    def _times(self) -> Floats:
        """In order and each once: a backward solution runs from the end, and some receivers repeat an epoch."""
        seconds = self.log.reception.seconds
        return np.unique(seconds[np.isfinite(seconds)].round(3))

    @cached_property
    def _gaps(self) -> Floats:
        return np.diff(self._times).round(3)

    @cached_property
    def _interval(self) -> float:
        return float(np.median(self._gaps)) if self._gaps.size else 0.0

    @property
    def _longest_outage(self) -> float:
        return max(_BREAK_SECONDS, 2 * self._interval)

    @cached_property
    def _seconds(self) -> float:
        """The length of the sessions. Each epoch stands for one interval, so 240 epochs at 15 s are an hour."""
        return float(np.where(self._gaps > self._longest_outage, self._interval, self._gaps).sum()) + self._interval

    def _frequencies(self) -> Rule:
        count = self.log.reception.frequencies
        if count is None:
            if self.log.kind == "NMEA":
                return _unknown("frequencies", tr("no GSV signal identifiers (NMEA 4.10)"))
            return _unknown("frequencies", tr("no freqs line in the header"))
        return _judged("frequencies", count >= 2, count, trn("{count:,} band", "{count:,} bands", count))

    def _interval_rule(self) -> Rule:
        if not self._gaps.size:
            return _unknown("interval", tr("fewer than two timed epochs"))
        return _judged("interval", self._interval <= INTERVAL_SECONDS + 0.05, self._interval, f"{self._interval:g} s")

    def _mask(self) -> Rule:
        reception = self.log.reception
        if reception.mask is not None:
            return _judged(
                "mask", reception.mask >= MASK_DEGREES, reception.mask, tr("mask {mask:g}°", mask=reception.mask)
            )
        elevations = reception.lowest_elevation[np.isfinite(reception.lowest_elevation)]
        if not elevations.size:
            return _unknown(
                "mask", tr("no GSA with GSV") if self.log.kind == "NMEA" else tr("no elev mask line in the header")
            )
        # GSV gives whole degrees and may lag, so a satellite right at the mask can read one degree under it.
        lowest = float(elevations.min())
        return _judged(
            "mask", lowest >= MASK_DEGREES - 1, lowest, tr("the lowest used is at {lowest:g}°", lowest=lowest)
        )

    def _duration(self) -> Rule:
        seconds, stated = self._seconds, self.log.reception.observed_seconds
        if not self._gaps.size:
            if stated is None:
                return _unknown("duration", tr("fewer than two timed epochs"))
            seconds = stated + INTERVAL_SECONDS  # the header gives the first and the last epoch
        minutes = np.floor(round(seconds, 2) / 6) / 10  # rounded down, so that a failure never reads as 60.0
        return _judged("duration", minutes >= MINUTES, minutes, f"{minutes:.1f} min")

    def _share(self, rule: str, values: Floats, good: Any, needed: float) -> Rule:
        """Time with no fix, or missing from the log, counts against a rule; a fix that lacks the value does not."""
        reception = self.log.reception
        reported = reception.has_fix & np.isfinite(values)
        if not reported.any():
            absent = tr("no GSA") if self.log.kind == "NMEA" else tr("RTKLIB does not write it")
            return _unknown(rule, absent if rule == "pdop" else tr("no satellite counts"))
        if not self._gaps.size:
            return _unknown(rule, tr("fewer than two timed epochs"))
        fixes = np.unique(reception.seconds[reception.has_fix & np.isfinite(reception.seconds)].round(3)).size
        share = round(float(good[reported].mean()) * min(fixes / round(self._seconds / self._interval), 1.0), 9)
        return _judged(
            rule,
            share >= needed,
            share,
            tr("{percent:.1f}% of the time", percent=np.floor(round(share * 1000, 6)) / 10),
        )
