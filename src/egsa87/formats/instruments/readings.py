"""Gathers the points of an instrument's or a service's file, and hands them on as a list."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import polars as pl

from egsa87.errors import InputError
from egsa87.formats.lists.tables.frames import MOST_CELLS, frame_source
from egsa87.formats.lists.tables.sources import Source
from egsa87.formats.rejects import BadRow, refusal
from egsa87.model.parameters import DEGREES_BOX
from egsa87.model.status import Message
from egsa87.wording import tr, trn

ON_A_GRID = ("id", "E", "N", "elevation")
IN_DEGREES = ("id", "lat", "lon", "h_ellipsoidal")
"""The first columns, under headers by which a list's reader knows them."""
_LEAST_GREEK_NORTHING = 1_000_000
_MOST_BAD_ROWS = 100_000

Cells = dict[str, str | float | None]


class Readings:
    """`columns` come first, in this order. A column that no row fills is left out."""

    def __init__(self, name: str, title: str, columns: tuple[str, ...]) -> None:
        self.name, self.title = name, title
        self._columns = dict.fromkeys(columns)
        self.rows: list[Cells] = []
        self.lines: list[int] = []
        self.bad_rows: list[BadRow] = []
        self.notices: list[Message] = []
        self.declared: dict[str, Any] = {}
        """As in `Source`."""

    def add(self, line: int, cells: Cells) -> None:
        self.rows.append(cells)
        self.lines.append(line)
        self._columns.update(dict.fromkeys(cells))
        if len(self.rows) * len(self._columns) > MOST_CELLS:
            raise InputError(tr("{name} has over 30 million cells", name=self.name), code="too-large")

    @contextmanager
    def record(self, line: int, text: str) -> Iterator[None]:
        """A refusal within the block makes the record a bad row."""
        try:
            yield
        except InputError as error:
            if error.code == "too-large":
                raise
            self.bad_rows.append(BadRow(line, error.code, error.args[0], text[:1000]))
            if len(self.bad_rows) > _MOST_BAD_ROWS:
                raise refusal(self.name, self.bad_rows, complete=False, advice=False) from None

    def note_observations(self, count: int) -> None:
        """For records that have angles and distances only."""
        if count and not self.rows and not self.bad_rows:
            raise self.no_points(
                tr("it holds observations but no coordinates. Compute them in the instrument or its office program")
            )
        if count:
            text = trn(
                "{count:,} observation has no coordinates, and is left out",
                "{count:,} observations have no coordinates, and are left out",
                count,
            )
            self.notices.append(Message("observations-left-out", text))

    def no_points(self, cause: str) -> InputError:
        return InputError(tr("{name}: no positions, because {cause}", name=self.name, cause=cause), code="no-positions")

    def source(self) -> Source:
        if not self.rows and self.bad_rows:
            raise refusal(self.name, self.bad_rows, complete=True, advice=False)
        if not self.rows:
            raise InputError(tr("{name} has no points", name=self.name), code="empty")
        self._check_place()
        cells = {column: [_text(row.get(column)) for row in self.rows] for column in self._columns}
        body = pl.DataFrame({key: texts for key, texts in cells.items() if any(texts) or key == "id"})
        source = frame_source(self.name, "log", self.title, body.columns, body.lazy(), np.array(self.lines, np.int64))
        source.bad_rows, source.notices, source.declared = tuple(self.bad_rows), tuple(self.notices), self.declared
        return source

    def _check_place(self) -> None:
        """The format says whether its numbers are metres or degrees, which a list's own numbers cannot."""
        if grid := self._pairs("E", "N"):
            small = sum(max(map(abs, pair)) < _LEAST_GREEK_NORTHING for pair in grid)
            if 2 * small > len(grid) and "crs" not in self.declared:
                text = tr(
                    "its coordinates are local (E {east:.3f}, N {north:.3f}), and it does not say where they are. "
                    "`egsa87 fit` reads this file, and ties it to points that are known in a Greek system; then "
                    "convert with --model. If they are Hatt or TM3, name the system with --from",
                    east=grid[0][0],
                    north=grid[0][1],
                )
                self.declared["undecided"] = Message("local-coordinates", text)
        elif not (degrees := self._pairs("lon", "lat")) and "lat" in self._columns:
            raise self.no_points(tr("none of its records has one"))
        elif degrees and not any(DEGREES_BOX.contains(*pair) for pair in degrees):
            raise InputError(
                tr(
                    "{name}: its positions are outside Greece; the first is at latitude {lat:.6f}, longitude {lon:.6f}",
                    name=self.name,
                    lat=degrees[0][1],
                    lon=degrees[0][0],
                ),
                code="outside",
            )

    def _pairs(self, x: str, y: str) -> list[tuple[float, float]]:
        pairs = ((row.get(x), row.get(y)) for row in self.rows)
        return [(a, b) for a, b in pairs if isinstance(a, float) and isinstance(b, float)]


def _text(value: str | float | None) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else np.format_float_positional(value, min_digits=3)
    return "" if value is None else str(value)
