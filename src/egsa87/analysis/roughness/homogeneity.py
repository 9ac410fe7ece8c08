"""How evenly correction grids vary ([G] §5.2). Where they are rough, the old network itself is inconsistent."""

import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from egsa87 import extras
from egsa87.analysis.grid_steps import (
    DIRECTIONS,
    Steps,
    correction_size,
    neighbour_steps,
    node_positions,
    node_roughness,
)
from egsa87.analysis.point_lists import as_points
from egsa87.analysis.roughness.places import describe_place
from egsa87.errors import GridError, InputError, OptionError
from egsa87.formats.lists.points import Points
from egsa87.geodesy.grid import Grid
from egsa87.geodesy.numeric import Floats
from egsa87.geodesy.transverse_mercator import TransverseMercator
from egsa87.model import parameters, store, systems
from egsa87.model.fitted import FittedModel, as_model
from egsa87.model.gridfile import read_grid
from egsa87.model.land import on_land
from egsa87.model.operation import Operation
from egsa87.model.status import Message, Status
from egsa87.model.store import Corrections, PathLike
from egsa87.wording import both, tr

PUBLISHED_THRESHOLD_CM = 7.0
PUBLISHED_OVER_THRESHOLD = {("west_east", "dE"): 233, ("west_east", "dN"): 938}  # [G] looks west–east only


@dataclass(frozen=True)
class HotSpot:
    """A connected patch of steps over the threshold, placed at its largest.

    x and y are in the grid's plane. `lon`, `lat`, `place` and `land_nodes` are None for a grid in a local plane.
    """

    peak_cm: float
    direction: str
    component: str
    steps: int
    x: float
    y: float
    lon: float | None = None
    lat: float | None = None
    place: str | None = None
    land_nodes: int | None = None


@dataclass(frozen=True)
class Site:
    """`roughness_cm` is the largest step from the four nodes around the site to any neighbour of theirs.

    `advice` is "check" over the threshold and "smooth" otherwise; or, with no roughness, "kastellorizo" or "outside".
    `land_percentile` is the share of the land under the grid that is smoother.
    """

    id: str
    advice: str
    roughness_cm: float | None = None
    land_percentile: float | None = None
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True, eq=False)
class Homogeneity:
    """What `homogeneity` finds. `to_dict()` gives the numbers as plain data."""

    name: str
    official: bool
    threshold_cm: float
    corrections: Corrections
    projection: TransverseMercator | None
    """Of the grid's plane; None if that is a local one."""
    steps: tuple[Steps, ...]
    hot_spots: tuple[HotSpot, ...]
    sites: tuple[Site, ...]
    land: NDArray[np.bool_]
    """Which nodes are on Greek land."""
    methods: dict[str, Grid]
    """How far `helmert` and `shift` are from the official result at each node, in metres. Empty for other grids."""
    notices: tuple[Message, ...] = ()

    def statistics(self, steps: Steps) -> dict[str, Any]:
        values = steps.grid.values
        numbers = {
            "count": values.size,
            "min_cm": float(values.min()),
            "max_cm": float(values.max()),
            "over_threshold": int(np.count_nonzero(np.abs(values) > self.threshold_cm)),
        }
        published = PUBLISHED_OVER_THRESHOLD.get((steps.direction, steps.component))
        if published and self.official and self.threshold_cm == PUBLISHED_THRESHOLD_CM:
            numbers["published_over_threshold"] = published
        return numbers

    def method_distances(self) -> dict[str, dict[str, float]]:
        """The median and the largest distance from the official result, over the nodes on land."""
        over_land = {method: grid.values[self.land] for method, grid in self.methods.items()}
        return {
            method: {"median_m": round(float(np.median(values)), 3), "max_m": round(float(values.max()), 3)}
            for method, values in over_land.items()
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            "grid": self.name,
            "step_m": self.corrections.east.step,
            "threshold_cm": self.threshold_cm,
            **{
                direction: {
                    steps.component: self.statistics(steps) for steps in self.steps if steps.direction == direction
                }
                for direction in DIRECTIONS
            },
            "methods_on_land": self.method_distances(),
            "sites": [asdict(site) for site in self.sites],
            "hot_spots": [asdict(spot) for spot in self.hot_spots],
            "notices": [notice._asdict() for notice in self.notices],
        }


