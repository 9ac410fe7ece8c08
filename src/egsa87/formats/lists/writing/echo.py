"""Writing a text list back as it came: only the coordinates and their headers change."""

import io
import re

import numpy as np
import polars as pl

from egsa87.formats.lists.blocks import MovedBlock
from egsa87.formats.lists.column_values import ZEROS
from egsa87.formats.lists.layout import Layout
from egsa87.formats.lists.rows import HEADER, OTHER
from egsa87.formats.lists.tables.cells import SPACES, Dialect, split_raw
from egsa87.formats.lists.tables.numbers import split_label
from egsa87.formats.lists.tables.sources import Source, is_comment
from egsa87.formats.lists.writing.columns import AXES, Column, Precision
from egsa87.formats.mover import STATUS_NAMES


class Echo:
    def __init__(
        self,
        source: Source,
        dialect: Dialect,
        layout: Layout,
        columns: list[Column],
        precision: Precision,
        crs_line: str = "",
    ) -> None:
        """`crs_line` replaces that of the layout."""
        self._crs_line = crs_line
        self._dialect, self._layout, self._columns, self._precision = dialect, layout, columns, precision
        position = layout.positions[0]
        self._comma = position.x.numbers.mark == ","
        self._marks = "°′″" if dialect.encoding.can_write("′″") else "°'\""
        sample = (
            row for row in source.sample if row.line >= layout.first_line and (layout.hash_ids or not is_comment(row))
        )
        rows = [split_raw(row.text, dialect.separator) for row in sample]
        olds = [cells[column] for cells in rows for column in position.columns if column < len(cells)]
        olds = [cell for cell in olds if re.search("[0-9]", cell)] or olds
        self._labelled = (
            position.x.part is None and layout.header is None and all(split_label(c.strip())[0] for c in olds)
        )
        olds = olds if position.x.part is None else [""]
        self._padded = any(cell[:1].isspace() for cell in olds)
        plain = position.x.axis is None or not any('"' in cell.strip()[1:-1] for cell in olds)
        self._quoted = (plain and any(olds) and all(cell.strip()[:1] in '"' for cell in olds)) or (
            self._comma and dialect.separator == ","
        )

    def encode(self, moved: MovedBlock, *, keep_heights: bool) -> bytes:
        """A block's rows as they go into the file."""
        separator, newline = self._dialect.separator, self._dialect.newline
        block, kinds = moved.parsed.block, moved.parsed.kinds
        points = moved.points
        cells = [self._cells(column, moved, keep_heights) for column in self._columns]
        rest = points.cells.to_series(-1)
        others = np.flatnonzero((kinds == OTHER) | (kinds == HEADER))
        regular = rest.null_count() == len(rest) and not any(cell.has_nulls() for cell in cells)
        out = io.BytesIO()
        if regular and not len(others) and len(separator.encode()) == 1:
            frame = pl.DataFrame({str(index): cell for index, cell in enumerate(cells)})
        else:
            assert block.text is not None
            text = (
                block.text.clone().scatter(moved.indexes, self._joined([*cells, rest]))
                if len(rest)
                else block.text.clone()
            )
            if self._crs_line and self._layout.crs_line:
                text.scatter(np.flatnonzero(block.lines == self._layout.crs_line[0]), self._crs_line)
            if self._layout.header:
                text.scatter(np.flatnonzero(kinds == HEADER), self._header())
            frame, separator = text.gather(np.sort(np.concatenate([others, moved.indexes]))).to_frame(), ";"
        frame.write_csv(
            out,
            include_header=False,
            separator=separator,
            line_terminator=newline,
            quote_style="never",
            decimal_comma=self._comma,
        )
        return self._dialect.encoding.from_utf8(out.getvalue())

    def _cells(self, column: Column, moved: MovedBlock, keep_heights: bool) -> pl.Series:
        if column.role in ("status", "sheet"):
            made = moved.made(column.role)
            if column.role == "sheet" and self._dialect.separator in "".join(made.drop_nulls().unique()):
                made = '"' + made + '"'
            return made.fill_null("-" if self._dialect.separator == SPACES else "")
        assert column.source is not None
        old = moved.points.cells.to_series(column.source)
        position = self._layout.positions[0]
        own_column = position.z is not None and position.z.part is None and column.source in position.z.columns
        if column.role == "cell" and moved.status.max(initial=0) == len(STATUS_NAMES):
            return self._unplaced(old, moved).zip_with(pl.Series(moved.status == len(STATUS_NAMES)), old)
        if column.role not in AXES or (column.role == "z" and keep_heights and own_column):
            return old
        values = self._precision.column(column.role, moved.values[column.role], marks=self._marks)
        if not (self._padded or self._quoted or self._labelled or self._precision.dms or values.has_nulls()):
            return values
        text = self._text(values)
        if self._labelled:
            text = column.name.partition("_")[0] + "=" + text
        if self._dialect.separator != SPACES and text.str.contains('"', literal=True).any():
            text = '"' + text.str.replace('"', '""', literal=True) + '"'
        elif self._quoted:
            text = '"' + text + '"'
        if self._padded:
            text = old.str.extract(r"^(\s*)").fill_null("") + text
        if column.role == "z" and own_column:
            return text.zip_with(pl.Series(moved.status < len(STATUS_NAMES)) & text.is_not_null(), old)
        return text.fill_null(self._unplaced(old, moved)) if text.has_nulls() else text

    def _unplaced(self, old: pl.Series, moved: MovedBlock) -> pl.Series:
        """NA stays as it is, but 0, 0 could be taken for a position."""
        nothing = pl.repeat("-" if self._dialect.separator == SPACES else "", len(old), eager=True)
        zeros = old.str.strip_chars(' \t"').str.contains(ZEROS) | pl.Series(moved.status < len(STATUS_NAMES))
        return nothing.zip_with(zeros.fill_null(True), old)

    def _text(self, values: pl.Series) -> pl.Series:
        text = values.cast(pl.String)
        return text.str.replace(".", ",", literal=True) if self._comma else text

    def _joined(self, cells: list[pl.Series]) -> pl.Series:
        """Short rows stay short, unless a cell after the gap needs its place."""
        texts = [self._text(cell) if cell.dtype.is_decimal() else cell.cast(pl.String) for cell in cells]
        gap = "-" if self._dialect.separator == SPACES else ""
        followed = texts[-1].is_not_null()
        for index in reversed(range(len(texts) - 1)):
            if texts[index].has_nulls():
                texts[index] = texts[index].fill_null(gap).zip_with(followed, texts[index])
            followed = texts[index].is_not_null()
        frame = pl.DataFrame({str(index): text for index, text in enumerate(texts)})
        return frame.select(pl.concat_str(pl.all(), separator=self._dialect.separator, ignore_nulls=True)).to_series()

    def _header(self) -> str:
        header, separator, layout = self._layout.header, self._dialect.separator, self._layout
        assert header is not None
        typed = split_raw(header.text, separator)
        as_typed = len(typed) == layout.width and all(
            cell in ("", name) for cell, name in zip(header.cells, layout.names, strict=False)
        )
        all_quoted = all(cell.strip().startswith('"') for cell in typed if cell)
        names = []
        for column in self._columns:
            name, source = column.name, column.source
            old = typed[source] if as_typed and source is not None else ""
            if (
                source is not None
                and column.role not in AXES
                and (column.role != "cell" or name == layout.name(source))
                and (as_typed or (column.role == "other" and not layout.names[source]))
            ):
                names.append(old)
                continue
            if (
                all_quoted
                or (separator in name and not (separator == SPACES and name in header.text))
                or name.startswith('"')
            ):
                name = '"' + name.replace('"', '""') + '"'
            names.append(old[: len(old) - len(old.lstrip())] + name)
        comment = None if as_typed else re.match(r"\s*(#+|//|%|!)\s*", header.text)
        return (comment[0] if comment else "") + separator.join(names).rstrip(" ")
