"""Opening a list, saying what it holds, and reading it whole. `edit_list` streams the same blocks."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.formats.evidence import Evidence, Height, Statement, Survey
from egsa87.formats.job import Job
from egsa87.formats.lists.detection.detect import detect_layout
from egsa87.formats.lists.detection.headers import fold
from egsa87.formats.lists.layout import Layout, Position, unique_names
from egsa87.formats.lists.points import Points
from egsa87.formats.lists.position_cells import WKT
from egsa87.formats.lists.row_systems import RowSystems
from egsa87.formats.lists.rows import (
    POINT,
    UNPLACED,
    Coordinates,
    Parsed,
    commented_notice,
    other_columns,
    parse_block,
    refuse_shapes,
    unplaced_notice,
)
from egsa87.formats.lists.tables.cells import MOST_COLUMNS, Block, Row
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
    fold("(cs|crs|srs|epsg|projection|datum|coord[a-z.]* ?sys[a-z]*|utm zone|προβολή|σύστημα( αναφοράς| συντ.*)?")
    + fold("|(ref[a-z.]* ?)?(frame|system)|πλαίσιο( αναφοράς)?)")
    + "( NAME| CODE)?"
)
_MOST_CODES = 20


def open_source(path: Path, options: Options, name: str, systems: Sequence[System | None] = ()) -> Source:
    """`systems` are those that the coordinates are said to be in."""
    if not path.is_file():
        cause = tr("{name} is a folder", name=name) if path.is_dir() else tr("{name} does not exist", name=name)
        raise InputError(cause, code="no-file")
    if (format := format_of(path)).kind != "list":
        raise InputError(
            tr("{name} is not a list ({format}), and a list is needed here", name=name, format=format.title),
            code="unsupported-format",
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
    sample, by_row = [], layout.systems
    for row in source.sample:
        with suppress(InputError):
            if row.line >= layout.first_line and not (by_row and _is_in_another(row, by_row)):
                point = [*(field.parse(row) for field in position.fields), np.nan][:3]
                sample += [point] if any(point[:2]) else []
    first, second = sorted((position.x.columns[0], position.y.columns[0]))
    z = position.z.columns[0] if position.z else None
    header = layout.names[first], layout.names[second]
    heads = (WKT.match(row.cell(first)) for row in source.sample) if layout.own_cell else ()
    codes = {f"EPSG:{head['srid']}" for head in heads if head and head["srid"] and int(head["srid"])}
    if len(codes) > 1:
        text = tr("{name}: its WKT has several SRIDs; split the list, or name one system with --from", name=source.name)
        if position.told_by != "option":
            raise InputError(text, code="stated-system")
    found = Evidence(
        np.array(sample).reshape(-1, 3),
        y_first=position.y_first,
        fits=position.system,
        crs=layout.crs_line[1] if layout.crs_line else min(codes, default=None),
        dates=layout.name(layout.dates[0].column) if layout.dates else None,
        by_row=layout.name(by_row.column) if by_row else "",
        header=header,
        statements=tuple(_statements(source, layout)),
        height=None if z is None else Height(layout.names[z], z + 1, position.height, position.doubt),
    )
    return replace(found, **source.declared)


def _is_in_another(row: Row, systems: RowSystems) -> bool:
    return systems.system_of(row.cell(systems.column)).name != systems.usual.name


def systems_of(parsed: Parsed, systems: RowSystems) -> Iterator[tuple[System, NDArray[np.intp]]]:
    """Each system that the block's points name, with its rows. A row that names none is refused."""
    rows = np.flatnonzero(parsed.kinds == POINT)
    cells = pl.DataFrame({"cell": parsed.block.clean(systems.column).gather(rows), "row": rows})
    for cell, found in cells.group_by("cell", maintain_order=True).agg("row").iter_rows():
        try:
            system = systems.system_of(cell)
        except InputError as error:
            parsed.refuse(np.array(found), [Message(error.code, str(error))] * len(found))
        else:
            yield system, np.array(found)


def _statements(source: Source, layout: Layout) -> Iterator[Statement]:
    yield from source.statements
    header_line = layout.header and layout.header.line
    for row in source.sample:
        if row.line < layout.first_line and row.line not in (header_line, layout.crs_line and layout.crs_line[0]):
            yield Statement(tr("line {line}", line=row.line), row.text[:4000], is_title=True)
    for column in layout.attributes:
        name = layout.names[column]
        followed = layout.systems and layout.systems.column == column
        if _SYSTEM_HEADER.fullmatch(fold(name).replace("_", " ")) and not (followed and fold(name).endswith("ZONE")):
            cells = dict.fromkeys(row.cell(column)[:1000] for row in source.sample if row.line >= layout.first_line)
            for cell in list(filter(None, cells))[:_MOST_CODES]:
                yield Statement(tr("column {column}", column=column + 1), f"{name}: {cell}", is_title=False)


