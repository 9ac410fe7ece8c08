"""The outline of the land, good to a few hundred metres, from GSHHG. Its credit and licence are beside it."""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike, NDArray

from egsa87.geodesy.numeric import Floats
from egsa87.geodesy.polygon import inside_rings

CREDIT = "Coastline: GSHHG (Wessel and Smith), LGPL"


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


@cache
def _rings() -> dict[str, list[Floats]]:
    document = json.loads(files(__package__).joinpath("land.json").read_text(encoding="ascii"))

    def decoded(steps: list[int]) -> Floats:
        ring: Floats = np.reshape(steps, (-1, 2)).cumsum(axis=0) / document["units_per_degree"]
        ring.flags.writeable = False
        return ring

    return {part: [decoded(steps) for steps in document[part]] for part in ("greece", "abroad")}
