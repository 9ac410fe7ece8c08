"""The geoid for PROJ: within pipelines, and as a grid of its own."""

import math
from dataclasses import dataclass, replace

import numpy as np

from egsa87.export import geotiff
from egsa87.export.sample import in_degrees, nodes_of
from egsa87.export.steps import (
    ANY_PROJ,
    NEW_PROJ,
    RESTORE_HEIGHT,
    SAVE_HEIGHT,
    GridFile,
    Step,
    backwards,
    projection,
)
from egsa87.export.ways import RIGHTS, Way
from egsa87.geodesy.box import Box
from egsa87.geodesy.grid import Grid
from egsa87.model import systems
from egsa87.model.geoid import Geoid
from egsa87.model.gridfile import read_grid
from egsa87.wording import tr

_NODES_PER_DEGREE = 120
_CELL_DIAGONAL = 1250.0  # metres, at most


@dataclass(frozen=True)
class GeoidSteps:
    """Each takes H to h at a position in radians: `exact` for our pipelines, `ordinary` by vgridshift alone."""

    exact: tuple[Step, ...]
    ordinary: Step


def geoid_steps(geoid: Geoid) -> GeoidSteps:
    """A geoid in degrees is copied. One on TM07 keeps its lattice in the pipelines, and is resampled for other uses."""
    if geoid.suffix != ".grd":
        copy = GridFile(f"geoid{geoid.suffix}", tr("A copy of the geoid"), ANY_PROJ, geoid.path.read_bytes())
        return GeoidSteps((_vertical_shift(copy),), _vertical_shift(copy))
    grid, rights = _plane_grid(geoid), f". {RIGHTS}" if geoid.is_hepos else ""
    to_tm07 = projection(systems.TM07)
    exact = to_tm07, Step("gridshift", _on_tm07(grid, rights)), to_tm07.turned()
    return GeoidSteps(exact, _vertical_shift(_resampled(grid, rights)))


def orthometric_way(way: Way, geoid: GeoidSteps) -> Way:
    """H = h − N is put aside while h takes the point across. Backwards, H stands in for h, as [K08] allows."""
    to_radians, *rest = way.steps
    steps = to_radians, *backwards(geoid.exact), SAVE_HEIGHT, *geoid.exact, *rest, RESTORE_HEIGHT
    return replace(way, steps=steps, heights="orthometric")


def _vertical_shift(file: GridFile) -> Step:
    return Step("vgridshift +multiplier=1", file)


def _plane_grid(geoid: Geoid) -> Grid:
    """The values are asked of the geoid, which knows its no-data marks."""
    lattice = read_grid(geoid.path)
    return replace(lattice, values=geoid.undulation(*systems.TM07.to_geographic(*nodes_of(lattice), 0.0)[:2]))


def _on_tm07(grid: Grid, rights: str) -> GridFile:
    purpose = tr("The geoid on its own TM07 lattice, for the pipelines")
    content = geotiff.encode(geotiff.UNDULATIONS, [grid.values], grid.box, systems.TM07, purpose + rights)
    return GridFile("geoid-tm07.tif", purpose, NEW_PROJ, content)


def _resampled(grid: Grid, rights: str) -> GridFile:
    """One cell is extrapolated past the edge: in a cell with a missing node, vgridshift answers but is 10 cm off."""
    reach = grid.box.grown(_CELL_DIAGONAL)
    west, south, east, north = (edge * _NODES_PER_DEGREE for edge in in_degrees(reach, systems.TM07))
    longitudes = np.arange(math.floor(west), math.ceil(east) + 1) / _NODES_PER_DEGREE
    latitudes = np.arange(math.floor(south), math.ceil(north) + 1) / _NODES_PER_DEGREE
    x, y, _ = systems.TM07.from_geographic(*np.meshgrid(longitudes, latitudes), 0.0)
    values = np.where(reach.contains(x, y), grid.interpolate(x, y), np.nan)
    box = Box(longitudes[0], latitudes[0], longitudes[-1], latitudes[-1])
    purpose = tr("The geoid resampled in degrees, for vgridshift and +geoidgrids")
    content = geotiff.encode(geotiff.UNDULATIONS, [values], box, systems.HTRS07_GEO, purpose + rights)
    return GridFile("geoid.tif", purpose, ANY_PROJ, content)
