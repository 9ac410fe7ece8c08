"""The CgPoints of LandXML. A point's text is its northing, its easting and perhaps its elevation."""

import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring
from xml.parsers import expat

import polars as pl

from egsa87.crs.definitions import definition
from egsa87.errors import InputError
from egsa87.files.refusals import damaged
from egsa87.files.scratch import scratch_folder
from egsa87.formats.evidence import Statement
from egsa87.formats.instruments.readings import ON_A_GRID, Cells, Readings
from egsa87.formats.instruments.record_lines import head, read_number, refuse_large
from egsa87.formats.instruments.setting_out import GridPoints
from egsa87.formats.job import Job
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.lists.writing.sinks import Sheet, Write
from egsa87.formats.options import Options
from egsa87.model.status import Message, Status
from egsa87.model.systems import System
from egsa87.wording import listed, tr

_DEEPEST_NESTING = 100
_OTHER_GEOMETRY = ("Alignments", "Parcels", "PipeNetworks", "PlanFeatures", "Roadways", "Surfaces", "ObservationGroup")
_UNITS = (
    '<Units><Metric linearUnit="meter" areaUnit="squareMeter" volumeUnit="cubicMeter" temperatureUnit="celsius" '
    'pressureUnit="milliBars"/></Units>\n'
)


def recognises(path: Path) -> bool:
    start = " ".join(head(path)[:200])
    root = re.search(r"<(?![?!])(?:[\w.-]+:)?(\w+)", re.sub(r"<!--.*?(?:-->|$)", "", start))
    return start.startswith("<") and root is not None and root[1] == "LandXML"


def open_table(path: Path, name: str, options: Options, systems: Sequence[System]) -> Source:
    refuse_large(path, name)
    document = _Document(name, options.encoding)
    try:
        with path.open("rb") as file:
            document.parser.ParseFile(file)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        if "invalid token" in str(error):
            raise damaged(name, tr("{error}. If its text is not UTF-8, give --encoding", error=error)) from None
        raise damaged(name, error) from None
    return document.source()


class _Document:
    def __init__(self, name: str, encoding: str | None) -> None:
        self._readings = Readings(name, "LandXML", ON_A_GRID)
        self._open: list[tuple[str, dict[str, str], int]] = []
        self._text: list[str] = []
        self._points: list[tuple[int, dict[str, str], str]] = []
        self._properties: dict[str, dict[str, str]] = {}
        """Of each Feature, by the name under which a point refers to it."""
        self._left_out: dict[str, None] = {}
        self.parser = parser = expat.ParserCreate(encoding)
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._characters, self._doctype

    def _refuse(self, cause: str, code: str) -> InputError:
        return InputError(tr("{name}: {cause}", name=self._readings.name, cause=cause), code=code)

    def _doctype(self, name: str, system: str | None, public: str | None, internal: bool) -> None:
        if system or internal:
            cause = tr("it has a DOCTYPE, whose entities could bring in other files; remove that line")
            raise self._refuse(cause, "points-elsewhere")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, line = tag.rpartition(":")[2], self.parser.CurrentLineNumber
        if len(self._open) >= _DEEPEST_NESTING:
            raise self._refuse(tr("its elements nest over {most} deep", most=_DEEPEST_NESTING), "too-large")
        if tag in ("Metric", "Imperial"):
            for unit in (attributes.get("linearUnit", tag), attributes.get("elevationUnit", "meter")):
                if unit not in ("meter", "Metric"):
                    raise self._refuse(tr("its unit is {unit}, and only metres are read", unit=unit[:40]), "units")
        elif tag == "CoordinateSystem":
            self._take_system(line, attributes)
        elif tag == "Property" and self._open and self._open[-1][0] == "Feature" and attributes.get("label"):
            properties = self._properties.setdefault(self._open[-1][1].get("name", ""), {})
            properties[attributes["label"]] = attributes.get("value", "")
        elif tag in _OTHER_GEOMETRY:
            self._left_out[tag] = None
        self._open.append((tag, attributes, line))

    def _take_system(self, line: int, attributes: dict[str, str]) -> None:
        code = attributes.get("epsgCode", "").strip().removeprefix("EPSG:")
        crs = f"EPSG:{code}" if code.isdecimal() and code.strip("0") else attributes.get("ogcWktCode")
        keys = ("name", "desc", "horizontalDatum", "horizontalCoordinateSystemName", "projectedCoordinateSystemName")
        words = " ".join(attributes[key] for key in keys if key in attributes)[:1000]
        said: dict[str, Any] = {"statements": (Statement(tr("line {line}", line=line), words, is_title=True),)}
        self._readings.declared |= {"crs": crs} if crs else said

    def _characters(self, text: str) -> None:
        if self._open[-1][0] == "CgPoint":
            self._text.append(text)

    def _end(self, tag: str) -> None:
        tag, attributes, line = self._open.pop()
        if tag == "CgPoint":
            text, self._text = "".join(self._text).strip(), []
            if text or "pntRef" not in attributes:  # a group of points only refers to them
                self._points.append((line, attributes, text))

    def source(self) -> Source:
        readings = self._readings
        for line, attributes, text in self._points:
            name = attributes.get("name", attributes.get("oID", ""))
            with readings.record(line, f"{name} {text}"):
                if len(words := text.split()) not in (2, 3):
                    cause = tr("{text!r} is not a northing, an easting and perhaps an elevation", text=text[:60])
                    raise InputError(cause, code="bad-record")
                cells: Cells = dict(zip(("N", "E", "elevation"), map(read_number, words), strict=False))
                cells |= {"id": name, "code": attributes.get("code"), "description": attributes.get("desc")}
                for label, value in self._properties.get(attributes.get("featureRef") or "\0", {}).items():
                    cells[f"{label}_property" if label in (*ON_A_GRID, "code", "description") else label] = value
                readings.add(line, cells)
        if not self._points:
            raise readings.no_points(tr("it has no CgPoints, the only part of LandXML that is read"))
        if self._left_out:
            text = tr("only the CgPoints are read; these are left out: {names}", names=listed(self._left_out))
            readings.notices.append(Message("left-out", text))
        return readings.source()