def homogeneity(
    grids: tuple[PathLike, PathLike] | None = None,
    *,
    model: FittedModel | PathLike | None = None,
    threshold_cm: float = PUBLISHED_THRESHOLD_CM,
    sites: PathLike | Points | None = None,
    grid_dir: PathLike | None = None,
) -> Homogeneity:
    """Differences between the neighbouring nodes of δE and δN, their hot spots, and the roughness at given sites.

    Args:
        grids: the δE and δN files of any grids in the official text layout, in cm. By default, the official grids.
        model: a fitted model with grids, or its file, in place of `grids`.
        threshold_cm: steps larger than this, of either sign, are counted and mapped.
        sites: a list, or its file, at whose points to give the local roughness.
        grid_dir: a folder to search for the official grids.
    """
    extras.require("analysis", tr("measuring homogeneity"))
    if not (math.isfinite(threshold_cm) and threshold_cm >= 0):
        raise OptionError(
            tr("the threshold is a number of centimetres from 0 up, not {threshold_cm}", threshold_cm=threshold_cm)
        )
    name, official, corrections, projection = _choose_grids(grids, model, grid_dir)
    sites = None if sites is None else as_points(sites)
    steps, roughness = neighbour_steps(corrections), node_roughness(corrections)
    land = np.zeros(roughness.values.shape, bool)
    if projection:
        land = on_land(*projection.plane_to_geographic(*node_positions(roughness)))
    return Homogeneity(
        *(name, official, threshold_cm, corrections, projection, steps),
        hot_spots=_hot_spots(steps, roughness, threshold_cm, projection, land),
        sites=_sites(sites, roughness, threshold_cm, projection, land) if sites else (),
        land=land,
        methods=_method_distances(corrections) if official else {},
        notices=sites.notices if sites else (),
    )


def _choose_grids(
    grids: tuple[PathLike, PathLike] | None, model: FittedModel | PathLike | None, grid_dir: PathLike | None
) -> tuple[str, bool, Corrections, TransverseMercator | None]:
    """The grids' name, whether they are the official ones, their values in metres, and their plane."""
    if grids is not None and model is not None:
        raise OptionError(tr("give two grid files or a model, not both"))
    if model is not None:
        fitted = as_model(model)
        if fitted.surface.corrections is None:
            raise InputError(tr("the model has no correction grids; fit it with --grid STEP"), code="no-grids")
        corrections = fitted.surface.corrections
        in_greece = fitted.crosses_datums or fitted.planes[0] is not None
        return fitted.description, False, corrections, _projection(corrections.east, fitted) if in_greece else None
    if grids is None:
        return "official", True, store.load_corrections(store.search_folders(grid_dir)), parameters.TM07
    paths = [Path(path) for path in grids]
    east, north = map(read_grid, paths)
    if (east.values.shape, east.box) != (north.values.shape, north.box):
        raise GridError(
            tr(
                "{first} and {second} are not on one lattice: their five header lines differ",
                first=paths[0],
                second=paths[1],
            )
        )
    kinds = store.identify(east), store.identify(north)
    if kinds[0] in ("dN", "geoid") or kinds[1] in ("dE", "geoid"):
        raise GridError(
            tr(
                "give δE first and δN second; these are {first} and {second}",
                first=kinds[0] or tr("unknown"),
                second=kinds[1] or tr("unknown"),
            )
        )
    corrections = Corrections(*(replace(grid, values=grid.values / 100) for grid in (east, north)))
    return both(path.name for path in paths), kinds == ("dE", "dN"), corrections, _projection(east)


def _projection(grid: Grid, model: FittedModel | None = None) -> TransverseMercator | None:
    """The Greek plane that a grid lies in. Only a model can say that it is Kastellorizo's, whose numbers overlap."""
    frames = [systems.TM07, systems.TM87]
    if model:
        plane = systems.SYSTEMS[model.planes[0] or "tm07"]
        frames = [model.surface.region.source if model.surface.region else plane.mainland or plane.island]
    for frame in frames:
        box = frame.box.grown(100e3)
        if (
            isinstance(frame.projection, TransverseMercator)
            and box.contains(*grid.box[:2])
            and box.contains(*grid.box[2:])
        ):
            return frame.projection
    return None


