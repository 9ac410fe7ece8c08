"""The results of CSRS-PPP: the summary (.sum) of a static run, and the positions (.pos) of any run.

Both name their frame and epoch. Their sigmas are at 95%.
"""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from egsa87.errors import InputError
from egsa87.formats.gnss import stations
from egsa87.formats.gnss.rtklib import sexagesimal
from egsa87.formats.instruments.readings import Cells, Readings
from egsa87.formats.instruments.record_lines import head, numbered_lines, read_number
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.options import Options
from egsa87.model.epochs.realisations import system_of_frame
from egsa87.model.parameters import GRS80
from egsa87.model.status import Message
from egsa87.model.systems import System
from egsa87.wording import listed, tr

_SUMMARY = re.compile(r"POS\s+(CRD\s+SYST|X\s+\S+\s+[0-9]{2}:[0-9]{3}:)|HDR GRP ")
_HEADER = re.compile(r"DIR\s+FRAME\s")
_LATITUDE, _LONGITUDE = ("LATDD", "LATMN", "LATSS"), ("LONDD", "LONMN", "LONSS")
_SIGMAS = {"LAT": "sigma_north_95", "LON": "sigma_east_95", "HGT": "sigma_up_95"}
_OTHER_EPOCH = re.compile(r"NOTE.*transformed to epoch\s+([0-9]{4}(?:\.[0-9]*)?)")


class _Result(NamedTuple):
    line: int
    frame: str
    xyz: tuple[float, ...]
    cells: Cells
    direction: str = ""


def recognises(path: Path) -> bool:
    return any(_SUMMARY.match(line) or _HEADER.match(line) for line in head(path))


def open_table(path: Path, name: str, options: Options, systems: Sequence[System]) -> Source:
    geocentric = stations.as_geocentric(systems)
    readings = Readings(name, "CSRS-PPP", stations.columns(geocentric=geocentric))
    read = _positions if any(map(_HEADER.match, head(path))) else _summary
    results = read(readings, numbered_lines(path, name, options.encoding))
    if not results and not readings.bad_rows:
        raise readings.no_points(tr("it holds no estimate. For a kinematic run, convert the .pos file"))
    results = [result for result in results if not result.frame.startswith("NAD")] or results
    for result in results:
        with readings.record(result.line, str(result.cells["id"])):
            readings.add(result.line, result.cells | stations.position(result.xyz, geocentric=geocentric))
    if results:
        readings.declared["crs"] = _crs(name, dict.fromkeys(result.frame for result in results), geocentric)
    return readings.source()


def _crs(name: str, frames: Iterable[str], geocentric: bool) -> str | None:
    try:
        codes = {system_of_frame(frame, geocentric=geocentric).island.crs for frame in frames}
    except InputError as error:
        raise InputError(
            tr("{name}: {cause}. Submit the observations again, choosing ITRF", name=name, cause=error), code=error.code
        ) from None
    if len(codes) > 1:
        cause = tr("{name} has results in several frames ({names}); split it", name=name, names=listed(frames))
        raise InputError(cause, code="mixed")
    return codes.pop()


def _summary(readings: Readings, lines: Iterable[tuple[int, str]]) -> list[_Result]:
    """Summaries may be joined end to end. A row has the a-priori value, then the estimate, then their difference."""
    marker, blocks = "", list[tuple[int, str, dict[str, list[str]]]]()
    for number, line in lines:
        words = line.split()
        if words[0] == "MKR":
            marker = line[3:].strip()
        elif words[0] == "POS" and len(words) > 1 and words[1] in (*"XYZ", *_SIGMAS):
            if not blocks or words[1] == "X" or words[1] in blocks[-1][2]:
                blocks.append((number, marker, {}))
            blocks[-1][2][words[1]] = words
    results = []
    for index, (number, marker, rows) in enumerate(blocks, 1):
        with readings.record(number, " ".join(next(iter(rows.values())))):
            axes = [rows.get(axis, []) for axis in "XYZ"]
            if min(map(len, axes)) < 8 or len({tuple(words[2:4]) for words in axes}) > 1:
                raise InputError(
                    tr("the rows of X, Y and Z are not whole, or differ in frame or epoch"), code="missing"
                )
            cells: Cells = {"id": marker or str(index), "epoch": stations.moment(axes[0][3])}
            for key, column in _SIGMAS.items():
                place = 7 if key == "HGT" else 11  # an angle takes three words
                if len(words := rows.get(key, [])) > place:
                    cells[column] = read_number(words[place])
            results.append(_Result(number, axes[0][2], tuple(map(_estimate, axes)), cells))
    return results


