"""What the map shows. Every position goes out as a place on the square world of web maps, from 0 to 1."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from egsa87.analysis.grid_steps import correction_size, node_roughness
from egsa87.geodesy.numeric import Floats
from egsa87.model import land as coast
from egsa87.model import store
from egsa87.model.old.names import search
from egsa87.model.old.sheet import minutes
from egsa87.model.old.table import load_table
from egsa87.model.operation import Operation
from egsa87.model.parameters import GRS80, TM07
from egsa87.model.systems import System
from egsa87.web.tasks.answers import as_json

_WEST, _EAST, _SOUTH, _NORTH = 18.6, 28.6, 34.3, 42.2  # around the grids
_LAYER_PIXELS = 900  # about 1 km each
# The lower end of each class: metres for the corrections, centimetres for the roughness.
_LAYERS = {
    "corrections": (correction_size, (0, 0.25, 0.5, 1, 1.5, 2)),
    "roughness": (node_roughness, (0, 2, 4, 7, 10, 15)),
}


def _place(longitude: Any, latitude: Any) -> tuple[Floats, Floats]:
    """Web Mercator, from the top left."""
    return (np.asarray(longitude) + 180) / 360, 0.5 - np.arcsinh(np.tan(np.radians(latitude))) / (2 * np.pi)


def _box(x: Floats, y: Floats) -> list[float]:
    return [float(np.nanmin(x)), float(np.nanmin(y)), float(np.nanmax(x)), float(np.nanmax(y))]


@cache
def land() -> bytes:
    """Rings as flat lists of x, y. `widths` gives the scale bar the metres across the world at each y."""

    def flat(rings: list[Floats]) -> list[Floats]:
        return [np.column_stack(_place(*ring.T)).round(7).ravel() for ring in rings]

    latitudes = np.arange(_SOUTH, _NORTH, 0.25)
    widths = 2 * np.pi * GRS80.semimajor_axis * np.cos(np.radians(latitudes))
    return as_json(
        {
            "greece": flat(coast.outline()),
            "abroad": flat(coast.neighbours()),
            "box": _box(*_place(*np.concatenate(coast.outline()).T)),
            "widths": np.column_stack([_place(0, latitudes)[1], widths]),
        }
    )


def layer(name: str) -> bytes:
    """A picture in classes, which does not give away the grids' values: a digit a pixel, 0 off the grids."""
    measure, breaks = _LAYERS[name]
    grid = measure(store.load_corrections(store.search_folders()))
    left, top, right, bottom = box = _box(*_place([_WEST, _EAST], [_SOUTH, _NORTH]))
    centres = (np.arange(_LAYER_PIXELS) + 0.5) / _LAYER_PIXELS
    x, y = np.meshgrid(left + centres * (right - left), top + centres * (bottom - top))
    plane = TM07.geographic_to_plane(x * 360 - 180, np.degrees(np.arctan(np.sinh((0.5 - y) * 2 * np.pi))))
    classes = np.where(grid.box.contains(*plane), np.digitize(grid.interpolate(*plane), breaks[1:]) + 1, 0)
    digits = (classes + ord("0")).astype(np.uint8).tobytes().decode()
    return as_json({"width": _LAYER_PIXELS, "height": _LAYER_PIXELS, "box": box, "breaks": breaks, "classes": digits})


def sheets(query: str) -> bytes:
    """The Hatt sheets that a query may mean, or with none every row of the table."""
    table = load_table()
    rows = {sheet.number: sheet for sheet in search(table, query).sheets}.values() if query else table.sheets
    found = []
    for sheet in rows:
        (longitude, latitude), (west, south, east, north) = sheet.centre, sheet.geometry.outline
        centre = {"latitude": minutes(latitude), "longitude": minutes(longitude)}
        box = _box(*_place([west, east], [south, north]))  # on the old datum, which is within 300 m of the map's
        found.append({"number": sheet.number, "name": sheet.name, "centre": centre, "box": box})
    return as_json(found)


def points(system: System | NDArray[np.str_], region: str, x: Floats, y: Floats, z: Floats) -> dict[str, Any] | None:
    """Places for the map, with NaN for a point outside Greece; None if none is inside. It needs no grids.

    `system` may be a name for each point.
    """
    roughly = {"epoch": 2007.5, "allow_approximate": True}  # at that epoch no velocities are needed
    groups: list[tuple[object, Any]]
    groups = (
        [(system, slice(None))]
        if isinstance(system, System)
        else [(name, system == name) for name in set(system.tolist())]
    )
    longitude, latitude = np.full((2, len(x)), np.nan)
    for source, part in groups:
        operation = Operation(source, "htrs07", "helmert", region, options=roughly)
        heights = z[part] if operation.systems[0].form == "geocentric" else None
        found = operation.transform(x[part], y[part], heights, errors="nan")
        longitude[part], latitude[part] = found.x, found.y
    if np.isnan(longitude).all():
        return None
    left, top = _place(longitude, latitude)
    return {"x": left.round(10), "y": top.round(10), "box": _box(left, top)}
