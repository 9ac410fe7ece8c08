"""A GNSS log in memory."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from egsa87.formats.lists.points import Points
from egsa87.formats.rejects import BadRow
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import Message
from egsa87.model.systems import SYSTEMS
from egsa87.wording import joined, number, tr

RTK_FIXED = "rtk-fixed"
NO_FIX = "none"


class Epoch(NamedTuple):
    """One record of a log, with or without a fix. What the record does not give is NaN."""

    line: int
    time: str
    seconds: float
    quality: str
    satellites: float
    x: float = math.nan
    y: float = math.nan
    z: float = math.nan
    altitude: float = math.nan


@dataclass(frozen=True)
class Reception:
    """What a log says about the observations. The arrays cover every epoch, also those with no fix; NaN is unknown."""

    seconds: Floats
    """From an arbitrary origin."""
    has_fix: NDArray[np.bool_]
    satellites: Floats
    pdop: Floats
    lowest_elevation: Floats
    """Of the satellites used, in whole degrees."""
    mask: float | None = None
    """The elevation mask in degrees, where a header states it."""
    frequencies: int | None = None
    """How many frequency bands were tracked or processed, where the file tells."""
    observed_seconds: float | None = None
    """The length of the observations, where a header states it: a static solution may be a single epoch."""


@dataclass(frozen=True)
class Log:
    """The epochs that have a fix. x, y, z are λ, φ in degrees and the ellipsoidal height, or X, Y, Z.

    A log on a datum other than WGS84, or of baselines, never gets this far.
    """

    name: str
    kind: Literal["NMEA", "RTKLIB"]
    form: Literal["geographic", "geocentric"]
    datum: str
    """As the file names it, or empty. A receiver says WGS84 whatever the datum of its base station."""
    x: Floats
    y: Floats
    z: Floats
    """NaN where the file gives only an `altitude`, or no height at all."""
    altitude: Floats
    """Height above the receiver's own geoid, which is metres from both h and the Greek H; NaN if not given."""
    lines: NDArray[np.int64]
    times: list[str]
    """ISO 8601; the time of day alone if the file has no dates."""
    time_scale: str
    """ "UTC", "GPST", "JST", or empty if the file does not say."""
    quality: list[str]
    """ "rtk-fixed", "rtk-float", "dgps", "single" and so on: the two formats number these differently."""
    reception: Reception
    bad_rows: tuple[BadRow, ...] = ()
    """Records left out under `skip_bad`."""
    notices: tuple[Message, ...] = ()
    sentence: str = ""
    """Of NMEA: the one that gave the positions."""
    ppp: bool = False
    """Whether it was processed with no base, and so is in the frame of the orbits."""

    @property
    def satellites(self) -> Floats:
        return self.reception.satellites[self.reception.has_fix]

    @property
    def no_fix(self) -> int:
        """How many epochs had no fix. They are left out."""
        return int(np.count_nonzero(~self.reception.has_fix))

    @property
    def read(self) -> str:
        """How the file was understood, in words."""
        solution = tr("RTKLIB solution, geographic") if self.form == "geographic" else tr("RTKLIB solution, geocentric")
        form = f"NMEA {self.sentence}" if self.kind == "NMEA" else solution
        return tr("{form}, {count:,} with no fix left out", form=form, count=self.no_fix) if self.no_fix else form

    def points(self) -> Points:
        """The epochs as a list on HTRS07, numbered from 1, with time, fix quality and satellites as other columns."""
        attributes = {
            f"time_{self.time_scale.lower()}".rstrip("_"): self.times,
            "fix": self.quality,
            "satellites": _texts(self.satellites, ".0f"),
        }
        if np.isnan(self.satellites).all():
            del attributes["satellites"]
        if (np.isnan(self.z) & ~np.isnan(self.altitude)).any():
            attributes["receiver_altitude"] = _texts(self.altitude, ".3f")
        return Points(
            SYSTEMS["htrs07" if self.form == "geographic" else "htrs07-xyz"],
            [str(index) for index in range(1, self.x.size + 1)],
            self.x,
            self.y,
            None if np.isnan(self.z).all() else self.z,
            self.lines,
            attributes,
            read=self.read,
            details={"log": self.kind, "no_fix": self.no_fix},
            bad_rows=self.bad_rows,
            notices=self.notices,
        )


