"""Simulated trig points on a block of map sheets, with a smooth distortion and planted steps."""

from typing import NamedTuple

import numpy as np
import pyproj

from tests import reference

ATHENS = 23 + 42 / 60 + 58.815 / 3600
# From the old Greek datum, in which the sheets are drawn, to WGS84: EPSG:1891, then EPSG:1272.
_TO_EGSA87, _TO_WGS84 = (pyproj.Transformer.from_pipeline(f"EPSG:{code}") for code in (1891, 1272))


def from_old_datum(lon, lat):
    return _TO_WGS84.transform(*_TO_EGSA87.transform(lat, lon))[::-1]


class Field(NamedTuple):
    codes: list
    lon: np.ndarray
    lat: np.ndarray
    east: np.ndarray
    north: np.ndarray
    sheet: np.ndarray
    vectors: np.ndarray


def field(seed=0, steps=0.0, *, side=5, per_sheet=8, offsets=None):
    """`steps` is the σ of every sheet's offset, and `offsets` gives some by number. The block lies over Thessaly."""
    rng = np.random.default_rng(seed)
    sheet = np.repeat(np.arange(side * side), per_sheet)
    cells = np.column_stack([sheet % side, sheet // side]) + rng.uniform(0.002, 0.998, (sheet.size, 2))
    lon, lat = from_old_datum(ATHENS - 2.5 + cells[:, 0] / 4, 39 + cells[:, 1] / 4)
    smooth = 0.15 * np.cos(cells @ rng.normal(0, 0.3, (2, 12)) + rng.uniform(0, 7, 12)) @ rng.normal(0, 1, (12, 2))
    moved = rng.normal(0, steps, (side * side, 2))
    for number, offset in (offsets or {}).items():
        moved[number] += offset
    vectors = smooth + moved[sheet] + rng.normal(0, 0.015, smooth.shape)
    east, north, _ = reference.forward(None, lon, lat, 0 * lon)
    codes = [f"{85 + number:03d}{row % per_sheet + 1:03d}" for row, number in enumerate(sheet)]
    return Field(codes, lon, lat, east + vectors[:, 0], north + vectors[:, 1], sheet, vectors)


def write(path, points):
    rows = zip(points.codes, points.lat, points.lon, points.east, points.north, strict=True)
    text = "id,lat,lon,h,E,N\n" + "".join("{},{:.9f},{:.9f},0.000,{:.3f},{:.3f}\n".format(*row) for row in rows)
    path.write_text(text, encoding="utf-8")
    return path