def survey(job: Job, scratch: Path, source: Source | None = None) -> list[Evidence]:
    source, layout, evidence = understood(job, source)
    found = Survey()
    found.see(len(source.bad_rows), np.empty((0, 3)))
    with closing(source.blocks(layout.width)) as blocks:
        for block in blocks:
            parsed = parse_block(block, layout)
            count, shown = int(parsed.is_data.sum()), parsed.kinds == POINT
            for system, rows in systems_of(parsed, layout.systems) if layout.systems else ():
                shown[rows] = system.name == evidence.fits.name if evidence.fits else True
            if not found.see(count, parsed.positions[0].rows[shown]):
                break
    return [found.added_to(evidence)]


def collect(source: Source, layout: Layout, options: Options) -> list[Points]:
    """The good rows, once for each position of the layout. A row far from Greece is a bad one."""
    found = Collected(source, layout, options)
    found.rejects.settle(any_good=bool(found.ids))
    return [found.points(index) for index in range(len(layout.positions))]


class Collected:
    """A whole list in memory.

    With `prepare`, which gives the extras of a block's rows, it is on its way to a Mover. That then says which points
    are outside Greece, and the rows with no position stay.
    """

    def __init__(
        self,
        source: Source,
        layout: Layout,
        options: Options,
        prepare: Callable[[Parsed], dict[str, NDArray[Any]]] | None = None,
    ) -> None:
        self._source, self._layout, self._screen, self._prepare = source, layout, prepare is None, prepare
        self.extras: dict[str, list[NDArray[Any]]] = {}
        self.unplaced: list[int] = []
        """The lines of the rows with no position."""
        self.rejects = Rejects(source.name, "list", skip=options.skip_bad)
        self.rejects.add(source.bad_rows)
        self.blocks: list[Block] = []
        """Of the good rows, if they are on their way to a Mover."""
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
        extras = self._prepare(parsed) if self._prepare else {}
        if self._screen:
            self._hold_to_points_of_one_system(parsed)
        for position, coordinates in zip(layout.positions, parsed.positions, strict=True):
            _refuse_outside(parsed, position.system if self._screen else None, coordinates)
        self.rejects.add(parsed.bad)
        self._commented += parsed.commented_points
        numbers = self._data_rows + np.cumsum(parsed.is_data)
        self._data_rows = int(numbers[-1])

        unplaced = parsed.kinds == UNPLACED
        self.unplaced += parsed.block.lines[unplaced].tolist()
        parsed.positions[0].x[unplaced] = np.nan
        good = np.flatnonzero((parsed.kinds == POINT) | (unplaced & (not self._screen)))
        for key, values in extras.items():
            self.extras.setdefault(key, []).append(values[good])
        points = parsed.block.take(good)
        self.blocks += [] if self._screen else [points]
        others = other_columns(points, layout, self._source.separator, exact=not self._screen)
        if layout.width in others:
            self._texts.setdefault(layout.width, [""] * len(self.ids))
        for column, texts in self._texts.items():
            texts += others[column].to_list() if column in others else [""] * len(good)
        self.ids += map(str, numbers[good].tolist()) if layout.id is None else others[layout.id].to_list()
        self._lines.append(parsed.block.lines[good])
        for pieces, coordinates in zip(self._values, parsed.positions, strict=True):
            pieces.append(coordinates.rows[good])

    def _hold_to_points_of_one_system(self, parsed: Parsed) -> None:
        layout = self._layout
        if layout.own_cell:
            refuse_shapes(parsed, layout.own_cell)
        if (by_row := layout.systems) and any(each.name != by_row.usual.name for each, _ in systems_of(parsed, by_row)):
            text = tr(
                "{name}: the column {column!r} puts its rows in several systems, and one is needed here; convert the "
                "list to egsa87 or htrs07 first",
                name=self._source.name,
                column=layout.name(by_row.column),
            )
            if by_row.kind == "name":
                text += ". " + tr("To read the job's own grid for every point, give --from local or --from egsa87")
            raise InputError(text, code="several-systems")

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
            notices=(
                *source.notices,
                *layout.notices,
                *commented_notice(self._commented),
                *unplaced_notice(len(self.unplaced), min(self.unplaced, default=0), kept=not self._screen),
            ),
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
