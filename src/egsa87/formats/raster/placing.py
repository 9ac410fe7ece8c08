"""Takes a raster's lattice through the model. Only cells that hold data decide the region, or can be refused."""

from dataclasses import replace

import numpy as np

from egsa87.errors import InputError
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.mover import Items, Mover
from egsa87.formats.raster.cells import Cells
from egsa87.formats.raster.mapping import Mapping, apply, lattice
from egsa87.geodesy.numeric import Floats
from egsa87.libraries.rasterio import Affine
from egsa87.model.operation import Result
from egsa87.model.status import FIRST_FAILURE
from egsa87.wording import tr

_CHECKED_NODES = 33  # along a side, of a raster that is all of one status


def placed(
    job: Job, mover: Mover, evidence: Evidence, cells: Cells, old: Affine, level: float
) -> tuple[Mover, Mapping]:
    """The Mover for the data, which is `mover` if the middle told true, and the mapping for the height `level`."""
    dataset = cells.source.dataset
    columns, rows = lattice(0, dataset.width), lattice(0, dataset.height)
    nodes, plain = _around(mover, old, columns, rows, level)
    if plain:
        some = (np.linspace(0, size, _CHECKED_NODES) for size in (dataset.width, dataset.height))
        column, row = (values.ravel() for values in np.meshgrid(*some))
    else:
        column, row = cells.outline()
        sample = np.column_stack([*apply(old, column, row), np.full(column.size, np.nan)])
        if column.size and (data_mover := job.place(replace(evidence, sample=sample))).placement != mover.placement:
            mover, nodes = data_mover, _around(data_mover, old, columns, rows, level)[0]
        if not column.size:  # with no data at all, the middle stands in
            column, row = np.array([dataset.width / 2]), np.array([dataset.height / 2])

    def locate(index: int) -> tuple[int, str]:
        return 0, tr("column {column}, row {row}", column=int(column[index]), row=int(row[index]))

    heights, items = np.full(column.size, level), Items(column.size, locate)
    mover.count(mover.move(*apply(old, column, row), heights, items, counted=False).status, not mover.keeps_heights)

    if nodes.status.max() >= FIRST_FAILURE:  # the empty margin is out of reach, and is left behind
        columns, rows = (lattice(at.min() - 0.5, at.max() + 0.5) for at in (column, row))
        nodes = _around(mover, old, columns, rows, level)[0]
    if nodes.status.max() >= FIRST_FAILURE:
        raise InputError(
            tr(
                "{name}: its data can be converted, but not all of the rectangle around it; cut it into smaller "
                "rasters",
                name=job.name,
            ),
            code="outside",
        )
    x, y, z = (np.reshape(values, (rows.size, columns.size)) for values in (nodes.x, nodes.y, nodes.z))
    return mover, Mapping(old, columns, rows, x, y, z - level, level)


def _around(mover: Mover, old: Affine, columns: Floats, rows: Floats, level: float) -> tuple[Result, bool]:
    x, y = apply(old, columns, rows[:, None])
    return mover.around(x.ravel(), y.ravel(), np.full(x.size, level))
