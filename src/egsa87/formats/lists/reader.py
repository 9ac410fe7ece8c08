"""Opening a list, saying what it holds, and reading it whole. `edit_list` streams the same blocks."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.formats.evidence import Evidence, Height, Statement, Survey
from egsa87.formats.job import Job
from egsa87.formats.lists.detection.detect import detect_layout
from egsa87.formats.lists.detection.headers import fold
from egsa87.formats.lists.layout import Layout, Position, unique_names
from egsa87.formats.lists.points import Points
from egsa87.formats.lists.rows import (
    POINT,
    Coordinates,
    Parsed,
    commented_notice,
    other_columns,
    parse_block,
)
from egsa87.formats.lists.tables.cells import MOST_COLUMNS, Block
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.options import Options
from egsa87.formats.rejects import Rejects
from egsa87.formats.table import format_of
from egsa87.geodesy.numeric import Floats
from egsa87.model import causes, parameters
from egsa87.model.status import Message
from egsa87.model.systems import System
from egsa87.wording import tr

_SYSTEM_HEADER = re.compile(
    fold("(cs|crs|srs|epsg|projection|datum|coord[a-z.]* ?sys[a-z]*|utm zone|προβολή|σύστημα( αναφοράς| συντ.*)?)")
    + "( NAME| CODE)?"
)
_MOST_CODES = 20


def open_source(path: Path, options: Options, name: str, systems: Sequence[System | None] = ()) -> Source:
    """`systems` are those that the coordinates are said to be in."""
    if not path.is_file():
        raise InputError(
            tr("{name} {value}", name=name, value="is a folder" if path.is_dir() else "does not exist"), code="no-file"
        )
    if (format := format_of(path)).kind != "list":
        raise InputError(
            tr("{name} is a {kind}, and a list is needed here", name=name, kind=format.kind), code="unsupported-format"
        )
    source: Source = format.own_code.open_table(path, name, options, list(filter(None, systems)))
    if not source.sample:
        raise InputError(tr("{name} is empty", name=name), code="empty")
    if max(len(row.cells) for row in source.sample) > MOST_COLUMNS:
        raise InputError(
            tr(
                "{name} has over {most_columns:,} columns; a list has one point a row",
                name=name,
                most_columns=MOST_COLUMNS,
            ),
            code="too-large",
        )
    return source


def understood(job: Job, source: Source | None = None) -> tuple[Source, Layout, Evidence]:
    """The job's list, opened unless it is given. How it is read goes into the summary."""
    source = source or open_source(job.input, job.options, job.name, [job.source])
    layout = detect_layout(source, job.options, job.source, job.to)
    job.summary.read, job.summary.details = layout.describe(source)
    for notice in (*source.notices, *layout.notices):
        job.notice(*notice)
    if layout.positions[0].x.axis is None:
        job.unused("angles")
    return source, layout, evidence_of(source, layout, layout.positions[0])


def evidence_of(source: Source, layout: Layout, position: Position) -> Evidence:
    sample = []
    for row in source.sample:
        with suppress(InputError):
            if row.line >= layout.first_line:
                sample.append([*(field.parse(row) for field in position.fields), np.nan][:3])
    first, second = sorted((position.x.columns[0], position.y.columns[0]))
    z = position.z.columns[0] if position.z else None
    found = Evidence(
        np.array(sample).reshape(-1, 3),
        y_first=position.y_first,
        fits=position.system,
        header=(layout.names[first], layout.names[second]),
        statements=tuple(_statements(source, layout)),
        height=None if z is None else Height(layout.name(z), z + 1, position.height),
    )
    return replace(found, **source.declared)


def _statements(source: Source, layout: Layout) -> Iterator[Statement]:
    header_line = layout.header and layout.header.line
    for row in source.sample:
        if row.line < layout.first_line and row.line != header_line:
            yield Statement(f"line {row.line}", row.text[:1000], is_title=True)
    for column in layout.attributes:
        name = layout.names[column]
        if _SYSTEM_HEADER.fullmatch(fold(name).replace("_", " ")):
            cells = dict.fromkeys(row.cell(column)[:1000] for row in source.sample if row.line >= layout.first_line)
            for cell in list(filter(None, cells))[:_MOST_CODES]:
                yield Statement(f"column {column + 1}", f"{name}: {cell}", is_title=False)