def _hot_spots(
    steps: tuple[Steps, ...],
    roughness: Grid,
    threshold_cm: float,
    projection: TransverseMercator | None,
    land: NDArray[np.bool_],
) -> tuple[HotSpot, ...]:
    """Rough nodes that touch, also at a corner, form one spot. The spot with the most steps comes first."""
    from scipy import ndimage

    patches, count = ndimage.label(roughness.values > threshold_cm, np.ones((3, 3)))
    land_nodes = np.bincount(patches[land], minlength=count + 1)
    # Every step over the threshold, as a row: its patch, its value, x, y, and which of the four kinds it is.
    parts = []
    for kind, one in enumerate(steps):
        over = np.nonzero(np.abs(one.grid.values) > threshold_cm)
        x, y = node_positions(one.grid)
        parts.append(
            np.column_stack([patches[over], one.grid.values[over], x[over], y[over], np.full(over[0].size, kind)])
        )
    rows = np.concatenate(parts)
    rows = rows[np.argsort(-np.abs(rows[:, 1]), kind="stable")]
    _, peaks, sizes = np.unique(rows[:, 0], return_index=True, return_counts=True)
    spots = []
    for peak in np.sort(peaks):
        patch, value, east, north, kind = rows[peak].tolist()
        one = steps[int(kind)]
        spot = HotSpot(value, one.direction, one.component, int(sizes[int(patch) - 1]), east, north)
        if projection:
            lon, lat = projection.plane_to_geographic(east, north)
            place, on_shore = describe_place(lon, lat), int(land_nodes[int(patch)])
            spot = replace(spot, lon=round(lon, 5), lat=round(lat, 5), place=place, land_nodes=on_shore)
        spots.append(spot)
    return tuple(sorted(spots, key=lambda spot: -spot.steps))


def _sites(
    points: Points, roughness: Grid, threshold_cm: float, projection: TransverseMercator | None, land: NDArray[np.bool_]
) -> tuple[Site, ...]:
    x, y, on_island = _in_plane(points, projection)
    nodes = roughness.values
    cells = np.maximum.reduce([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:]])
    of_land = np.sort(cells[land[:-1, :-1]])
    sites = []
    for name, east, north, island in zip(points.ids, x.tolist(), y.tolist(), on_island, strict=True):
        if not roughness.box.contains(east, north):
            sites.append(Site(name, "kastellorizo" if island else "outside"))
            continue
        row = min(int((north - roughness.south) / roughness.step), cells.shape[0] - 1)
        column = min(int((east - roughness.west) / roughness.step), cells.shape[1] - 1)
        value = float(cells[row, column])
        percentile = 1000 * int(np.searchsorted(of_land, value)) // of_land.size / 10 if of_land.size else None
        advice = "check" if value > threshold_cm else "smooth"
        sites.append(Site(name, advice, value, percentile, round(east, 1), round(north, 1)))
    return tuple(sites)


def _in_plane(points: Points, projection: TransverseMercator | None) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The points in the grid's plane, and which are on Kastellorizo. A metre or two does not matter to a look-up."""
    if points.system is None or (projection is None and points.system.form == "plane"):
        return points.x, points.y, np.zeros(points.x.size, bool)
    if projection is None:
        raise InputError(tr("the grid is in a local plane, so the sites must be in that plane too"), code="local-plane")
    target = "egsa87-geo" if projection.false_northing == 0 else "htrs07"
    z = points.z if points.system.form == "geocentric" else None
    moved = Operation(points.system, target, "shift").transform(points.x, points.y, z, errors="nan")
    x, y = projection.geographic_to_plane(moved.x, moved.y)
    return x, y, moved.status == Status.KASTELLORIZO


def _method_distances(corrections: Corrections) -> dict[str, Grid]:
    """The official result is the similarity plus the corrections, which at a node need no interpolation."""
    x, y = node_positions(corrections.east)
    helmert, shift = (
        Operation("tm07", "egsa87", method, "mainland").transform(x, y) for method in ("helmert", "shift")
    )
    apart = np.hypot(helmert.x + corrections.east.values - shift.x, helmert.y + corrections.north.values - shift.y)
    return {"helmert": correction_size(corrections), "shift": replace(corrections.east, values=apart)}
