"""Putting the words of a name back into one cell, in a block whose columns are parted by spaces."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from egsa87.formats.lists.column_values import NOTHING, Usual, usual_values
from egsa87.formats.lists.layout import Layout
from egsa87.formats.lists.spaced_names import MOST_WORDS, NO_PART_OF_A_NAME
from egsa87.formats.lists.tables.cells import SPACES, Block, split_lines


def with_names_before(block: Block, layout: Layout, is_point: NDArray[np.bool_], usual: list[Usual]) -> Block:
    """The block with the cells of each row in their columns, however many words its name has."""
    position, column = layout.positions[0], layout.name_column
    assert position.system and column is not None
    box, lead = (position.system.mainland or position.system.island).box, min(position.columns)
    indexes = np.flatnonzero(~box.contains(usual[0][0], usual[1][0]) & is_point)
    for more in range(1, MOST_WORDS):
        if not len(indexes):
            break
        rows = block.take(indexes)
        assert rows.text is not None
        words = split_lines(rows.text, SPACES, layout.width + more, plain=False)
        name = pl.concat_str(pl.nth(range(column, column + more + 1)), separator=SPACES)
        cells = words.select(*map(pl.nth, range(column)), name, pl.nth(range(column + more + 1, words.width)))
        rows = Block(cells, rows.lines, rows.done, rows.text)
        x, y = (usual_values(rows, field)[0] for field in (position.x, position.y))
        nothing = (
            rows.clean(c).str.contains(NOTHING) & (rows.clean(c) != "") for c in position.x.columns + position.y.columns
        )
        fits = box.contains(x, y) | np.logical_and.reduce([each.to_numpy() for each in nothing])
        last = words.to_series(lead + more - 1).fill_null("").str.strip_chars()
        hopeless = last.str.contains(NO_PART_OF_A_NAME).to_numpy() | words.to_series(lead + more).is_null().to_numpy()
        if not position.y_first and position.x.axis is None:  # 4 81597.845 is an easting with a space in it
            hopeless |= fits & (x < 100_000) & last.str.contains("^[0-9]$").to_numpy()
        if (taken := fits & ~hopeless).any():
            block = block.with_cells(indexes[taken], dict(enumerate(cells.filter(taken))))
        indexes = indexes[~(fits | hopeless)]
    return block


def with_names_after(block: Block, layout: Layout) -> Block:
    """The same for a name between the position and a last column of numbers. These are counted from the right."""
    column, rest = layout.later_name, block.cells.to_series(-1)
    assert column is not None
    indexes = np.flatnonzero(rest.str.contains(r"(?:^|\s)(?:-?[0-9][0-9.,]*|NA|-)\s*$").fill_null(False).to_numpy())
    if not len(indexes):
        return block
    tail = block.cells[indexes].select(pl.concat_str(pl.nth(range(column, layout.width + 1)), separator=SPACES))
    pattern = "^(.*?)" + r"[ \t]([ \t]*\S+)" * (layout.width - 1 - column) + r"\s*$"
    cells = [*tail.to_series().str.extract_groups(pattern).struct.unnest(), rest.clear(len(indexes))]
    return block.with_cells(indexes, dict(enumerate(cells, column)))