def _estimate(words: list[str]) -> float:
    before, estimate, difference = map(read_number, words[4:7])
    if abs(estimate - before - difference) > 0.001:
        raise InputError(tr("the estimate is not the a-priori value plus the difference"), code="bad-record")
    return estimate


def _positions(readings: Readings, lines: Iterable[tuple[int, str]]) -> list[_Result]:
    """Each header starts a run."""
    header, epoch, runs = list[str](), "", list[list[_Result]]()
    for number, line in lines:
        if _HEADER.match(line):
            header = line.split()
            runs.append([])
        elif line.startswith(("HDR", "NOTE")):
            other = _OTHER_EPOCH.match(line)
            epoch = other[1] if other else "" if line.startswith("HDR") else epoch
        elif header:
            with readings.record(number, line):
                runs[-1].append(_instant(number, header, line.split(), epoch))
    return [result for run in runs for result in _final(readings, run)]


def _instant(number: int, header: list[str], words: list[str], epoch: str) -> _Result:
    if len(words) != len(header):
        cause = tr("the row has {count} fields and the header has {usual}", count=len(words), usual=len(header))
        raise InputError(cause, code="bad-record")
    row = dict(zip(header, words, strict=True))
    try:
        lat, lon = (sexagesimal([row[key] for key in keys]) for keys in (_LATITUDE, _LONGITUDE))
        height, day = read_number(row["HGT(m)"]), row["YEAR-MM-DD"]
    except KeyError as error:
        raise InputError(tr("the header has no column {column}", column=error.args[0]), code="bad-record") from None
    time = next((f"{day}T{value}" for key, value in row.items() if key.startswith("HR:MN:SS")), day)
    try:
        datetime.fromisoformat(time)
    except ValueError:
        raise InputError(tr("{text!r} is not a time", text=time[:40]), code="bad-record") from None
    if row["DIR"] not in ("FWD", "BWD", "SCA") or abs(lat) > 90 or abs(lon) > 360:
        raise InputError(tr("the row is not a position of CSRS-PPP"), code="bad-record")
    cells: Cells = {"id": row.get("STN", ""), "epoch": epoch or time}
    cells |= {column: read_number(row[f"SD{key}(95%)"]) for key, column in _SIGMAS.items() if f"SD{key}(95%)" in row}
    xyz = tuple(map(float, GRS80.geographic_to_geocentric(lon, lat, height)))
    return _Result(number, row["FRAME"], xyz, cells, row["DIR"])


def _final(readings: Readings, run: list[_Result]) -> list[_Result]:
    """SCA is the result of a static run, and BWD the smoothed track of a kinematic one."""
    scaled, smoothed = ([each for each in run if each.direction == direction] for direction in ("SCA", "BWD"))
    track = scaled or smoothed or run
    if scaled or len({each.xyz for each in track}) == 1 or (not smoothed and _converges(track)):
        if len(run) > 1:
            readings.notices.append(Message("static-run", tr("the run is static, so only its last estimate is taken")))
        return track[-1:]
    return [each._replace(cells=each.cells | {"id": str(index)}) for index, each in enumerate(track, 1)]


def _converges(run: list[_Result]) -> bool:
    """Each estimate of a static run refines the one before: it is no less sure, and lies within that one's error."""
    sigmas = [math.hypot(*(float(each.cells.get(column) or 0) for column in _SIGMAS.values())) for each in run]
    return all(
        after <= 1.01 * before + 0.0002 and math.dist(one.xyz, other.xyz) <= 2 * before
        for (one, before), (other, after) in pairwise(zip(run, sigmas, strict=True))
    )