@contextmanager
def sink(job: Job, sheet: Sheet) -> Iterator[Write]:
    """The points wait in scratch files, since the CRS comes before them and depends on where they are."""
    points, numbers, on_island = GridPoints(job, sheet), count(1), set[bool]()
    decimals = 3 if job.options.decimals is None else job.options.decimals
    with (
        scratch_folder() as scratch,
        (scratch / "points").open("w+", encoding="utf-8") as body,
        (scratch / "features").open("w+", encoding="utf-8") as features,
    ):

        def write(frame: pl.DataFrame) -> None:
            for point in points.of(frame):
                on_island.add(point.status == str(Status.KASTELLORIZO))
                mark = {} if point.status in ("", str(Status.OFFICIAL)) else {"status": point.status}
                attributes = {"name": point.name, "code": point.code, "desc": point.description}
                if properties := point.others | mark:
                    attributes["featureRef"] = f"feature{next(numbers)}"
                    feature = _element(job, "Feature", name=attributes["featureRef"])
                    feature.extend(_element(job, "Property", label=k, value=v) for k, v in properties.items())
                    features.write(_line(feature))
                element = _element(job, "CgPoint", **attributes)
                values = (point.north, point.east, point.height)
                element.text = " ".join(f"{value:.{decimals}f}" for value in values if value is not None)
                body.write(_line(element))

        yield write
        now = datetime.now()  # the schema requires it
        with job.output.open("w", encoding="utf-8", newline="\n") as file:
            file.write(
                '<?xml version="1.0" encoding="UTF-8"?>\n<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" '
                f'version="1.2" date="{now:%Y-%m-%d}" time="{now:%H:%M:%S}">\n{_UNITS}'
            )
            file.write(f"{_system(job, on_island)}<CgPoints>\n")
            for part in (body, features):
                part.seek(0)
                shutil.copyfileobj(part, file)
            file.write("</CgPoints>\n</LandXML>\n")


def _system(job: Job, on_island: set[bool]) -> str:
    """Empty if no one CRS holds for all the points."""
    if len(on_island) > 1 and job.target.differs_on_island:
        return ""
    island = True in on_island or job.options.region == "kastellorizo"
    crs = job.target.name if job.target.name.startswith("EPSG:") else definition(job.target, island=island)
    said = {"epsgCode": crs[5:]} if crs.startswith("EPSG:") else {"ogcWktCode": crs}
    return _line(_element(job, "CoordinateSystem", **said))


def _element(job: Job, tag: str, /, **attributes: str) -> Element:
    held = {key: re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "\ufffd", text) for key, text in attributes.items()}
    if held != attributes:
        job.notice("text-changed", tr("XML cannot hold control characters; each is written as �"))
    return Element(tag, {key: text for key, text in held.items() if text})


def _line(element: Element) -> str:
    return tostring(element, encoding="unicode") + "\n"
