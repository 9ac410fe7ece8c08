"""Hatt and TM3 to ΕΓΣΑ87 on 10 million points, with NumPy alone, against the pyproj baseline of `arrays`."""

import warnings
from functools import partial

import numpy as np
import pyproj
from measure import TM07, agree, best_seconds, header, random_points, row

import egsa87
from egsa87.model.old.lookup import all_sheets, find_sheets, sheets_at
from egsa87.model.old.sheet import ATHENS

CHECKED = 2_000
TM3 = pyproj.Proj(f"+proj=tmerc +lat_0=34 +lon_0={ATHENS} +k=0.9999 +x_0=200000 +ellps=bessel")


def run(scale):
    warnings.filterwarnings("ignore", "the data crosses borders", UserWarning)
    count = max(int(10_000_000 * scale), CHECKED)
    degrees = TM07(*random_points(count)[:2], inverse=True)
    plain = pyproj.Transformer.from_crs(4326, 2100, always_xy=True)
    baseline = best_seconds(lambda: plain.transform(*degrees), 2) / count
    header("", "ns a point", "against the baseline", "furthest from PROJ with the table")
    row("pyproj EPSG:4326 → 2100, no grid: the baseline", f"{baseline * 1e9:.1f}", "1.00×", "")

    def report(name, source, points, expected):
        transformer = egsa87.Transformer(source, "egsa87")
        result = transformer.transform(*points)
        apart = agree(source, (result.x[:CHECKED], result.y[:CHECKED]), expected, 2e-4)
        seconds = best_seconds(partial(transformer.transform, *points), 3) / count
        row(name, f"{seconds * 1e9:.1f}", f"{baseline / seconds:.2f}×", apart)

    (sheet,) = find_sheets("26").sheets
    lon, lat = _scattered([sheet], count)
    report("hatt:26 → egsa87", "hatt:26", _hatt(sheet)(lon, lat), _by_proj(sheet, lon[:CHECKED], lat[:CHECKED]))

    zone = [sheet for sheet in all_sheets() if abs(sheet.centre[0]) < 1.5]
    lon, lat = _scattered(zone, count)
    few = lon[:CHECKED], lat[:CHECKED]
    expected = np.transpose([_by_proj(*each) for each in zip(sheets_at("old-geo", *few), *few, strict=True)])
    report(f"tm3-central → egsa87, picking among {len(zone)} sheets", "tm3-central", TM3(lon, lat), expected)


def _scattered(sheets, count):
    """All over the sheets, in random order."""
    rng = np.random.default_rng(0)
    west, south, east, north = np.array([sheet.geometry.outline for sheet in sheets]).T[
        :, rng.integers(len(sheets), size=count)
    ]
    return rng.uniform(west, east), rng.uniform(south, north)


def _hatt(sheet):
    return pyproj.Proj(proj="aeqd", lon_0=ATHENS + sheet.centre[0], lat_0=sheet.centre[1], ellps="bessel")


def _by_proj(sheet, lon, lat):
    x, y = _hatt(sheet)(lon, lat)
    terms = (1, x, y, x * x, y * y, x * y)
    return [sum(c * term for c, term in zip(each, terms, strict=True)) for each in sheet.geometry.polynomial]
