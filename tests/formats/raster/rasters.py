"""Simulated rasters with planted marks: round spots whose centres can be found to a hundredth of a pixel."""

import numpy as np
import pyproj
import rasterio
from rasterio import Affine

from tests import reference

UTM34 = pyproj.Proj("EPSG:32634")
WIDTH, HEIGHT = 300, 200
MARKS = np.array([(column + 0.3, row + 0.6) for column in (12, 150, 287) for row in (12, 100, 187)])

TM07_TILE = Affine(0.5, 0, 476_000, 0, -0.5, 2_203_000)
"""So small that a new origin is enough."""
UTM_TILE = Affine(0.5, 0, 740_000, 0, -0.5, 4_205_000)
"""Turned by nearly 2° against ΕΓΣΑ87."""
DEGREES_TILE = Affine(0.001, 0, 23.5, 0, -0.001, 38.1)
"""So wide that no affine transform fits."""


def spots(width=WIDTH, height=HEIGHT, marks=MARKS):
    column, row = np.meshgrid(np.arange(width) + 0.5, np.arange(height) + 0.5)
    return sum(250 * np.exp(-((column - c) ** 2 + (row - r) ** 2) / 8) for c, r in marks).round().astype(np.uint8)


def write(path, transform=UTM_TILE, crs="EPSG:32634", values=None, edit=None, **options):
    values = spots()[None] if values is None else values
    count, height, width = values.shape
    size = {"count": count, "height": height, "width": width, "dtype": values.dtype}
    with rasterio.open(path, "w", transform=transform, crs=crs, **size, **options) as dataset:
        dataset.write(values)
        if edit:
            edit(dataset)
    return path


def official(grids, transform, projection=UTM34, marks=MARKS):
    """Where the marks belong in ΕΓΣΑ87. `projection` is None for degrees."""
    x, y = transform @ tuple(marks.T)
    lon, lat = projection(x, y, inverse=True) if projection else (x, y)
    return reference.forward(grids, lon, lat, np.zeros(len(x)))[:2]


def worst_miss(path, expected):
    """How far, in pixels, the centre of a mark lies from its expected coordinates."""
    with rasterio.open(path) as dataset:
        values, places = dataset.read(1).astype(float), ~dataset.transform @ expected
    misses = []
    for column, row in zip(*places, strict=True):
        rows, columns = np.mgrid[int(row) - 9 : int(row) + 10, int(column) - 9 : int(column) + 10]
        weights = values[rows, columns]
        centre = [np.average(index + 0.5, weights=weights) for index in (columns, rows)]
        misses.append(np.hypot(centre[0] - column, centre[1] - row))
    return max(misses)


def codes(summary):
    return {notice.code for notice in summary.notices}
