"""Finding Hatt sheets, for the front ends. `Sheet.as_dict()` gives what they show."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from egsa87.model.old import names
from egsa87.model.old.sheet import Sheet
from egsa87.model.old.table import load_table
from egsa87.model.operation import Operation
from egsa87.model.store import PathLike


def all_sheets(grid_dir: PathLike | None = None) -> tuple[Sheet, ...]:
    return load_table(grid_dir).sheets


def find_sheets(query: str, grid_dir: PathLike | None = None) -> names.Found:
    """By name, number or trig code, with or without "hatt:"."""
    return names.search(load_table(grid_dir), query.strip().removeprefix("hatt:"))


def sheets_at(
    source: object, x: ArrayLike, y: ArrayLike, z: ArrayLike = 0.0, grid_dir: PathLike | None = None, **options: Any
) -> list[Sheet | None]:
    """The sheet of each position, or None. It needs no grids, and so from HTRS07 it is 2 m out on a border at most.

    The options are those of `Operation`.
    """
    operation = Operation(source, "hatt", "helmert", grid_dir=grid_dir, **options)
    by_label = {sheet.label: sheet for sheet in all_sheets(grid_dir)}
    return [by_label.get(label) for label in np.ravel(operation.transform(x, y, z, errors="nan").sheet)]
