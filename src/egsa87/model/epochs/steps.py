"""The steps that depend on an epoch: from one frame to another, and between ITRF2014 and HTRS07.

Each takes the job's epoch if there is one, and otherwise that of each point, from `Call.extras`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from egsa87.errors import OptionError
from egsa87.geodesy.numeric import Triple, Values, maths
from egsa87.model.epochs import dates, earthquakes
from egsa87.model.epochs.dates import REFERENCE
from egsa87.model.epochs.velocities import AREA, REACH, FieldSource
from egsa87.model.frames import Datum, Position
from egsa87.model.job import Call
from egsa87.model.status import Message, Status
from egsa87.wording import tr

_UNITS = (1e-3,) * 3 + (1e-9,) + (math.radians(1 / 3_600_000),) * 3
_TIE = (0.384, -0.291, -0.236)  # from ITRF2005 at 2007.5 to HTRS07: EPSG:11818, reversed
_FRAME_ACCURACY = 0.01
_DRIFT_ERROR = 0.084 / 19.5  # metres a year, which 95% of Greek sites stay within when each is left out
_XYZ = ("X", "Y", "Z")

UNCHECKED_TIE = Message(
    "unchecked-tie",
    tr(
        "the result is approximate: the ground's motion since 2007.5 comes from a velocity field (Castro-Perdomo "
        "2024), and the last step's tie to HTRS07 is EPSG's, which has not been checked against a published HTRS07 "
        "coordinate"
    ),
)


class Drifting(NamedTuple):
    """A similarity whose parameters change with time: T in mm, D in ppb, R in mas, and their rates for a year.

    The rotations are those of the position vector, so their sign is the opposite of `Helmert`'s.
    """

    epoch: float
    values: tuple[float, ...]
    rates: tuple[float, ...]

    def apply(self, x: Values, y: Values, z: Values, epoch: Values, sign: int = 1) -> Triple:
        """With a `sign` of −1, the way back."""
        years = epoch - self.epoch
        tx, ty, tz, d, rx, ry, rz = (
            sign * unit * (value + rate * years if rate else value)
            for value, rate, unit in zip(self.values, self.rates, _UNITS, strict=True)
        )
        dx, dy, dz = d * x + tx, d * y + ty, d * z + tz
        if any(self.rates[4:]):
            dx, dy, dz = dx + ry * z - rz * y, dy + rz * x - rx * z, dz + rx * y - ry * x
        return x + dx, y + dy, z + dz

    def negated(self) -> "Drifting":
        return Drifting(self.epoch, *(tuple(-value for value in row) for row in (self.values, self.rates)))


ITRF2014_TO_2005 = Drifting(2010, (-2.6, -1, 2.3, -0.92, 0, 0, 0), (-0.3, 0, 0.1, -0.03, 0, 0, 0)).negated()  # 8079


@dataclass(frozen=True)
class TimedStep:
    datum: Datum
    epoch: float | None
    status = Status.APPROXIMATE

    def _epochs(self, call: Call) -> tuple[Values, Values]:
        """The epoch, and whether it is one that we take."""
        if self.epoch is not None:
            return self.epoch, True
        if "epoch" not in call.extras:
            raise OptionError(
                tr(
                    "ITRF and ETRF coordinates need their epoch, since Greek ground moves up to 3 cm a year in them: "
                    "give the date of the coordinates with --epoch, such as --epoch 2026-05-14. Positions from HEPOS "
                    "need none: they are htrs07 already, whatever their label says"
                ),
                code="no-epoch",
            )
        epoch = call.extras["epoch"]
        epoch = epoch if np.ndim(epoch) else float(epoch)
        usable = (epoch >= dates.EARLIEST) & (epoch <= dates.LATEST)
        if usable is False:
            call.refuse(dates.unusable(epoch))
        return np.where(usable, epoch, REFERENCE) if np.ndim(epoch) else epoch if usable else REFERENCE, usable


@dataclass(frozen=True)
class FrameChange(TimedStep):
    """From the datum's parent to the datum, at one epoch: the ground stays where it is."""

    change: Drifting
    accuracy = _FRAME_ACCURACY
    notices = ()

    @property
    def words(self) -> str:
        one, other = self.datum.name, self.datum.lineage[-2].name
        return tr("the change between {one} and {other}", one=one, other=other)

    def forward(self, position: Position, call: Call) -> tuple[Position, Values]:
        return self._run(position, call, self.datum.lineage[-2], self.datum, 1)

    def inverse(self, position: Position, call: Call) -> tuple[Position, Values]:
        return self._run(position, call, self.datum, self.datum.lineage[-2], -1)

    def _run(self, position: Position, call: Call, start: Datum, end: Datum, sign: int) -> tuple[Position, Values]:
        epoch, usable = self._epochs(call)
        moved = self.change.apply(*position.written_in(start.geocentric), epoch, sign)
        if call.trace:
            call.trace("frame-change", _in_frame(end.name, epoch), _XYZ, moved)
        return Position(end.geocentric, *moved), usable