def _texts(values: Floats, spec: str) -> list[str]:
    return ["" if math.isnan(value) else format(value, spec) for value in values.tolist()]


@dataclass
class Draft:
    """What a parser gathers. `pdop` and `lowest_elevation` are by index in `epochs`."""

    name: str
    kind: Literal["NMEA", "RTKLIB"]
    form: Literal["geographic", "geocentric"] = "geographic"
    datum: str = ""
    time_scale: str = ""
    sentence: str = ""
    ppp: bool = False
    epochs: list[Epoch] = field(default_factory=list)
    pdop: dict[int, float] = field(default_factory=dict)
    lowest_elevation: dict[int, float] = field(default_factory=dict)
    mask: float | None = None
    frequencies: int | None = None
    observed_seconds: float | None = None
    bad_rows: list[BadRow] = field(default_factory=list)
    notices: list[Message] = field(default_factory=list)

    def drop(self, rows: dict[int, BadRow]) -> None:
        """Turn the epochs at these indices into bad rows."""
        kept = [index for index in range(len(self.epochs)) if index not in rows]
        self.epochs = [self.epochs[old] for old in kept]
        self.pdop, self.lowest_elevation = (
            {new: values[old] for new, old in enumerate(kept) if old in values}
            for values in (self.pdop, self.lowest_elevation)
        )
        self.bad_rows.extend(rows.values())

    def finished(self) -> Log:
        fixes = [epoch for epoch in self.epochs if epoch.quality != NO_FIX]
        x, y, z, altitude = np.array([(fix.x, fix.y, fix.z, fix.altitude) for fix in fixes]).reshape(-1, 4).T.copy()
        quality = [fix.quality for fix in fixes]
        reception = Reception(
            np.array([epoch.seconds for epoch in self.epochs]),
            np.array([epoch.quality != NO_FIX for epoch in self.epochs], bool),
            np.array([epoch.satellites for epoch in self.epochs]),
            self._by_epoch(self.pdop),
            self._by_epoch(self.lowest_elevation),
            self.mask,
            self.frequencies,
            self.observed_seconds,
        )
        return Log(
            *(self.name, self.kind, self.form, self.datum, x, y, z, altitude),
            lines=np.array([fix.line for fix in fixes], np.int64),
            times=[fix.time for fix in fixes],
            time_scale=self.time_scale,
            quality=quality,
            reception=reception,
            sentence=self.sentence,
            ppp=self.ppp or "ppp" in quality,
            bad_rows=tuple(sorted(self.bad_rows)),
            notices=(*self.notices, *_fix_notices(quality, len(self.epochs) - len(fixes), z, altitude)),
        )

    def _by_epoch(self, values: dict[int, float]) -> Floats:
        return np.array([values.get(index, math.nan) for index in range(len(self.epochs))])


def _fix_notices(quality: list[str], no_fix: int, z: Floats, altitude: Floats) -> list[Message]:
    notices = []
    if no_fix:
        notices.append(Message("no-fix", tr("epochs with no fix are left out: {count:,}", count=no_fix)))
    if lesser := Counter(kind for kind in quality if kind != RTK_FIXED):
        kinds = joined(", ", (number(count) + " " + kind for kind, count in lesser.most_common()))
        text = tr("not every epoch is an RTK fix ({kinds}); the others can be decimetres to metres off", kinds=kinds)
        notices.append(Message("not-rtk-fixed", text))
    if count := np.count_nonzero(np.isnan(z) & ~np.isnan(altitude)):
        text = tr(
            "{count:,} of {size:,} epochs give height only above the receiver's own geoid, which is neither h nor "
            "the Greek H. It is not used as a height; log ellipsoidal heights or the geoid separation to get one",
            count=count,
            size=z.size,
        )
        notices.append(Message("receiver-altitude", text))
    return notices
