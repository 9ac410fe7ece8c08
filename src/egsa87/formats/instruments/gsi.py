"""Leica GSI-8 and GSI-16.

A line is a row of words. Each has a two-digit index, four characters of which the last is the unit, a sign, and 8 or
16 characters of data filled with zeros from the left. A line of GSI-16 starts with *.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from egsa87.errors import InputError
from egsa87.formats.instruments.readings import ON_A_GRID, Cells, Readings
from egsa87.formats.instruments.record_lines import head, numbered_lines
from egsa87.formats.instruments.setting_out import GridPoint, GridPoints
from egsa87.formats.job import Job
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.lists.writing.sinks import Sheet, Write
from egsa87.formats.mover import STATUS_NAMES
from egsa87.formats.options import Options
from egsa87.model.status import Status
from egsa87.model.systems import System
from egsa87.wording import listed, tr

_START = re.compile(r"\*?(?:[148]1|84)[0-9.]{4}[-+].{8}(?:.{8})?\s+[0-9]{2}[0-9.]{4}[-+]")
_WORDS = {width: re.compile(rf"([0-9]{{2}})[0-9.]{{3}}([0-9.])([-+])(.{{{width}}})(?:\s+|$)") for width in (8, 16)}
_DECIMALS = {"0": 3, ".": 3, "6": 4, "8": 5}  # of a metre, by the unit; 1 and 7 are feet
_TARGET, _STATION = ("81", "82", "83"), ("84", "85", "86")
_NAME, _CODE_BLOCK, _MARK = "11", "41", "79"
_REMARKS = {"71": "code", "72": "description", **{f"7{n}": f"remark{n}" for n in range(3, 10)}}
_WIDTH = 16
_PAGE = "cp1253"  # one byte a letter, so that the words keep their width


def recognises(path: Path) -> bool:
    return any(map(_START.match, head(path)[:20]))


def open_table(path: Path, name: str, options: Options, systems: Sequence[System]) -> Source:
    readings, observations = Readings(name, "Leica GSI", ON_A_GRID), 0
    for number, line in numbered_lines(path, name, options.encoding):
        with readings.record(number, line):
            words = _words(line)
            if point := _point(words):
                readings.add(number, point)
            else:
                observations += _CODE_BLOCK not in words
    readings.note_observations(observations)
    return readings.source()


def _words(line: str) -> dict[str, re.Match[str]]:
    """By index. Some programs leave the * out of GSI-16."""
    start = int(line.startswith("*"))
    pattern = _WORDS[16 if start or not _WORDS[8].match(line) else 8]
    words: dict[str, re.Match[str]] = {}
    while start < len(line):
        word = pattern.match(line, start)
        if word is None:
            raise InputError(tr("{text!r} is not a whole GSI word", text=line[start : start + 24]), code="bad-record")
        if word[1] in words and word[1] in (_NAME, *_TARGET, *_STATION):
            raise InputError(tr("the word {index} comes twice in the line", index=word[1]), code="bad-record")
        words[word[1]], start = word, word.end()
    return words


def _point(words: dict[str, re.Match[str]]) -> Cells | None:
    """The measured point, or else the station."""
    for indexes in (_TARGET, _STATION):
        east, north, height = (_metres(words[index]) if index in words else None for index in indexes)
        if east is None and north is None:
            continue
        if east is None or north is None:
            raise InputError(tr("the record has only one of its two coordinates"), code="missing")
        texts = {index: word[4].lstrip("0").strip() for index, word in words.items()}
        cells: Cells = {"id": texts.get(_NAME, "") or "0" * (_NAME in words), "E": east, "N": north}
        if texts.get(_MARK) in STATUS_NAMES:
            cells["status"] = texts.pop(_MARK)
        return cells | {"elevation": height} | {key: texts[index] for index, key in _REMARKS.items() if index in texts}
    return None


def _metres(word: re.Match[str]) -> float | None:
    index, unit, sign, data = word.groups()
    if re.fullmatch(r"0*[-.]+", data):  # how an instrument shows that it has no value
        return None
    if not re.fullmatch("[0-9]+", data):
        raise InputError(tr("{text!r} is not a number", text=data), code="not-a-number")
    if unit not in _DECIMALS:
        raise InputError(
            tr("the word {index} has the unit {unit}, which is not metres", index=index, unit=unit), code="units"
        )
    return float(f"{sign}{data}e-{_DECIMALS[unit]}")


@contextmanager
def sink(job: Job, sheet: Sheet) -> Iterator[Write]:
    """GSI-16: eight digits cannot hold a Greek northing."""
    points, blocks = GridPoints(job, sheet), 0
    decimals = min(max(job.options.decimals or 3, 3), 5)
    unit = next(unit for unit, places in _DECIMALS.items() if places == decimals)
    if points.others:
        job.notice("left-out", tr("GSI has no place for these columns: {names}", names=listed(points.others)))

    def line(point: GridPoint, block: int) -> str:
        words = [f"*{_NAME}{block % 10_000:04}+{_name(job, point.name)}"]
        for index, value in zip(_TARGET, (point.east, point.north, point.height), strict=True):
            if value is not None:
                words.append(f"{index}..1{unit}{round(value * 10**decimals):+0{_WIDTH + 1}}")
        mark = "" if point.status == str(Status.OFFICIAL) else point.status
        remarks = zip(("71", "72", _MARK), (point.code, point.description, mark), strict=True)
        words += [f"{index}....+{_data(job, text)}" for index, text in remarks if text]
        return " ".join(words) + " \r\n"

    with job.output.open("w", encoding=_PAGE, errors="replace", newline="") as file:

        def write(frame: pl.DataFrame) -> None:
            nonlocal blocks
            for point in points.of(frame):
                blocks += 1
                file.write(line(point, blocks))

        yield write


def _name(job: Job, name: str) -> str:
    """Cutting a name could make two points one."""
    if len(name) > _WIDTH or name.encode(_PAGE, "replace").decode(_PAGE) != name:
        raise InputError(
            tr(
                "{name}: GSI cannot hold the point name {point!r}: it takes up to 16 Latin or Greek letters. Shorten "
                "it, or write LandXML (.xml)",
                name=job.name,
                point=name[:60],
            ),
            code="cannot-hold",
        )
    return _data(job, name)


def _data(job: Job, text: str) -> str:
    held = re.sub(r"[\s\x00-\x1f]", "_", text[:_WIDTH]).encode(_PAGE, "replace").decode(_PAGE)
    if held != text:
        job.notice("text-changed", tr("in GSI a space becomes _, and a code is cut to 16 Latin or Greek letters"))
    if text.startswith("0") and text != "0":
        job.notice("text-changed", tr("GSI fills names and codes with zeros, so 007 is read back as 7"))
    if not held.isascii():
        job.notice("text-encoding", tr("Greek letters are written in Windows-1253, which not every instrument shows"))
    return held.rjust(_WIDTH, "0")
