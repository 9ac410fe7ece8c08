"""Transforming the positions that are written inside cells, so that each cell keeps its form."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.lists.column_values import ZEROS
from egsa87.formats.lists.layout import Field, Layout
from egsa87.formats.lists.odm_header import epsg_code
from egsa87.formats.lists.position_cells import WKT, PositionCell, is_shape, not_a_position, vertices_in, with_numbers
from egsa87.formats.lists.rows import BAD, POINT, UNPLACED, Parsed, refuse_shapes
from egsa87.formats.lists.tables.cells import Row
from egsa87.formats.lists.tables.numbers import NumberForm
from egsa87.formats.lists.writing.columns import Precision, written_order
from egsa87.formats.mover import Items, Mover
from egsa87.model.status import FIRST_FAILURE, Message
from egsa87.wording import tr


class CellMover:
    def __init__(self, job: Job, layout: Layout, mover: Mover) -> None:
        self._job, self._layout, self._mover = job, layout, mover
        self._to_list = job.writes is None or job.writes.kind == "list"
        # For a layer, the list's own cell becomes the geometry, and is moved as one.
        self._cells = [cell for cell in layout.cells if self._to_list or cell != layout.own_cell]
        if job.options.append and self._to_list:
            self._cells = []

    def move(self, parsed: Parsed, extras: Mapping[str, NDArray[Any]]) -> NDArray[np.bool_] | None:
        """Put the new cells into `parsed`. Returns which rows have a line or polygon for their position, if any has."""
        own, shapes = self._layout.own_cell, None
        if own and own.is_wkt and self._to_list:
            shapes = np.array(list(map(is_shape, parsed.block.clean(own.column))))
            if not self._cells:
                refuse_shapes(parsed, own)
        for cell in self._cells if self._job.target.sheet_of else ():  # a row has one sheet, and a line may cross two
            refuse_shapes(parsed, cell)
        for cell in self._cells:
            self._move(parsed, cell, extras)
        return shapes

    def _move(self, parsed: Parsed, cell: PositionCell, extras: Mapping[str, NDArray[Any]]) -> None:
        position, is_own = self._layout.positions[0], cell == self._layout.own_cell
        column = parsed.block.clean(cell.column)
        filled = (column.str.contains("[0-9]") & ~column.str.contains(ZEROS)).to_numpy()
        rows = np.flatnonzero(filled & ((parsed.kinds == POINT) | (parsed.kinds == UNPLACED)))
        form = NumberForm(cell.mark, mixed=True, thousands=False)
        axes = [replace(field, numbers=form, packed=False, sexagesimal=False) for field in (position.x, position.y)]
        axes = [position.x, position.y] if is_own and not cell.is_wkt else axes
        fields = [replace(field, columns=(0,), part=None) for field in (*axes[:: -1 if cell.y_first else 1],)]
        fields.append(Field(tr("height"), (0,), form))
        texts, vertices, counts, bad = [], [], [], {}
        for row, text in zip(rows.tolist(), column.gather(rows), strict=True):
            try:
                found = _vertices(text, fields)
            except InputError as error:
                bad[row] = Message(error.code, str(error))
            else:
                texts.append(text)
                vertices += found
                counts.append(len(found))
        parsed.refuse(np.array(list(bad), np.intp), bad.values())
        if not texts:
            return
        rows = rows[parsed.kinds[rows] != BAD]
        first, second, own_z = np.array(vertices).T
        x, y = (second, first) if cell.y_first else (first, second)
        owners, block = np.repeat(np.arange(len(rows)), counts), parsed.block.take(rows)
        z = np.where(np.isnan(own_z), parsed.positions[0].rows[rows, 2][owners], own_z)
        items = Items(len(rows), block.place, extras={key: values[rows] for key, values in extras.items()})
        if self._to_list:  # so that the bad rows are listed in order
            items, parsed.bad = items._replace(unreadable=parsed.bad), []
        moved = self._mover.move(x.copy(), y.copy(), z, items, owners, counted=False)
        failed = moved.status >= FIRST_FAILURE
        parsed.kinds[rows[failed]] = BAD
        if is_own:  # each row's first vertex is counted with the row
            further = np.append(False, owners[1:] == owners[:-1]) & ~failed[owners]
            self._mover.count(moved.status[owners[further]], ~np.isnan(z[further]))

        job, precision = self._job, Precision.of(self._job)
        precision = (
            replace(precision, dms=False, horizontal=job.target.decimals)
            if cell.is_wkt and precision.dms
            else precision
        )
        order = (
            ("x", "y") if cell.x_stays_first else written_order(self._mover.source, job.target, y_first=cell.y_first)
        )
        values = {"x": moved.x, "y": moved.y, "z": np.full(len(x), np.nan)}
        if moved.z is not None and not self._mover.keeps_heights and (position.z or job.options.heights):
            values["z"] = moved.z
        new = (precision.column(axis, values[axis], marks="°'\"").cast(pl.String) for axis in (*order, "z"))
        numbers = zip(*(each.str.replace(".", cell.mark, literal=True).to_list() for each in new), strict=True)
        labels = [job.target.axes["xyz".index(axis)] for axis in (*order, "z")]
        srid = (
            epsg_code(job.target, island=self._mover.placement.on_island)
            if "=" in "".join(t[:5] for t in texts if WKT.match(t))
            else None
        )
        cells = pl.Series([with_numbers(text, numbers, labels, srid) for text in texts])
        if block.text is not None:
            quoted = block.cells.to_series(cell.column).str.contains(r'^\s*"') | cells.str.contains('"', literal=True)
            cells = ('"' + cells.str.replace_all('"', '""', literal=True) + '"').zip_with(quoted, cells)
        parsed.block = parsed.block.with_cells(rows, {cell.column: cells})


def _vertices(text: str, fields: list[Field]) -> list[tuple[float, ...]]:
    """In the cell's own order, with NaN for no z."""
    if not (found := vertices_in(text)):
        raise not_a_position(text)
    if WKT.match(text):
        return [(*(float(text[part]) for part in vertex), np.nan)[:3] for vertex in found]
    return [(*(f.parse(Row(0, [text[part]], "")) for f, part in zip(fields, found[0], strict=False)), np.nan)[:3]]
