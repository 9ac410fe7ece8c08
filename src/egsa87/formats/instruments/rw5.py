"""Carlson RW5 as a list.

A GNSS point is read from its latitude and longitude, since the controller may have reached its grid by a plain shift
or a local fit. A stored point has only the grid. A user who names a plane system gets the grid of them all.
"""

import re
from collections.abc import Sequence
from pathlib import Path

from egsa87.errors import OptionError
from egsa87.formats.instruments.readings import IN_DEGREES, ON_A_GRID, Cells, Readings
from egsa87.formats.instruments.record_lines import head
from egsa87.formats.instruments.rw5_dialects import decode, lies_on
from egsa87.formats.instruments.rw5_records import FieldJob, JobPoint, Triple, read_job
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.options import Options, resolved
from egsa87.model.notices import COULD_BE_UTM
from egsa87.model.recognise import recognise_numbers
from egsa87.model.status import Message
from egsa87.model.systems import System
from egsa87.wording import listed, tr, trn

_START = re.compile(r"JB,NM|MO,AD[0-9],UN|(GPS|--GS|SP),PN[^,]*,(LA|N )")


def recognises(path: Path) -> bool:
    return any(map(_START.match, head(path)[:50]))


def open_table(path: Path, name: str, options: Options, systems: Sequence[System]) -> Source:
    readings = Readings(name, "Carlson RW5", ())
    job = read_job(path, options.encoding, readings)
    on_the_grid = len(systems) == 1 and systems[0].form == "plane"
    if not on_the_grid:
        decode(job, readings, options.angles)
    measured = [point for point in job.points if point.record]
    stored = [point for point in job.points if not point.gnss]
    if on_the_grid or not measured:
        _on_the_grid(readings, job)
    elif stored and (grid := _grid_system(readings, job, stored)):
        _of_both_kinds(readings, job, options, systems[0].name if systems else "htrs07", grid)
    else:
        for point in measured:
            readings.add(point.line, _cells(point, IN_DEGREES, point.gnss) | _grid_beside(point))
        if stored:
            text = tr(
                "the job's grid is local or unknown, so its stored points are left out: {names}. `egsa87 fit` ties "
                "the grid to known points, and --from names it",
                names=listed([point.name for point in stored]),
            )
            readings.notices.append(Message("left-out", text))
    readings.notices += _gnss_notices(measured)
    readings.note_observations(job.observations)
    return readings.source()


def _cells(point: JobPoint, columns: tuple[str, ...], position: Triple | None) -> Cells:
    x, y, z = position or (None, None, None)
    by_name = {"lon": x, "E": x, "x": x, "lat": y, "N": y, "y": y}
    cells: Cells = {"id": point.name} | {column: by_name.get(column, z) for column in columns[1:]}
    return cells | {"description": point.description, "fix": point.fix}


def _grid_beside(point: JobPoint) -> Cells:
    return dict(zip(("receiver_E", "receiver_N", "receiver_elevation"), point.grid or (None,) * 3, strict=True))


def _on_the_grid(readings: Readings, job: FieldJob) -> None:
    readings.declared["statements"] = job.statements
    for point in job.points:
        readings.add(point.line, _cells(point, ON_A_GRID, point.grid))


def _grid_system(readings: Readings, job: FieldJob, stored: list[JobPoint]) -> str | None:
    """The system that the stored points look like, if the points that have both positions bear it out."""
    found = (recognise_numbers(*point.grid[:2]) for point in stored if point.grid)
    system = next((each.system for each in found if each and each.system.form == "plane" and not each.swapped), None)
    if system is None:
        return None
    twins = [(*point.gnss[:2], *point.grid[:2]) for point in job.points if point.gnss and point.grid]
    if not twins:
        if any(re.search("(?i)UTM|ED.?50", each.text) for each in job.statements):
            return None
        readings.notices += [COULD_BE_UTM] if system.name == "egsa87" else []
        return system.name
    return system.name if lies_on(twins, system) else None


def _of_both_kinds(readings: Readings, job: FieldJob, options: Options, frame: str, grid: str) -> None:
    """Each row names its system. The one column of heights must be of one kind, and place the points that move."""
    target = resolved(options).target
    to_land = target is not None and not target.satellite
    elevations = bool(target and not to_land and target.form != "geocentric" and options.heights in (None, "keep"))
    both = to_land and options.heights == "orthometric"  # h becomes H, and an elevation stays
    if target and not to_land and options.heights == "orthometric":
        cause = tr(
            "{name} has both GNSS and stored points, so --heights orthometric needs --to egsa87. Without --heights, "
            "the job's own elevations are kept",
            name=readings.name,
        )
        raise OptionError(cause, code="height-kind")
    axes = ("y", "x") if target and target.form == "geographic" else ("x", "y")
    columns = ("id", *axes, "elevation" if elevations else "z" if both else "h_ellipsoidal")
    for point in job.points:
        x, y, _ = point.gnss or point.grid or (0, 0, 0)
        h, elevation = point.gnss and point.gnss[2], point.grid and point.grid[2]
        z = elevation if elevations or (both and not point.gnss) else h
        beside: Cells = {"receiver_h": h} if elevations else _grid_beside(point)
        readings.add(
            point.line, _cells(point, columns, (x, y, z)) | {"read_as": frame if point.gnss else grid} | beside
        )
    readings.declared["by_row"] = "read_as"
    if not (elevations or both):
        text = tr(
            "stored points have no ellipsoidal height; --heights orthometric gives every point one above sea level"
        )
        readings.notices += [Message("stored-heights", text)] if to_land else []


def _gnss_notices(measured: list[JobPoint]) -> list[Message]:
    notices = []
    if count := sum(point.gnss is not None and point.gnss[2] is None for point in measured):
        text = trn(
            "{count:,} GNSS point comes before any rod height (LS,HR), and so has no ellipsoidal height",
            "{count:,} GNSS points come before any rod height (LS,HR), and so have no ellipsoidal height",
            count,
        )
        notices.append(Message("no-rod-height", text))
    if names := [point.name for point in measured if point.fix and not point.fix.startswith("FIXED")]:
        text = tr("these points are not RTK-fixed, and can be decimetres to metres off: {names}", names=listed(names))
        notices.append(Message("not-rtk-fixed", text))
    return notices
