"""Fieldwork against the specification of the campaign that the official model rests on ([G] §3.1)."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from egsa87 import extras
from egsa87.analysis.fieldwork.baselines import Baseline, read_baselines
from egsa87.analysis.fieldwork.coverage import Coverage, count_per_sheet
from egsa87.analysis.fieldwork.loops import Loops, close_loops
from egsa87.analysis.fieldwork.occupation import Occupation
from egsa87.analysis.map_sheets.sheet_index import SheetSource
from egsa87.analysis.point_lists import as_points
from egsa87.errors import InputError, OptionError
from egsa87.formats.gnss import read_log
from egsa87.formats.lists.points import Points
from egsa87.geodesy.numeric import Floats
from egsa87.model.datums import HTRS07
from egsa87.model.operation import Operation
from egsa87.model.status import Message
from egsa87.model.store import PathLike
from egsa87.wording import tr


@dataclass(frozen=True, eq=False)
class Campaign:
    """What `campaign` finds. `to_dict()` gives the numbers as plain data."""

    occupations: tuple[Occupation, ...]
    loops: Loops | None
    coverage: Coverage | None
    notices: tuple[Message, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "occupations": [occupation.to_dict() for occupation in self.occupations],
            "closure": self.loops.to_dict() if self.loops else None,
            "coverage": self.coverage.to_dict() if self.coverage else None,
            "notices": [notice._asdict() for notice in self.notices],
        }


def campaign(
    logs: PathLike | Iterable[PathLike] = (),
    *,
    baselines: PathLike | Iterable[Baseline] | None = None,
    stations: PathLike | Points | None = None,
    tolerance: float | None = None,
    points: PathLike | Points | None = None,
    by: str = "auto",
    column: str | None = None,
    polygons: PathLike | None = None,
    layer: str | None = None,
    skip_bad: bool = False,
) -> Campaign:
    """Check whichever of the occupations, the baselines and the points are given.

    Args:
        logs: NMEA or RTKLIB .pos files, one occupation each.
        baselines: a list's file, or rows of (from, to, dX, dY, dZ) in metres.
        stations: a list of reference stations on HTRS07, with heights. They supply each triangle's third side.
        tolerance: the largest misclosure that passes, in metres. By default it follows from the expected accuracy.
        points: a list of the occupied points, to be counted per sheet.
        by, column, polygons, layer: where the sheets come from, as for `sheets`.
        skip_bad: leave out damaged records and rows, and account for them.
    """
    source = SheetSource(by=by, column=column, polygons=polygons, layer=layer)
    files = [logs] if isinstance(logs, str | os.PathLike) else list(logs)
    if not files and baselines is None and points is None:
        raise OptionError(tr("give something to check: GNSS logs, --baselines FILE or --points LIST"))
    if baselines is None and (stations is not None or tolerance is not None):
        raise OptionError(tr("--stations and --tolerance go with --baselines FILE"))
    if points is None and source != SheetSource():
        raise OptionError(tr("sheets are looked up for --points LIST"))
    occupations = tuple(Occupation(read_log(Path(file), skip_bad=skip_bad)) for file in files)
    notices = [notice for occupation in occupations for notice in occupation.notices]
    loops = coverage = None
    if baselines is not None:
        if isinstance(baselines, str | os.PathLike):
            baselines, bad_rows = read_baselines(baselines, skip_bad=skip_bad)
            notices += (
                Message(
                    "left-out", tr("left out line {line} of the baselines: {cause}", line=row.line, cause=row.cause)
                )
                for row in bad_rows
            )
        measured, known = list(baselines), {}
        if stations is not None:
            stations = as_points(stations, skip_bad=skip_bad)
            known = _geocentric(stations)
            notices += stations.notices
        loops = close_loops(measured, known, tolerance)
        if stations is not None and not any(name in known for baseline in measured for name in baseline[:2]):
            notices.append(Message("stations-unused", tr("no baseline names any of the stations")))
        if stations is None and loops.unchecked:
            notices.append(
                Message("no-stations", tr("baselines from two reference stations close only with --stations"))
            )
    if points is not None:
        extras.require("analysis", tr("counting points per sheet"))
        coverage = count_per_sheet(as_points(points, skip_bad=skip_bad), source)
        notices += coverage.notices
    return Campaign(occupations, loops, coverage, tuple(notices))


def _geocentric(stations: Points) -> dict[str, Floats]:
    """Through ΕΓΣΑ87, or with heights above sea level, a station would be decimetres or metres out."""
    system, z = stations.system, stations.z
    if not (system and system.datum is HTRS07) or z is None or np.isnan(z).any() or stations.orthometric:
        raise InputError(
            tr("the stations must be on HTRS07, as X Y Z or with ellipsoidal heights"), code="bad-stations"
        )
    if len(set(stations.ids)) < len(stations.ids):
        raise InputError(tr("the list of stations names one of them twice"), code="bad-stations")
    moved = Operation(system, "htrs07-xyz").transform(stations.x, stations.y, z)
    return dict(zip(stations.ids, np.column_stack([moved.x, moved.y, moved.z]), strict=True))
