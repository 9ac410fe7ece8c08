"""Which heights a fit may take as ellipsoidal.

The third value of an ΕΓΣΑ87 list is seldom an ellipsoidal height: more often it is a height above sea level, or a zero
that fills the column. Heights that no equation could have given are left out. An offset of some metres is only pointed
out, since a real translation gives one too.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from egsa87.analysis.common_points import few, rms
from egsa87.analysis.fitting.outliers import find_outliers
from egsa87.geodesy.numeric import Floats
from egsa87.model.fitted_surface import MAINLAND, Region
from egsa87.model.parameters import PLAIN_SHIFT
from egsa87.model.status import Message
from egsa87.wording import tr

OVERRULE = tr("--all-heights fits them as ellipsoidal heights")

# In metres.
_SAME_DATUM = 3.0  # real ΕΓΣΑ87 positions are within 2.4 m of the official equation's
_SAME_HEIGHT = 0.2
_GROSS = 1.0
_TIMES_WORSE = 5  # than the positions; measured heights are two or three times worse


class Screened(NamedTuple):
    """`heights` is NaN where a height is left out, and `blunders` names those points unless it is all of them."""

    heights: Floats
    blunders: tuple[str, ...]
    notices: list[Message]


def screen_heights(region: Region, source: Floats, target: Floats, ids: list[str]) -> Screened:
    """`source` and `target` have a row of x, y, h for each point, in the region's planes. A target h may be NaN."""
    zero = np.abs(target[:, 2]) < 1e-6
    heights = np.where(zero, np.nan, target[:, 2])
    blunders = np.zeros(len(ids), bool)
    rows = np.flatnonzero(np.isfinite(heights))

    def none_used(cause: str) -> Screened:
        notice = Message(
            "heights-unused", tr("{cause}, so heights are not fitted; {overrule}", cause=cause, overrule=OVERRULE)
        )
        return Screened(np.full(len(ids), np.nan), (), [notice])

    if not rows.size:
        return none_used(tr("the ΕΓΣΑ87 heights are all 0")) if zero.any() else Screened(heights, (), [])
    off = target - np.column_stack(region.through(region.official, *source.T))
    same_datum = np.median(np.hypot(off[:, 0], off[:, 1])) <= _SAME_DATUM
    if same_datum and np.abs(heights - source[:, 2])[rows].max() < 0.002:
        return none_used(tr("the heights are the same on both sides, which ellipsoidal heights are not"))

    # Over Greece, any change of the seven parameters moves each coordinate by nearly a plane.
    plane = np.column_stack([np.ones(len(ids)), (source[:, :2] - source[:, :2].mean(axis=0)) / 1e5])
    doubtful = find_outliers(plane[rows, None], off[rows, 2:])
    misses = _less_plane(plane, off[:, 2], rows[~doubtful])
    blunders[rows[doubtful]] = np.abs(misses[rows[doubtful]]) > _GROSS
    rows = rows[~blunders[rows]]
    scatter = rms(misses[rows])
    horizontal = np.median(np.linalg.norm(_less_plane(plane, off[:, :2], rows)[rows], axis=1))
    if scatter > max(_GROSS, _TIMES_WORSE * horizontal, _curvature(off[rows])):
        return none_used(
            tr(
                "the two sides' heights disagree by {scatter:.1f} m RMS, as ellipsoidal heights would not",
                scatter=scatter,
            )
        )

    zeros, wrong = (tuple(ids[row] for row in np.flatnonzero(marked)) for marked in (zero, blunders))
    notices = [
        Message(
            "heights-left-out",
            tr(
                "these points are fitted without their heights, {why}: {names}; {overrule}",
                why=why,
                names=few(names),
                overrule=OVERRULE,
            ),
        )
        for names, why in ((zeros, tr("which are 0")), (wrong, tr("which are far from fitting the others")))
        if names
    ]
    if same_datum and _from_usual_heights(region, source[rows], heights[rows]) > _SAME_HEIGHT:
        text = tr(
            "the ΕΓΣΑ87 heights are fitted as ellipsoidal, but are {rms:.1f} m RMS off the official h. If they are "
            "above sea level, the geoid is now in the parameters: give --no-heights",
            rms=rms(off[rows, 2]),
        )
        notices.append(Message("heights-doubtful", text))
    return Screened(np.where(blunders, np.nan, heights), zeros + wrong, notices)


def _less_plane(plane: Floats, values: Floats, rows: NDArray[np.intp]) -> Floats:
    return np.asarray(values - plane @ np.linalg.lstsq(plane[rows], values[rows])[0])


def _curvature(off: Floats) -> float:
    """A bound on how far from a plane the Earth's curvature takes the heights of a translation this large."""
    return 0.002 * float(np.median(np.linalg.norm(off, axis=1)))


def _from_usual_heights(region: Region, source: Floats, heights: Floats) -> float:
    """The RMS distance from the heights of the official equation, or of the shift that a GIS uses."""
    equations = (region.official, PLAIN_SHIFT) if region == MAINLAND else (region.official,)
    return min(rms(heights - region.through(equation, *source.T)[2]) for equation in equations)