@dataclass(frozen=True)
class GroundMotion(TimedStep):
    """From HTRS07 to ITRF2014 at the epoch. Heights get no velocity."""

    field: FieldSource
    notices = (UNCHECKED_TIE,)
    dataset = "velocities"

    @property
    def accuracy(self) -> float:
        """If each point has its own epoch, that of the worst that they may have."""
        return math.hypot(_FRAME_ACCURACY, _DRIFT_ERROR * ((self.epoch or dates.LATEST) - REFERENCE))

    @property
    def words(self) -> str:
        if self.epoch is None:
            return tr("the ground's motion between 2007.5 and each point's epoch")
        return tr("the ground's motion between 2007.5 and {epoch:.3f}", epoch=self.epoch)

    def forward(self, position: Position, call: Call) -> tuple[Position, Values]:
        epoch, usable = self._epochs(call)
        x, y, z = position.written_in(self.datum.lineage[-2].geocentric)
        untied = x - _TIE[0], y - _TIE[1], z - _TIE[2]
        then = ITRF2014_TO_2005.apply(*untied, REFERENCE, -1)
        if call.trace:
            call.trace("tie", tr("in ITRF2005 at 2007.5, by EPSG's tie to HTRS07"), _XYZ, untied)
            call.trace("frame-change", _in_frame(self.datum.name, REFERENCE), _XYZ, then)
        now, good = self._carried(then, position, epoch, usable, call, 1)
        return Position(self.datum.geocentric, *now), good

    def inverse(self, position: Position, call: Call) -> tuple[Position, Values]:
        epoch, usable = self._epochs(call)
        then, good = self._carried(position.written_in(self.datum.geocentric), position, epoch, usable, call, -1)
        x, y, z = ITRF2014_TO_2005.apply(*then, REFERENCE)
        tied = x + _TIE[0], y + _TIE[1], z + _TIE[2]
        if call.trace:
            call.trace("frame-change", _in_frame("ITRF2005", REFERENCE), _XYZ, (x, y, z))
            call.trace("tie", tr("in HTRS07, by EPSG's tie to ITRF2005"), _XYZ, tied)
        return Position(self.datum.lineage[-2].geocentric, *tied), good

    def _carried(
        self, start: Triple, position: Position, epoch: Values, usable: Values, call: Call, sign: int
    ) -> tuple[Triple, Values]:
        """From 2007.5 to the epoch, or back. The metre between `start` and `position` changes no velocity."""
        longitude, latitude, _ = position.geographic()
        east, north = self._velocity(longitude, latitude, call)
        good = usable & (east == east)
        if good is False:
            if usable:
                call.refuse(_no_velocity(longitude, latitude))
            return start, False
        if call.listens:
            taken = np.where(good, longitude, np.nan)
            for warning in earthquakes.warnings_for(taken, latitude, epoch):
                call.notice(warning)
        years, m = sign * (epoch - REFERENCE), maths(longitude)
        x, y, z = start
        radius, phi = m.sqrt(x * x + y * y), m.radians(latitude)
        across, outward = east * years / radius, -north * years * m.sin(phi) / radius
        moved = x + (outward * x - across * y), y + (outward * y + across * x), z + north * years * m.cos(phi)
        if call.trace:
            if self.epoch != REFERENCE:
                title = tr("the ground's velocity in ITRF2014, in mm a year")
                call.trace("velocity", title, ("vE", "vN"), (east * 1000, north * 1000))
            call.trace("ground-motion", _in_frame(self.datum.name, epoch if sign > 0 else REFERENCE), _XYZ, moved)
        return moved, good

    def _velocity(self, longitude: Values, latitude: Values, call: Call) -> tuple[Values, Values]:
        """NaN where there is none."""
        if self.epoch == REFERENCE:  # no velocity enters, so the file is not needed
            none = np.where(AREA.contains(longitude, latitude), 0.0, np.nan)
            return (none, none) if none.ndim else (float(none), float(none))
        if call.large and isinstance(longitude, np.ndarray):
            from egsa87.model.epochs.velocity_table import table_of

            return table_of(self.field()).at(longitude, latitude)
        return self.field().at(longitude, latitude)


def _in_frame(frame: str, epoch: float) -> str:
    return tr("geocentric in {frame} at {epoch:.3f}", frame=frame, epoch=epoch)


def _no_velocity(longitude: float, latitude: float) -> Message:
    point = f"φ {latitude:.4f}, λ {longitude:.4f}"
    if AREA.contains(longitude, latitude):
        text = tr("{point} is over {reach:g} km from every site with a known velocity", point=point, reach=REACH)
    else:
        text = tr("{point} is outside the area of the velocity field, 19–30° E and 34.5–42° N", point=point)
    return Message("no-velocity", text)
