"""Columns whose cells each hold a whole position."""

from collections.abc import Sequence
from dataclasses import replace

from egsa87.formats.lists.detection.positions import Candidate, try_columns
from egsa87.formats.lists.position_cells import WKT, PositionCell, vertices_in
from egsa87.formats.lists.tables.cells import Row
from egsa87.model.systems import System


def spread(rows: Sequence[Row], column: int, width: int) -> list[Row]:
    """The rows with the numbers of the cell's first vertex as further cells, from `width` on."""

    def parts(cell: str) -> list[str]:
        return [cell[part] for vertex in vertices_in(cell)[:1] for part in vertex]

    return [row._replace(cells=[*map(row.cell, range(width)), *parts(row.cell(column))]) for row in rows]


def in_cells(rows: Sequence[Row], systems: Sequence[System]) -> list[Candidate]:
    """The columns in which most cells with a digit are such positions. WKT counts even if it is not Greek."""
    columns = {c for row in rows for c, cell in enumerate(row.cells) if len(row.cells) > 1 or WKT.match(cell)
               if not cell.replace(".", "", 1).isdecimal() and vertices_in(cell)}  # fmt: skip
    if all(len(row.cells) == 1 for row in rows) and any(row.text.lstrip('"')[:1] in "([{" for row in rows):
        columns.add(0)
    found = []
    for column in sorted(columns):
        cells = [row.cell(column) for row in rows]
        parts = spread(rows, column, 0)
        tries = (try_columns(parts, (0,), (1,), 2, each) for each in ([systems, ()] if systems else [()]))
        greek = next(filter(None, tries), None)
        wkt = [index for index, cell in enumerate(cells) if WKT.match(cell) and vertices_in(cell)]
        filled = sum(any(map(str.isdigit, cell)) and bool(cell.strip("0.,() ")) for cell in cells[1:])
        if greek and 2 * max(greek.hits, len(wkt)) >= filled:
            found.append(replace(greek, first=(column,), second=(column,), third=None, named=True))
        elif wkt and 2 * len(wkt) >= filled:
            found.append(Candidate((column,), (column,), first_row=wkt[0], named=True))
    return found


def position_cell(rows: Sequence[Row], candidate: Candidate, *, y_first: bool) -> PositionCell:
    column = candidate.first[0]
    cells = [cell for row in rows if vertices_in(cell := row.cell(column))]
    wkt = any(map(WKT.match, cells))
    commas = not wkt and any("," in cell[vertices_in(cell)[0][0]] for cell in cells)
    as_in_json = not y_first and all(cell.startswith("[") for cell in cells)
    return PositionCell(column, wkt, y_first, wkt or as_in_json, "," if commas else ".")
