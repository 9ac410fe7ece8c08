"""SINEX: the stations of SOLUTION/ESTIMATE. SOLUTION/APRIORI looks the same, and holds only the starting values."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egsa87.errors import InputError
from egsa87.files.refusals import damaged
from egsa87.formats.gnss import stations
from egsa87.formats.instruments.readings import Cells, Readings
from egsa87.formats.instruments.record_lines import head, open_as_ascii, read_number, refuse_large
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.options import Options
from egsa87.model import land
from egsa87.model.parameters import DEGREES_BOX
from egsa87.model.status import Message
from egsa87.model.systems import System
from egsa87.wording import listed, tr, trn

_BLOCK = "SOLUTION/ESTIMATE"
_AXES = ("STAX", "STAY", "STAZ")
_OFFSHORE_METRES = 10_000
"""How far from the outline a station may still be Greek, on a pier or a platform."""


class _Estimate(NamedTuple):
    line: int
    epoch: str
    value: float
    sigma: float


def recognises(path: Path) -> bool:
    return any(line.startswith("%=SNX") for line in head(path)[:20])


def open_table(path: Path, name: str, options: Options, systems: Sequence[System]) -> Source:
    geocentric = stations.as_geocentric(systems)
    readings = Readings(name, "SINEX", stations.columns(geocentric=geocentric))
    solutions: dict[tuple[str, ...], dict[str, _Estimate]] = {}
    for number, line in _estimates(path, name):
        with readings.record(number, line):
            _take(number, line.split(), solutions)
    abroad: dict[str, None] = {}
    for (code, point, solution), found in solutions.items():
        first = min(found.values())
        with readings.record(first.line, f"{code} {point} {solution}"):
            if len(found) < len(_AXES) or len({each.epoch for each in found.values()}) > 1:
                raise InputError(tr("{station} needs X, Y and Z at one epoch", station=code), code="missing")
            xyz = [found[axis].value for axis in _AXES]
            if not _is_greek(*stations.geographic(*xyz)[:2]):
                abroad[code] = None
                continue
            sigma = round(float(np.linalg.norm([each.sigma for each in found.values()])), 5)
            details: Cells = {"epoch": first.epoch, "monument": point, "solution": solution, "sigma_3d": sigma}
            readings.add(first.line, {"id": code, **stations.position(xyz, geocentric=geocentric), **details})
    if abroad and not readings.rows and not readings.bad_rows:
        cause = tr("{name}: all its stations are outside Greece: {names}", name=name, names=listed(abroad))
        raise InputError(cause, code="outside")
    if abroad:
        text = trn(
            "{count:,} station outside Greece is left out: {names}",
            "{count:,} stations outside Greece are left out: {names}",
            len(abroad),
            names=listed(abroad),
        )
        readings.notices.append(Message("foreign-stations", text))
    readings.declared["undecided"] = Message(
        "no-frame",
        tr(
            "SINEX does not name its frame. Give the one that the processing report names with --from, such as "
            "--from itrf2020 or --from IGb14; --from htrs07 is right only if the network was tied to HEPOS"
        ),
    )
    return readings.source()


def _estimates(path: Path, name: str) -> Iterator[tuple[int, str]]:
    refuse_large(path, name)
    inside = seen = False
    with open_as_ascii(path) as lines:
        for number, line in enumerate(map(str.strip, lines), 1):
            if line.startswith(f"+{_BLOCK}") and not inside:
                inside = seen = True
            elif inside and line.startswith(f"-{_BLOCK}"):
                inside = False
            elif inside and line.startswith(("+", "-", "%")):
                break
            elif inside and line and not line.startswith("*"):
                yield number, line
    if inside:
        raise damaged(name, tr("its block {block} does not end", block=_BLOCK))
    if not seen:
        raise InputError(tr("{name} has no block {block}, and so no results", name=name, block=_BLOCK), code="empty")


def _take(number: int, words: list[str], solutions: dict[tuple[str, ...], dict[str, _Estimate]]) -> None:
    if len(words) > 1 and words[1] not in _AXES:
        return
    if len(words) != 10 or words[6] != "m":
        raise InputError(tr("the row is not a whole estimate in metres"), code="bad-record")
    found = solutions.setdefault(tuple(words[2:5]), {})
    if words[1] in found:
        raise InputError(tr("{station} has {axis} twice", station=words[2], axis=words[1]), code="bad-record")
    value, sigma = (read_number(word.replace("D", "E")) for word in words[8:])
    found[words[1]] = _Estimate(number, stations.moment(words[5]), value, sigma)


def _is_greek(lon: float, lat: float) -> bool:
    """Reference stations abroad come along with every network. One near the border is left for the model to judge."""
    if not DEGREES_BOX.contains(lon, lat):
        return False
    return bool(land.near_land(np.array([lon]), np.array([lat]), _OFFSHORE_METRES, _OFFSHORE_METRES)[0])
