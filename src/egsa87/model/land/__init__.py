"""The outline of the land, good to a few hundred metres, from GSHHG. Its credit and licence are beside it."""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike, NDArray

from egsa87.geodesy.numeric import Floats
from egsa87.geodesy.polygon import inside_rings
from egsa87.wording import tr

CREDIT = tr("Coastline: GSHHG (Wessel and Smith), LGPL")
_METRES_PER_DEGREE = np.array([87_000.0, 111_000.0])


def outline() -> list[Floats]:
    """The Greek mainland and islands, largest first. Each is a closed, read-only ring with a row of λ, φ per point."""
    return list(_rings()["greece"])


def neighbours() -> list[Floats]:
    """The land around Greece, in the same form."""
    return list(_rings()["abroad"])


def on_land(lon: ArrayLike, lat: ArrayLike) -> NDArray[np.bool_]:
    """Whether each point is on Greek land, in the shape that came in. A point on the shore can fall either way."""
    x, y = np.broadcast_arrays(np.asarray(lon, float), np.asarray(lat, float))
    return inside_rings(outline(), x.ravel(), y.ravel()).reshape(x.shape)


def near_land(lon: Floats, lat: Floats, metres: float, from_islets: float) -> NDArray[np.bool_]:
    """Whether each of a few hundred points is on Greek land, or within about these distances of it or an islet."""
    near = on_land(lon, lat)
    if not near.all():
        edges = np.concatenate([np.hstack([ring[:-1], ring[1:]]) for ring in outline()])
        start, end = np.hsplit(edges * np.tile(_METRES_PER_DEGREE, 2), 2)
        islets = _rings()["islets"][0] * _METRES_PER_DEGREE
        low, high = np.minimum(start, end).T - metres, np.maximum(start, end).T + metres
        for index in np.flatnonzero(~near):
            x, y = point = np.array([lon[index], lat[index]]) * _METRES_PER_DEGREE
            close = (low[0] <= x) & (x <= high[0]) & (low[1] <= y) & (y <= high[1])
            along, away = end[close] - start[close], point - start[close]
            share = np.clip((along * away).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1.0), 0, 1)
            near[index] = (np.hypot(*(away - share[:, None] * along).T) <= metres).any()
            near[index] |= (np.hypot(*(islets - point).T) <= from_islets).any()
    return near


@cache
def _rings() -> dict[str, list[Floats]]:
    document = json.loads(files(__package__).joinpath("land.json").read_text(encoding="ascii"))

    def decoded(steps: list[int]) -> Floats:
        ring: Floats = np.reshape(steps, (-1, 2)).cumsum(axis=0) / document["units_per_degree"]
        ring.flags.writeable = False
        return ring

    islets = np.reshape(document["islets"], (-1, 2)) / document["units_per_degree"]
    return {"islets": [islets]} | {part: [decoded(steps) for steps in document[part]] for part in ("greece", "abroad")}
