"""HTRS07 degrees good to 2 m, with no need of the grids: enough to put a point on a sheet or a map, and no more."""

import numpy as np

from egsa87.errors import InputError, PointError
from egsa87.formats.lists.points import Points
from egsa87.geodesy.helmert import Helmert
from egsa87.geodesy.numeric import Floats
from egsa87.model.operation import Operation
from egsa87.model.parameters import GRS80, PLAIN_SHIFT
from egsa87.wording import tr


def degrees_of(points: Points) -> tuple[Floats, Floats] | None:
    """λ and φ of a list; None if it is in a local plane. A point outside Greece is refused."""
    if points.system is None:
        return None
    z = points.z if points.system.form == "geocentric" else None
    try:
        moved = Operation(points.system, "htrs07", "shift").transform(points.x, points.y, z)
    except PointError as error:
        row = error.index if isinstance(error.index, int) else 0
        raise InputError(
            tr("line {lines}, point {ids}: {cause}", lines=points.lines[row], ids=points.ids[row], cause=error.cause),
            code=error.code,
        ) from None
    return moved.x, moved.y


def htrs07_to_egsa87(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """By the plain shift, anywhere: a sheet's corner may lie beyond the area that a Transformer accepts."""
    return _shifted(PLAIN_SHIFT, lon, lat)


def egsa87_to_htrs07(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    return _shifted(PLAIN_SHIFT.negated(), lon, lat)


def _shifted(shift: Helmert, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    moved = shift.apply(*GRS80.geographic_to_geocentric(lon, lat, np.zeros_like(lon)))
    return GRS80.geocentric_to_geographic(*moved)[:2]
