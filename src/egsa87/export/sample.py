"""Points at which an export is compared with the model, and the errors found there."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from egsa87.geodesy.box import Box
from egsa87.geodesy.grid import Grid
from egsa87.geodesy.numeric import Floats
from egsa87.model.frames import Frame
from egsa87.model.parameters import GRS80
from egsa87.wording import tr


@dataclass(frozen=True)
class Errors:
    """Distances from the model in metres, at `count` random points. `p999` is the 99.9th percentile."""

    count: int
    p50: float
    p999: float
    max: float

    @classmethod
    def of(cls, distances: Floats) -> Self:
        return cls(distances.size, *np.percentile(distances, [50, 99.9, 100]).tolist())

    def __str__(self) -> str:
        return tr(
            "median {median:.2f} mm, 99.9% within {most:.2f} mm, worst {worst:.2f} mm",
            median=self.p50 * 1000.0,
            most=self.p999 * 1000.0,
            worst=self.max * 1000.0,
        )


def scatter(box: Box, count: int) -> tuple[Floats, Floats]:
    """The same random points every time."""
    random = np.random.default_rng(87)
    return random.uniform(box.west, box.east, count), random.uniform(box.south, box.north, count)


def nodes_of(grid: Grid) -> tuple[Floats, Floats]:
    rows, columns = grid.values.shape
    x, y = np.meshgrid(grid.west + grid.step * np.arange(columns), grid.south + grid.step * np.arange(rows))
    return x, y


def in_degrees(box: Box, frame: Frame) -> Box:
    """The bounds of a box of `frame`, whose sides are curved in λ and φ."""
    x, y = np.meshgrid(np.linspace(box.west, box.east, 200), np.linspace(box.south, box.north, 200))
    longitude, latitude, _ = frame.to_geographic(x, y, 0.0)
    return Box(float(longitude.min()), float(latitude.min()), float(longitude.max()), float(latitude.max()))


def metres_apart(first: Floats, second: Floats, *, geographic: bool) -> Floats:
    """Between positions given as three rows. Infinite or NaN where either is."""
    with np.errstate(invalid="ignore"):
        if geographic:
            first, second = (np.array(GRS80.geographic_to_geocentric(*rows)) for rows in (first, second))
        distances: Floats = np.linalg.norm(first - second, axis=0)
    return distances