def survey(job: Job, scratch: Path, source: Source | None = None) -> list[Evidence]:
    source, layout, evidence = understood(job, source)
    found = Survey()
    found.see(len(source.bad_rows), np.empty((0, 3)))
    with closing(source.blocks(layout.width)) as blocks:
        for block in blocks:
            parsed = parse_block(block, layout)
            if not found.see(int(parsed.is_data.sum()), parsed.positions[0].rows[parsed.kinds == POINT]):
                break
    return [found.added_to(evidence)]


def collect(source: Source, layout: Layout, options: Options) -> list[Points]:
    """The good rows, once for each position of the layout. A row far from Greece is a bad one."""
    found = Collected(source, layout, options, screen=True)
    found.rejects.settle(any_good=bool(found.ids))
    return [found.points(index) for index in range(len(layout.positions))]


class Collected:
    """A whole list in memory. Unless `screen`, it is for a Mover to say which points are outside Greece."""

    def __init__(self, source: Source, layout: Layout, options: Options, *, screen: bool) -> None:
        self._source, self._layout, self._screen = source, layout, screen
        self.rejects = Rejects(source.name, "list", skip=options.skip_bad)
        self.rejects.add(source.bad_rows)
        self.blocks: list[Block] = []
        """Of the good rows, unless `screen`."""
        self.ids: list[str] = []
        self._data_rows = 0
        self._commented: list[int] = []
        self._texts: dict[int, list[str]] = {column: [] for column in layout.attributes}
        self._lines: list[NDArray[np.int64]] = []
        self._values: list[list[Floats]] = [[] for _ in layout.positions]
        with closing(source.blocks(layout.width)) as blocks:
            for block in blocks:
                self._add(parse_block(block, layout))

    def _add(self, parsed: Parsed) -> None:
        layout = self._layout
        for position, coordinates in zip(layout.positions, parsed.positions, strict=True):
            _refuse_outside(parsed, position.system if self._screen else None, coordinates)
        self.rejects.add(parsed.bad)
        self._commented += parsed.commented_points
        numbers = self._data_rows + np.cumsum(parsed.is_data)
        self._data_rows = int(numbers[-1])

        good = np.flatnonzero(parsed.kinds == POINT)
        points = parsed.block.take(good)
        self.blocks += [] if self._screen else [points]
        others = other_columns(points, layout, self._source.separator)
        if layout.width in others:
            self._texts.setdefault(layout.width, [""] * len(self.ids))
        for column, texts in self._texts.items():
            texts += others[column].to_list() if column in others else [""] * len(good)
        self.ids += map(str, numbers[good].tolist()) if layout.id is None else others[layout.id].to_list()
        self._lines.append(parsed.block.lines[good])
        for pieces, coordinates in zip(self._values, parsed.positions, strict=True):
            pieces.append(coordinates.rows[good])

    def points(self, index: int) -> Points:
        source, layout = self._source, self._layout
        position = layout.positions[index]
        x, y, z = np.ascontiguousarray(np.concatenate(self._values[index]).T)
        names = unique_names([layout.name(column) if column < layout.width else "extra" for column in self._texts])
        read, details = layout.describe(source)
        return Points(
            position.system,
            self.ids,
            x,
            y,
            None if np.isnan(z).all() else z,
            np.concatenate(self._lines),
            dict(zip(names, self._texts.values(), strict=True)),
            orthometric=position.height in ("orthometric", "elevation"),
            told_by=position.told_by,
            read=read,
            details=details,
            bad_rows=tuple(sorted(self.rejects.rows)),
            notices=(*source.notices, *layout.notices, *commented_notice(self._commented)),
        )


def _refuse_outside(parsed: Parsed, system: System | None, found: Coordinates) -> None:
    """Rows far from Greece. The exact edge of the model is the Transformer's to judge."""
    if system is None:
        return
    x, y, z = found
    z = np.zeros(x.size) if z is None else np.nan_to_num(z)
    box = (system.mainland or system.island).box
    inside = box.contains(x, y) | system.island.box.contains(x, y)
    sane = (system.form == "geocentric") | ((z >= parameters.LOWEST_HEIGHT) & (z <= parameters.HIGHEST_HEIGHT))
    indexes = np.flatnonzero(~(inside & sane) & (parsed.kinds == POINT))

    def why() -> Iterator[Message]:
        for index in indexes:
            point = float(x[index]), float(y[index]), float(z[index])
            swap = bool(box.contains(point[1], point[0]))
            if inside[index]:
                yield causes.invalid_cause(system, *point)
            else:
                yield causes.outside_cause(
                    system, *point, swap_helps=swap, island_only=system.mainland is None, repairing=False
                )

    parsed.refuse(indexes, why())
