"""Points that a least-squares fit cannot explain."""

import numpy as np
from numpy.typing import NDArray

from egsa87.analysis.evaluation.suspects import FALSE_ALARM, LEAST_DISAGREEMENT
from egsa87.geodesy.numeric import Floats


def find_outliers(design: Floats, residuals: Floats) -> NDArray[np.bool_]:
    """`design` is [point, component, unknown] and `residuals` is [point, component], in metres.

    Least squares spreads a blunder over the good points, and two blunders hide each other. So a robust fit picks the
    doubtful points, and each is then tested against a fit to the others alone.
    """
    from scipy.special import fdtrc

    count, components, unknowns = design.shape
    room = min(count // 3, count - (unknowns + 2 + components - 1) // components)  # how many can be set aside
    if room < 1:
        return np.zeros(count, bool)
    misses = _robust_misses(design, residuals)
    worst = np.argsort(-misses)[:room]
    doubtful = np.zeros(count, bool)
    doubtful[worst] = misses[worst] > 3 * np.median(misses)
    doubtful[worst[0]] = True
    while doubtful.any():
        inverse = np.linalg.pinv(design[~doubtful].reshape(-1, unknowns))
        left = residuals - design @ (inverse @ residuals[~doubtful].ravel())
        spare = left[~doubtful].size - unknowns
        variance = max((left[~doubtful] ** 2).sum() / spare, 1e-12)
        rows, miss = design[doubtful], left[doubtful]
        spread = np.eye(components) + rows @ (inverse @ inverse.T) @ rows.transpose(0, 2, 1)
        ratio = (miss * np.linalg.solve(spread, miss[..., None])[..., 0]).sum(axis=1) / (components * variance)
        chance = fdtrc(components, spare, ratio) * count
        sound = (chance >= FALSE_ALARM) | (np.linalg.norm(miss, axis=1) <= LEAST_DISAGREEMENT)
        if not sound.any():
            break
        if sound.all() and sound.size > 1:  # with the others back in the fit, the worst may yet stand out
            sound[ratio.argmax()] = False
        doubtful[np.flatnonzero(doubtful)[sound]] = False
    return doubtful


def _robust_misses(design: Floats, residuals: Floats) -> Floats:
    """The residuals' lengths after a fit of least absolute deviations, by reweighting."""
    misses: Floats = np.linalg.norm(residuals, axis=1)
    for _ in range(30):
        weights = 1 / np.sqrt(np.maximum(misses, max(np.median(misses) / 2, 1e-6)))
        matrix = (design * weights[:, None, None]).reshape(-1, design.shape[2])
        change = np.linalg.lstsq(matrix, (residuals * weights[:, None]).ravel())[0]
        misses = np.linalg.norm(residuals - design @ change, axis=1)
    return misses
