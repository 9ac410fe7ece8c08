"""The model depends on height, and a raster has one georeferencing: a DEM is placed for its typical height."""

import math
from typing import NamedTuple

import numpy as np

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.mover import Mover, could_be_heights
from egsa87.formats.raster.mapping import Mapping, apply
from egsa87.formats.raster.source import Source
from egsa87.geodesy.ellipsoid import METRES_PER_DEGREE
from egsa87.wording import tr

_METRES = (None, "", "m", "metre", "meter", "metres", "meters")
_SAMPLE_SIDE = 1024
_NOTICED_METRES = 0.0005


class Relief(NamedTuple):
    typical: float
    lowest: float
    highest: float


def relief(job: Job, source: Source) -> Relief:
    """From a sample of the cells. A raster that is no DEM is refused."""
    dataset = source.dataset
    plain = (dataset.scales[0], dataset.offsets[0]) == (1, 0) and (dataset.units[0] or "").lower() in _METRES
    if dataset.count != 1 or not dataset.dtypes[0].startswith("float") or not plain:
        raise InputError(
            tr(
                "{name}: --heights needs a DEM with one band of floating-point metres, unscaled; without --heights "
                "the values are kept",
                name=job.name,
            ),
            code="not-a-dem",
        )
    with source.reading():
        shape = tuple(min(side, _SAMPLE_SIDE) for side in dataset.shape)
        cells = dataset.read(1, out_shape=shape, masked=True).compressed()
    heights = cells[could_be_heights(cells)]
    if not heights.size:
        return Relief(0.0, 0.0, 0.0)
    return Relief(float(np.median(heights)), float(heights.min()), float(heights.max()))


def report_placing(job: Job, mover: Mover, mapping: Mapping, dem: Relief | None) -> None:
    """Say how far the other heights of a DEM are from their place, and the DEM from an orthophoto."""
    if dem is None:
        return
    middle = apply(mapping.old, np.full(4, mapping.columns.mean()), np.full(4, mapping.rows.mean()))
    moved = mover.around(*middle, np.array([*dem, 0.0]))[0]
    x, y = moved.x, moved.y
    column, row = apply(~mapping.closest.transform, x, y)
    if job.target.form == "geographic":
        x, y = x * METRES_PER_DEGREE * math.cos(math.radians(y[0])), y * METRES_PER_DEGREE
    metres, pixels = np.hypot(x - x[0], y - y[0]), np.hypot(column - column[0], row - row[0])
    if metres.max() >= _NOTICED_METRES:
        job.notice(
            "dem-placed",
            tr(
                "{name}: it is placed for its median height, {typical:,.0f} m, which leaves its lowest or highest "
                "cells about {off:.3f} m ({pixels:.1f} pixels) from where a cloud would land. An orthophoto is placed "
                "for 0 m, and so lies {metres:.3f} m from this DEM",
                name=job.name,
                typical=dem.typical,
                off=metres[1:3].max(),
                pixels=pixels[1:3].max(),
                metres=metres[3],
            ),
        )
