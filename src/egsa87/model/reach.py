"""How far a transformation goes beyond the grids."""

from dataclasses import dataclass, replace

import numpy as np

from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Values
from egsa87.geodesy.transverse_mercator import TransverseMercator
from egsa87.model.datums import EGSA87, TM07, TM87
from egsa87.model.frames import Frame, Position
from egsa87.model.parameters import DEGREES_BOX, REACH_BOX
from egsa87.model.recognise import Reading
from egsa87.model.systems import SYSTEMS

_WORLD = Box(-180.0, -90.0, 180.0, 90.0)
_FINITE = Box(-1e8, -1e8, 1e8, 1e8)
_LOCAL = Box(-1e5, -1e5, 1e5, 1e5)
_NO_FIX = Box(0.0, 0.0, 0.0, 0.0)
_CLOSURE = 0.01  # PROJ's equal-area projections come back to about 1 mm


def widened(frame: Frame) -> Frame:
    """The frame with a box as large as its formulas allow. That of an old datum keeps its own."""
    if not (frame.datum.satellite or (frame.datum.counts_as or frame.datum) is EGSA87):
        return frame
    return replace(frame, box=_domain(frame))


def _domain(frame: Frame) -> Box:
    zone = frame.projection
    if isinstance(zone, TransverseMercator):
        # The series holds for 1,000 km either way. From 28° to 50° N, no northing of TM87 is Greek in TM07 or TM3.
        return Box(-1e6, 3.1e6, 1e6, 5.6e6).moved(zone.false_easting, zone.false_northing)
    return _WORLD if frame.form == "geographic" else _FINITE


def recognise_nearby(first: float, second: float) -> Reading | None:
    """`recognise_numbers` for a position outside Greece, but within reach. Degrees that fit either way are φ λ."""
    for name in ("htrs07", "egsa87", "tm07"):
        frame = SYSTEMS[name].frame(island=False)
        for swapped, (x, y) in ((True, (second, first)), (False, (first, second))):
            if _domain(frame).contains(x, y) and within_reach(Position(frame, x, y, 0.0)):
                return Reading(SYSTEMS[name], swapped)
    return None


def within_reach(position: Position) -> Values:
    """Whether a change of datum may still be made there, approximately."""
    return REACH_BOX.contains(*position.geographic()[:2])


@dataclass(frozen=True)
class WithinOneDatum:
    """The points that both frames can write, but for those whose numbers are more likely a mistake than a place."""

    source: Frame
    target: Frame

    def __call__(self, position: Position) -> Values:
        x, y, _ = position.written_in(self.source)
        longitude, latitude, _ = position.geographic()
        good = _WORLD.contains(longitude, latitude) & (within_reach(position) | (self._mistaken(x, y) ^ True))
        for frame in (self.source, self.target):
            if isinstance(zone := frame.projection, TransverseMercator):
                good = good & (abs(longitude - zone.central_meridian) < 20)
            if good is False:
                return False
            if frame.projection:
                good = good & _holds(frame, *position.written_in(frame)[:2], longitude, latitude)
        return good

    def _mistaken(self, x: Values, y: Values) -> Values:
        """Greek with the axes swapped or in another system, local coordinates, or a receiver's 0, 0."""
        greek = (TM87.box, TM07.box, _LOCAL) if self.source.form == "plane" else (_NO_FIX,)
        own = DEGREES_BOX if self.source.form == "geographic" else self.source.box
        mistaken = own.contains(y, x)
        for box in greek:
            mistaken = mistaken | box.contains(x, y) | box.contains(y, x)
        return mistaken


def _holds(frame: Frame, x: Values, y: Values, longitude: Values, latitude: Values) -> Values:
    """Whether the projection leads each way between these. Far from home, many wrap round or fold over."""
    inside = _domain(frame).contains(x, y)
    if inside is False or isinstance(frame.projection, TransverseMercator):
        return inside
    with np.errstate(all="ignore"):
        new_x, new_y, _ = frame.from_geographic(longitude, latitude, 0.0)
        new_longitude, new_latitude, _ = frame.to_geographic(x, y, 0.0)
        turn = (new_longitude - longitude + 180) % 360 - 180
        closes = abs(new_x - x) + abs(new_y - y) < _CLOSURE
        return inside & closes & (abs(turn) + abs(new_latitude - latitude) < 1e-6)
