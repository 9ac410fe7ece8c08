"""DJI's .MRK: a row for each exposure, whose values carry labels, as in `37.9715,Lat`.

The position is the camera's already, so the offsets from the antenna (N, E and V) are not applied.
"""

import re
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

from egsa87.errors import InputError
from egsa87.formats.drones.rtk_states import frame_notice, state_notices, state_of
from egsa87.formats.gnss.log import NO_FIX
from egsa87.formats.gnss.rtklib import GPS_ORIGIN
from egsa87.formats.instruments.readings import IN_DEGREES, Cells, Readings
from egsa87.formats.instruments.record_lines import head, numbered_lines, read_number
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.options import Options
from egsa87.model.systems import System
from egsa87.wording import tr

_START = re.compile(r"([0-9]{1,9})\s+(-?[0-9]{1,9}(?:\.[0-9]*)?)\s+\[\s*(-?[0-9]{1,5})\]\s")
_LABELLED = re.compile(r"(?<!\S)([^\s,]+),\s?(Lat|Lon|Ellh|Q)(?!\S)")
_SIGMAS = re.compile(r"(?<!\S)([0-9.]{1,20}),\s*([0-9.]{1,20}),\s*([0-9.]{1,20})\s")
_WEEK = 604_800


def recognises(path: Path) -> bool:
    return any(_START.match(line) and ",Lat" in line for line in head(path)[:20])


def open_table(path: Path, name: str, options: Options, systems: Sequence[System]) -> Source:
    readings = Readings(name, "DJI MRK", IN_DEGREES)
    for number, line in numbered_lines(path, name, options.encoding):
        with readings.record(number, line):
            readings.add(number, _exposure(line))
    readings.notices += state_notices(str(row["fix"]) for row in readings.rows)
    readings.notices += [] if systems else [frame_notice()]
    return readings.source()


def _exposure(line: str) -> Cells:
    start, labelled = _START.match(line), _LABELLED.findall(line)
    if not start or sorted(label for _, label in labelled) != ["Ellh", "Lat", "Lon", "Q"]:
        raise InputError(tr("the row needs a number, a time, and one each of Lat, Lon, Ellh and Q"), code="bad-record")
    texts = {label: text for text, label in labelled}
    state = state_of(read_number(texts["Q"]))
    cells: Cells = {"id": start[1]}
    if state != NO_FIX:
        lat, lon, h = (read_number(texts[label]) for label in ("Lat", "Lon", "Ellh"))
        cells |= {"lat": lat, "lon": lon, "h_ellipsoidal": h} if lat or lon else {}
    sigmas = map(read_number, found.groups()) if "lat" in cells and (found := _SIGMAS.search(line)) else (None,) * 3
    cells |= dict(zip(("sigma_north", "sigma_east", "sigma_up"), sigmas, strict=True))
    second, week = float(start[2]), int(start[3])
    known = 0 <= second <= _WEEK and week > 0  # a camera that missed the time writes a negative one
    time = (GPS_ORIGIN + timedelta(weeks=week, seconds=second)).isoformat(timespec="microseconds") if known else None
    return cells | {"fix": state if "lat" in cells else NO_FIX, "time_gpst": time}
