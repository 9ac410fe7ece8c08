"""What a GPS record of RW5 means, which differs between field programs.

Carlson's has DD.MMSS and the antenna's height. CHCNAV's LandStar has decimal degrees and the ground's height, under the
same names. The two readings lie up to 44 km apart, so the job's own grid is asked which is right.
"""

import math
from collections.abc import Callable
from contextlib import suppress

from egsa87.errors import InputError
from egsa87.formats.instruments.readings import Readings
from egsa87.formats.instruments.record_lines import read_number
from egsa87.formats.instruments.rw5_records import FieldJob, JobPoint
from egsa87.geodesy.angles import parse_packed
from egsa87.model.operation import Operation
from egsa87.model.parameters import GRS80
from egsa87.model.recognise import recognise_numbers
from egsa87.model.status import Message
from egsa87.model.systems import System
from egsa87.wording import tr

_READERS: dict[str, Callable[[str], float]] = {"dd.mmss": parse_packed, "degrees": read_number}
_SAME_GRID_METRES = 5.0
"""A controller's ΕΓΣΑ87 is nearer than this to the plain shift, and UTM is over 100 m away."""

Twin = tuple[float, float, float, float]
"""λ, φ, E and N of one point."""


def decode(job: FieldJob, readings: Readings, angles: str | None) -> None:
    """Give the GNSS points their positions. One that cannot be read becomes a bad row."""
    measured = [point for point in job.points if point.record]
    if not measured:
        return
    angles = angles if angles in _READERS else _angles_of(job, measured, readings)
    assert angles
    # With no geoid, a controller's elevation is the ground's h. Greece has no geoid that is a rod below the ellipsoid.
    gaps = [abs(p.record.height - p.grid[2]) for p in measured if p.record and p.grid and p.grid[2] is not None]
    on_ground = angles == "degrees" or 2 * sum(gap < 0.002 for gap in gaps) > len(gaps)
    for point in measured:
        assert point.record
        lon, lat, height, rod, line = point.record
        with readings.record(point.line, line):
            h = height if on_ground else None if rod is None else round(height - rod, 6)
            point.gnss = _READERS[angles](lon), _READERS[angles](lat), h
    job.points = [point for point in job.points if point.gnss or not point.record]
    if on_ground:
        text = tr("this field program's EL is taken as the ground's ellipsoidal height, so the rod is not taken off")
        readings.notices.append(Message("rod-height", text))
    elif not job.by_carlson:
        text = tr(
            "EL is taken as the antenna's height, as Carlson writes it, and the rod is taken off. Other makers' "
            "programs may have done that already: check one height"
        )
        readings.notices.append(Message("rod-height", text))


def _angles_of(job: FieldJob, measured: list[JobPoint], readings: Readings) -> str:
    twins = {angles: _twins(measured, read) for angles, read in _READERS.items()}
    for test in (_lies_on_a_greek_grid, _has_the_grids_size):
        # Minutes or seconds of 60 and more leave DD.MMSS with fewer points, which may agree by chance.
        found = [angles for angles, each in twins.items() if 2 * len(each) > len(twins["degrees"]) and test(each)]
        if found == ["degrees"]:
            text = tr("LA and LN are read as decimal degrees and not DD.MMSS, since only that fits the job's grid")
            readings.notices.append(Message("decimal-degrees", text))
        if len(found) == 1:
            return found[0]
    if job.by_carlson:
        return "dd.mmss"
    remedy = tr("--angles dd.mmss reads them so, and --angles degrees confirms decimal degrees")
    if 10 * sum(_place(point, parse_packed) is None for point in measured) > len(measured):
        cause = tr(
            "{name}: LA and LN should be DD.MMSS, but their minutes or seconds are not all below 60; {remedy}",
            name=readings.name,
            remedy=remedy,
        )
        raise InputError(cause, code="packed")
    text = tr(
        "LA and LN are read as DD.MMSS, as Carlson writes them, and the job's grid does not confirm it. If the field "
        "program writes decimal degrees, give --angles degrees"
    )
    readings.notices.append(Message("maybe-degrees", text))
    return "dd.mmss"


def _place(point: JobPoint, read: Callable[[str], float]) -> tuple[float, float] | None:
    assert point.record
    with suppress(InputError):
        return read(point.record.lon), read(point.record.lat)
    return None


def _twins(points: list[JobPoint], read: Callable[[str], float]) -> list[Twin]:
    return [(*place, *point.grid[:2]) for point in points if point.grid and (place := _place(point, read))]


def _lies_on_a_greek_grid(twins: list[Twin]) -> bool:
    found = recognise_numbers(*twins[len(twins) // 2][2:])
    return found is not None and found.system.form == "plane" and lies_on(twins, found.system)


def lies_on(twins: list[Twin], system: System) -> bool:
    lon, lat, east, north = zip(*twins, strict=True)
    shifted = Operation("htrs07", system, "shift").transform(lon, lat, errors="nan")
    return 2 * sum(gap < _SAME_GRID_METRES for gap in map(math.hypot, shifted.x - east, shifted.y - north)) > len(twins)


def _has_the_grids_size(twins: list[Twin]) -> bool:
    """This holds on any grid, a local one too. Within a minute of arc, the wrong reading is 2.8 times off."""
    places = [[float(axis) for axis in GRS80.geographic_to_geocentric(*twin[:2], 0.0)] for twin in twins[:1000]]
    lengths = [
        (math.dist(place, places[0]), math.dist(twin[2:], twins[0][2:]))
        for place, twin in zip(places, twins, strict=False)
    ]
    ratios = [ground / grid for ground, grid in lengths if grid > 1]
    return 2 * sum(abs(ratio - 1) < 0.05 for ratio in ratios) > len(ratios)
