"""A simulated table of Hatt sheets, and an independent way through it by PROJ. Its names and numbers are invented."""

import hashlib
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pyproj

from egsa87.model.datasets import DATASETS

ATHENS = 23.7163375
PLANTED_STEP = 2.0
"""Sheet 12 is this many metres east of its neighbours."""
MISPRINT = 0.5
# Number, name, centre (λ from Athens, φ) and outline. 86 is one of the numbers whose A2 is repaired.
ROWS = [
    (10, "Λιμνούλαι", (-0.25, 37.75), (-0.25, 37.75, 0.0, 38.0)),
    (11, "Άγ.Ψευδάριον", (-0.25, 37.75), (-0.5, 37.75, -0.25, 38.0)),
    (12, "Πλαστίς-Άνω", (0.25, 37.75), (0.0, 37.75, 0.25, 38.0)),
    (13, "Πλαστίς-Κάτω", (0.25, 37.75), (0.0, 37.5, 0.25, 37.8)),
    (20, "Διπλόν-Βόρ.", (1.25, 36.75), (1.25, 36.4, 1.5, 36.5)),
    (20, "Διπλόν-Νότ.", (1.25, 36.25), (1.25, 36.25, 1.5, 36.4)),
    (86, "Παρόραμα", (-1.25, 36.75), (-1.25, 36.75, -1.0, 37.0)),
    (261, "Ν.Πέλαγος", (2.75, 36.25), (2.5, 35.9, 3.15, 36.3)),
    (387, "Ν.Ακριτική", (5.75, 36.25), (5.5, 36.0, 6.0, 36.5)),
]


@cache
def hatt(centre):
    return pyproj.Proj(f"+proj=aeqd +lon_0={ATHENS + centre[0]} +lat_0={centre[1]} +ellps=bessel")


def tm3(offset):
    return pyproj.Proj(f"+proj=tmerc +lat_0=34 +lon_0={ATHENS + offset} +k=0.9999 +x_0=200000 +ellps=bessel")


def _terms(x, y):
    return np.stack([np.ones_like(x), x, y, x * x, y * y, x * y], axis=-1)


@cache
def _coefficients(index):
    """A quadratic through EPSG:1891's shift, which is near the real one."""
    number, _, centre, (west, south, east, north) = ROWS[index]
    lon, lat = (a.ravel() for a in np.meshgrid(np.linspace(west, east, 5) + ATHENS, np.linspace(south, north, 5)))
    zone = pyproj.Proj(f"+proj=tmerc +lon_0={27 if number == 387 else 24} +k=0.9996 +x_0=500000 +ellps=GRS80")
    wanted = np.column_stack(zone(lon + 0.28 / 3600, lat - 5.86 / 3600))
    scaled = np.linalg.lstsq(_terms(*np.divide(hatt(centre)(lon, lat), 1e4)), wanted, rcond=None)[0]
    found = scaled / np.array([1, 1e4, 1e4, 1e8, 1e8, 1e8])[:, None]
    found[0, 0] += PLANTED_STEP * (number == 12)
    if number == 86:
        found[2, 0] = 0.016038
    return found


def index_of(number):
    return next(index for index, row in enumerate(ROWS) if row[0] == number)


def from_hatt(index, x, y):
    """E and N by the row at this index."""
    return tuple((_terms(np.asarray(x, float), np.asarray(y, float)) @ _coefficients(index)).T)


def from_degrees(index, lon, lat):
    return from_hatt(index, *hatt(ROWS[index][2])(lon, lat))


@cache
def content():
    rows = []
    for index, (number, name, (cx, cy), (west, south, east, north)) in enumerate(ROWS):
        values = {f"{'AB'[column]}{term}": v for (term, column), v in np.ndenumerate(_coefficients(index))}
        ring = [[west, south], [west, north], [east, north], [east, south], [west, south]]
        row = {"id": index + 1, "okxe_id": number, "name": name, "cx": cx, "cy": cy}
        row["okxe_coeffs"] = values | ({"A2": MISPRINT} if number == 86 else {})
        rows.append(row | {"geom": {"type": "Polygon", "coordinates": [ring]}})
    return json.dumps(rows, ensure_ascii=False).encode()


def trust(monkeypatch, folder):
    """Writes it, and makes this process take it for the real one, without putting it in use."""
    entry = replace(DATASETS["hatt"], size=len(content()), sha256=hashlib.sha256(content()).hexdigest())
    monkeypatch.setitem(DATASETS, "hatt", entry)
    (folder / entry.file).write_bytes(content())
    return folder / entry.file


def use(monkeypatch, tmp_path_factory):
    monkeypatch.setenv("EGSA87_HATT", str(trust(monkeypatch, tmp_path_factory.mktemp("hatt"))))
