"""Points in polygons."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.numeric import Floats


def inside_rings(rings: Sequence[Floats], x: Floats, y: Floats) -> NDArray[np.bool_]:
    """Whether each point is inside an odd number of the closed rings, so that a ring within another is a hole.

    A point on an edge that two polygons share belongs to exactly one of them. NaN is outside.
    """
    # With the points sorted by y, those level with an edge are one slice, and each edge costs only its own.
    order = np.argsort(y)
    x, y = x[order], y[order]
    edges = np.concatenate([np.hstack([ring[:-1], ring[1:]]) for ring in rings])
    edges = np.where(edges[:, [1]] < edges[:, [3]], edges, edges[:, [2, 3, 0, 1]])
    first, last = np.searchsorted(y, edges[:, 1]), np.searchsorted(y, edges[:, 3])
    odd = np.zeros(x.size, bool)
    for index in np.flatnonzero(first < last):
        (x1, y1, x2, y2), level = edges[index], slice(first[index], last[index])
        odd[level] ^= x[level] < x1 + (y[level] - y1) * (x2 - x1) / (y2 - y1)
    inside = np.empty_like(odd)
    inside[order] = odd
    return inside
