"""How fast the ground moves in ITRF2014: ordinary kriging, with a linear variogram, of the velocities of GNSS sites.

The sites are those of Castro-Perdomo (2024), FICORO_GNSS, doi:10.5281/zenodo.13921189.
"""

import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egsa87.errors import GridError
from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Floats, Values
from egsa87.model.datasets import DATASETS
from egsa87.model.parameters import GRS80

AREA = Box(19.0, 34.5, 30.0, 42.0)
REACH = 100.0
"""A point further than this many km from every site has no velocity."""

OUTLIERS = frozenset(
    {"PYL1_GPS", "RGNI_GPS", "ROD3_GPS", "SISS_GPS", "STEF_GPS"}
    | {"F000_GAG", "DKMN_GDU", "GAT1_GIZ", "0040_GPS", "CG59_GPS"}
)
"""The sites that the others contradict by over 5σ. The file is verified, so they are always these, and finding them
takes four times as long as solving for the field. scripts/velocity_errors.py finds them, and a test compares."""

_SITES_BOX = Box(18.0, 34.0, 31.0, 43.0)
_SLOPE = 0.05  # of the variogram, in (mm a year)² for each km
_NUGGET = 0.25  # (mm a year)², added to each site's own variance
_ORIGIN = np.array(GRS80.geographic_to_geocentric(24.0, 38.0, 0.0))
_BLOCK = 64  # points whose distances to every site stay in the processor's cache


class Sites(NamedTuple):
    names: list[str]
    longitude: Floats
    latitude: Floats
    velocity: Floats
    """Rows of east and north, in mm a year."""
    variance: Floats


def read_sites(content: bytes, without: frozenset[str] = OUTLIERS) -> Sites:
    """Those in and around Greece. The file is split by spaces, in spite of its name."""
    nearby = map(bytes.split, re.findall(rb"\n *(?:1[89]|2[0-9]|3[01])\b.*", content))
    rows = [row for row in nearby if _SITES_BOX.contains(*map(float, row[:2])) and row[-1].decode() not in without]
    table = np.array([[float(word) for word in row[:8]] for row in rows])
    variance = (table[:, 6] ** 2 + table[:, 7] ** 2) / 2
    return Sites([row[-1].decode() for row in rows], table[:, 0], table[:, 1], table[:, 2:4], variance)


def places(longitude: Floats, latitude: Floats) -> Floats:
    """Rows of X, Y, Z on the ellipsoid, in km from the middle of Greece. The angles are broadcast together."""
    axes = GRS80.geographic_to_geocentric(longitude, latitude, 0.0)
    found = np.empty((3, *np.shape(axes[0])))
    for index, axis in enumerate(axes):
        found[index] = (axis - _ORIGIN[index]) * 0.001
    return found.reshape(3, -1).T


def chords(points: Floats, others: Floats) -> Floats:
    """From each of the `places` to each of the others, within 2 cm."""
    left, right = np.ones((5, len(points))), np.ones((5, len(others)))
    left[:3], left[3] = -2 * points.T, np.einsum("ij,ij->i", points, points)
    right[:3], right[4] = others.T, np.einsum("ij,ij->i", others, others)
    squares = left.T @ right
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def equations(sites: Sites) -> tuple[Floats, Floats]:
    """The two sides of the kriging system. The last unknown is the constant."""
    at, count = places(sites.longitude, sites.latitude), len(sites.names)
    matrix = np.ones((count + 1, count + 1))
    np.multiply(chords(at, at), -_SLOPE, out=matrix[:count, :count])
    np.fill_diagonal(matrix, np.append(sites.variance + _NUGGET, 0.0))
    return matrix, np.vstack([sites.velocity, [0.0, 0.0]])


class Field:
    """The velocity at a point is `constant` + Σ `weights` · the chord to each site, east and north in metres a year."""

    def __init__(self, sites: Sites) -> None:
        solution = np.linalg.solve(*equations(sites)) / 1000
        self.sites, self.places = sites, places(sites.longitude, sites.latitude)
        self.weights, self.constant = -_SLOPE * solution[:-1], solution[-1]

    def at(self, longitude: Values, latitude: Values) -> tuple[Values, Values]:
        """NaN outside `AREA` and beyond `REACH`."""
        points = places(np.atleast_1d(longitude), np.atleast_1d(latitude))
        found = np.empty((len(points), 2))
        for start in range(0, len(points), _BLOCK):
            distances = chords(points[start : start + _BLOCK], self.places)
            near = distances.min(axis=1, keepdims=True) <= REACH
            found[start : start + _BLOCK] = np.where(near, distances @ self.weights + self.constant, np.nan)
        found[~np.atleast_1d(AREA.contains(longitude, latitude))] = np.nan
        return (found[:, 0], found[:, 1]) if isinstance(longitude, np.ndarray) else (found.item(0), found.item(1))


class FieldSource:
    """The field of the installed file, solved on first need."""

    def __init__(self, folders: tuple[Path, ...]) -> None:
        self._folders = folders
        self._loaded: Field | None = None

    def __call__(self) -> Field:
        if self._loaded is None:
            self._loaded = _field_of(DATASETS["velocities"].read(self._folders))
        return self._loaded

    def __getstate__(self) -> dict[str, object]:
        """A pickle carries the field if it can be had, as it does the grids."""
        with suppress(GridError):
            self()
        return self.__dict__


@lru_cache(maxsize=1)
def _field_of(content: bytes) -> Field:
    return Field(read_sites(content))
