"""Points that disagree with their neighbours: a moved pillar or a slip, rather than a fault of the model [G §4]."""

import math

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.numeric import Floats

FEWEST_POINTS = 5
FALSE_ALARM = 0.01
"""The chance that a list with normal errors and no blunder has a suspect."""
LEAST_DISAGREEMENT = 0.03  # metres: within the noise of an RTK fix, however well the other points agree
RAYLEIGH_MEDIAN = math.sqrt(2 * math.log(2))
_NEIGHBOURS = 10


def find_suspects(positions: Floats, vectors: Floats) -> NDArray[np.bool_]:
    """Both arguments have a row of east, north in metres for each point.

    Everything is measured by medians, so that blunders neither hide each other nor incriminate their neighbours.
    """
    from scipy.spatial import KDTree

    count = len(positions)
    if count < FEWEST_POINTS:
        return np.zeros(count, bool)
    # 1. Each vector against the median of its neighbours'. Among coincident points, the first found may be another.
    found = KDTree(positions).query(positions, min(_NEIGHBOURS + 1, count))[1]
    itself = found == np.arange(count)[:, None]
    itself[~itself.any(axis=1), -1] = True
    near = found[~itself].reshape(count, -1)
    disagreement = np.linalg.norm(vectors - np.median(vectors[near], axis=1), axis=1)
    # 2. The usual disagreement is that of the whole list, or of the neighbourhood where that is clearly rougher.
    usual = np.maximum(np.median(disagreement), np.median(disagreement[near], axis=1) / 1.25)
    limit = np.maximum(usual / RAYLEIGH_MEDIAN * critical_ratio(count, count), LEAST_DISAGREEMENT)
    beyond = disagreement > limit
    # 3. A point is cleared if it belongs to a patch that moves together, or lies on a slope that the others share.
    suspect = np.zeros(count, bool)
    for row in np.flatnonzero(beyond):
        allies = np.linalg.norm(vectors[near[row, :6]] - vectors[row], axis=1) < disagreement[row] / 2
        sound = near[row, ~beyond[near[row]]]
        off_slope = _off_plane(positions[sound] - positions[row], vectors[sound] - vectors[row])
        suspect[row] = allies.sum() < 3 and off_slope > 0.7 * limit[row]
    return suspect


def critical_ratio(tests: int, freedom: float) -> float:
    """How many σ a horizontal vector exceeds by chance, once in 1 / FALSE_ALARM lists of `tests` vectors.

    σ is that of one component, estimated with `freedom` degrees of freedom; the quantile is Fisher's F(2, freedom).
    """
    return math.sqrt(freedom * ((tests / FALSE_ALARM) ** (2 / freedom) - 1))


def _off_plane(offsets: Floats, differences: Floats) -> float:
    """How far a plane through the neighbours' vectors passes from the point's own."""
    if len(offsets) < 5:
        return math.inf
    design = np.column_stack([np.ones(len(offsets)), offsets / max(np.abs(offsets).max(), 1e-3)])
    return math.hypot(*np.linalg.lstsq(design, differences, rcond=1e-3)[0][0])
