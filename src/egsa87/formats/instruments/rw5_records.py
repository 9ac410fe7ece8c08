"""The records of Carlson's RW5: a type, then fields that start with their names, then -- and a note."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from egsa87.errors import InputError
from egsa87.formats.evidence import Statement
from egsa87.formats.instruments.readings import Readings
from egsa87.formats.instruments.record_lines import numbered_lines, read_number
from egsa87.wording import tr

Triple = tuple[float, float, float | None]

_FIELD = re.compile(r"([A-Z]{2}|[NE] ?)(.*)")
_ON_THE_GRID = ("--GS", "GS", "SP", "AP", "OC")
_OBSERVATIONS = ("SS", "TR", "BD", "BR", "FD", "FR")
_POSITION = re.compile(r",LN-?[0-9]+\.[0-9]+,EL|,E -?[0-9]+\.[0-9]+,EL")


class GpsRecord(NamedTuple):
    """As it is written. What it means is for `rw5_dialects` to say."""

    lon: str
    lat: str
    height: float
    rod: float | None
    text: str


@dataclass
class JobPoint:
    line: int
    name: str
    description: str
    record: GpsRecord | None = None
    gnss: Triple | None = None
    """λ, φ and h of the ground."""
    grid: Triple | None = None
    """E, N and the elevation, as the controller has them."""
    fix: str = ""


@dataclass
class FieldJob:
    points: list[JobPoint] = field(default_factory=list)
    statements: tuple[Statement, ...] = ()
    """What the job calls its grid."""
    observations: int = 0
    by_carlson: bool = False
    """Whether one of Carlson's own programs signed the file."""
    rod: float | None = None
    """The antenna's height above the point, from the last LS record."""
    stored: set[tuple[str, Triple | None]] = field(default_factory=set)


def read_job(path: Path, encoding: str | None, readings: Readings) -> FieldJob:
    """Bad records go to `readings`."""
    job, lines = FieldJob(), list(numbered_lines(path, readings.name, encoding))
    for number, line in lines:
        if line.startswith("MO,") and (unit := _fields(line).get("UN", "1")) != "1":
            cause = tr(
                "{name}, line {line}: its unit is UN{unit}, and only metres (UN1) are read",
                name=readings.name,
                line=number,
                unit=unit[:10],
            )
            raise InputError(cause, code="units")
        with readings.record(number, line):
            _take(job, number, line, may_be_cut=number == lines[-1][0] and not _ends_with_a_line(path))
    return job


def _ends_with_a_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 64, 0))
        return file.read().rstrip(b"\0\x1a ").endswith((b"\n", b"\r"))


def _split_note(line: str) -> tuple[str, str]:
    """Some programs put no comma before the note."""
    fields, *note = re.split(r",--|(?<=[0-9])--(?=[^,]{0,200}$)", line, maxsplit=1)
    return fields, "".join(note).strip()


def _fields(line: str) -> dict[str, str]:
    matches = filter(None, map(_FIELD.fullmatch, map(str.strip, _split_note(line)[0].split(",")[1:])))
    pairs = [(match[1].strip(), match[2].strip()) for match in matches]
    return {name: text for name, text in pairs if sum(name == other for other, _ in pairs[:50]) == 1}


def _take(job: FieldJob, number: int, line: str, *, may_be_cut: bool) -> None:
    kind, fields = line.partition(",")[0], _fields(line)
    if kind == "LS" and "HR" in fields:
        job.rod = None  # so that a damaged one does not leave the last in force
        job.rod = read_number(fields["HR"])
    elif kind == "GPS" or kind in _ON_THE_GRID:
        if may_be_cut and ",--" not in line:
            raise InputError(tr("the file ends within this record"), code="bad-record")
        point = JobPoint(number, fields.get("PN", fields.get("OP", "")), _split_note(line)[1])
        if kind == "GPS":
            lat, lon, height = _needed(fields, "LA", "LN", "EL")
            point.record = GpsRecord(lon, lat, read_number(height), job.rod, line)
            job.points.append(point)
        else:
            east, north = map(read_number, _needed(fields, "E", "N"))
            point.grid = east, north, read_number(fields["EL"]) if fields.get("EL") else None
            _take_grid(job, kind, point)
    elif kind in _OBSERVATIONS:
        job.observations += 1
    elif re.match(r"--.{0,40}Surv(CE|PC) Version", line):
        job.by_carlson = True
    elif line.startswith("--User Defined:"):
        job.statements = (Statement(tr("line {line}", line=number), line[2:1000], is_title=True),)
    elif (status := re.search(r"\bSTATUS:(\w+)", line)) and job.points and job.points[-1].record:
        job.points[-1].fix = job.points[-1].fix or status[1]
    elif kind != "BP" and not line.startswith("--") and _POSITION.search(line):
        raise InputError(tr("the record has a position, but its type is damaged or unknown"), code="bad-record")


def _needed(fields: dict[str, str], *names: str) -> list[str]:
    for name in names:
        if name not in fields:
            raise InputError(tr("the record needs one field {field}", field=name), code="missing")
    return [fields[name] for name in names]


def _take_grid(job: FieldJob, kind: str, point: JobPoint) -> None:
    """The record after a GPS record repeats its point on the grid, and OC repeats a station at every set-up."""
    last, key = job.points[-1] if job.points else None, (point.name, point.grid)
    if kind != "OC" and last and last.name == point.name and last.record and not last.grid:
        last.grid = point.grid
    elif key not in job.stored:
        job.points.append(point)
    job.stored.add(key)
