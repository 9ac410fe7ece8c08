"""Whole lists in memory, for the other formats, the analyses and the page. `convert` streams the same blocks."""

from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.formats.lists.detection.clues import check_options
from egsa87.formats.lists.detection.detect import detect_layout
from egsa87.formats.lists.detection.headers import header_names
from egsa87.formats.lists.detection.preamble import usual_width
from egsa87.formats.lists.layout import Layout, unique_names
from egsa87.formats.lists.points import Points
from egsa87.formats.lists.rows import (
    POINT,
    SHOWN_BAD_ROWS,
    Coordinates,
    Parsed,
    bad_rows_error,
    commented_notice,
    other_columns,
    parse_block,
)
from egsa87.formats.lists.tables.cells import Row
from egsa87.formats.lists.tables.numbers import MARKS, NumberForm, is_number, read_number
from egsa87.formats.lists.tables.sources import Source, is_comment, open_source
from egsa87.formats.options import Options
from egsa87.geodesy.numeric import Floats
from egsa87.model import causes, parameters
from egsa87.model.status import Message
from egsa87.model.systems import System, get_system

_DEFAULTS = Options()


def named_systems(options: Options) -> tuple[System | None, System | None]:
    """The source and the target, as far as the options name them."""
    if options.model is None:
        return get_system(options.source) if options.source else None, get_system(options.to) if options.to else None
    from egsa87.model.fitted import as_model

    model = as_model(options.model)
    source, target = model.ends(options.source, options.to, inverse=options.inverse)
    return model.system(source) if source else None, model.system(target) if target else None


def read_points(path: Path, options: Options = _DEFAULTS, *, name: str | None = None) -> Points:
    """Read a list without transforming it. A bad row raises `BadRowsError`, or under `skip_bad` is set aside."""
    system, target = named_systems(options)
    source = open_source(path, options, name or str(path), [system] if system else [])
    return collect(source, detect_layout(source, options, system, target), options)[0]


def collect(source: Source, layout: Layout, options: Options) -> list[Points]:
    """The good rows, once for each position of the layout."""
    found = _Collected(source, layout)
    with closing(source.blocks(layout.width)) as blocks:
        for block in blocks:
            if len(found.bad) >= SHOWN_BAD_ROWS and not options.skip_bad:
                raise bad_rows_error(source.name, found.bad, complete=False)
            found.add(parse_block(block, layout))
    if not found.ids or (found.bad and not options.skip_bad):
        raise bad_rows_error(source.name, found.bad, complete=True, advice=bool(found.ids))
    return [found.points(index) for index in range(len(layout.positions))]


class _Collected:
    def __init__(self, source: Source, layout: Layout) -> None:
        self._source, self._layout = source, layout
        self.bad = list(source.bad_rows)
        self.ids: list[str] = []
        self._data_rows = 0
        self._commented: list[int] = []
        self._texts: dict[int, list[str]] = {column: [] for column in layout.attributes}
        self._lines: list[NDArray[np.int64]] = []
        self._values: list[list[Floats]] = [[] for _ in layout.positions]

    def add(self, parsed: Parsed) -> None:
        layout = self._layout
        for position, coordinates in zip(layout.positions, parsed.positions, strict=True):
            _refuse_outside(parsed, position.system, coordinates)
        self.bad += parsed.bad
        self._commented += parsed.commented_points
        numbers = self._data_rows + np.cumsum(parsed.is_data)
        self._data_rows = int(numbers[-1])

        good = np.flatnonzero(parsed.kinds == POINT)
        others = other_columns(parsed.block.take(good), layout, self._source.separator)
        if layout.width in others:
            self._texts.setdefault(layout.width, [""] * len(self.ids))
        for column, texts in self._texts.items():
            texts += others[column].to_list() if column in others else [""] * len(good)
        self.ids += map(str, numbers[good].tolist()) if layout.id is None else others[layout.id].to_list()
        self._lines.append(parsed.block.lines[good])
        for pieces, (x, y, z) in zip(self._values, parsed.positions, strict=True):
            pieces.append(np.stack([x, y, np.full(x.size, np.nan) if z is None else z])[:, good])

    def points(self, index: int) -> Points:
        source, layout = self._source, self._layout
        position = layout.positions[index]
        x, y, z = np.ascontiguousarray(np.concatenate(self._values[index], axis=1))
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
            bad_rows=tuple(sorted(self.bad)),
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


@dataclass(frozen=True)
class Table:
    """A table that holds no positions. Its rows are equally long; `header` is empty if there is none."""

    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    numbers: NumberForm

    def number(self, text: str) -> float:
        """The value of a cell, with the table's decimal mark. Anything else raises `InputError`."""
        return self.numbers.parse(text.strip())


def read_table(path: Path, options: Options = _DEFAULTS, *, name: str | None = None) -> Table:
    """Read any table in the forms that lists have, without its titles, comments and empty rows."""
    check_options(options)
    source = open_source(path, options, name or str(path))
    with closing(source.blocks(max(len(row.cells) for row in source.sample))) as blocks:
        every = (row for block in blocks for row in block.rows())
        rows = [row for row in every if any(map(str.isalnum, row.text)) and not is_comment(row)]
    if not rows:
        raise InputError(f"{source.name} is empty", code="empty")
    header, rows = _table_header(source, rows)
    width = max([len(header), *(row.width for row in rows)])
    return Table(
        header and header + [""] * (width - len(header)),
        [[row.cell(column) for column in range(width)] for row in rows],
        [row.line for row in rows],
        _table_numbers(source, rows, options),
    )


def _table_header(source: Source, rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The header is the row above the first with numbers, or the first row of a table with none."""
    usual = usual_width(rows[len(rows) // 2 :])
    wide = [index for index, row in enumerate(rows) if row.width >= min(usual, 2)]
    start = next((index for index in wide if any(map(is_number, rows[index].cells))), wide[0] + 1)
    if start == wide[0] or start - 1 not in wide:
        return [], rows[start:]
    names = header_names(rows[start - 1], source.separator, (usual,))
    return names[: Row(0, names, "").width], rows[start:]


def _table_numbers(source: Source, rows: list[Row], options: Options) -> NumberForm:
    if source.dialect is None:
        return NumberForm(mixed=True)
    cells = [cell for row in rows[:1000] for cell in row.cells]
    fits = {mark: [read_number(cell, mark) is not None for cell in cells] for mark in MARKS}
    sure = Counter("." if point else "," for point, comma in zip(*fits.values(), strict=True) if point != comma)
    seen = Counter(mark for mark in MARKS for cell in cells if mark in cell and is_number(cell))
    return NumberForm(options.decimal or max(MARKS, key=(sure or seen).__getitem__), sure=bool(options.decimal))
