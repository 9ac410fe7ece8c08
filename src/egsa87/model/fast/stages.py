"""What a fast transformation consists of. A point passes through these stages in order:

1. `project`: from the source's x, y to the 24° zone, unless it is there already;
2. `undo`: from TM87 to TM07, if the source is on ΕΓΣΑ87;
3. the test that it is well inside the grids, and the look-up of δE and δN;
4. `apply`: from TM07 to TM87, if the target is on ΕΓΣΑ87; then the corrections are added or subtracted;
5. `unproject`: from the 24° zone to the target's x, y, unless that is the target.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.box import Box
from egsa87.geodesy.numeric import Floats
from egsa87.model.route import Moved

CONFORMAL_DEGREE = 10
LATITUDE_DEGREE = 8
SHIFT_DEGREE = 5
HEIGHT_DEGREE = 3

EARTH_RADIUS = 6_372_000.0
LEFT_OVER = 255
"""The status of a point that a plan does not cover, and that the rigorous path must decide."""


class Scaling(NamedTuple):
    """Takes a box to about [−1, 1], by one factor on both axes, which keeps a conformal map conformal."""

    x: float
    y: float
    factor: float


class Conformal(NamedTuple):
    """A conformal map is a polynomial in one complex variable, once latitude is made isometric.

    In `project`, `latitude` turns the scaled y into the real part of that variable. In `unproject` it turns the real
    part of the result into y. Coefficients run from the highest power down.
    """

    scaling: Scaling
    latitude: Floats
    real: Floats
    imaginary: Floats


class Shift(NamedTuple):
    """The change in E, N and h between the datums: `surface` + w·`height`, each a polynomial in the scaled E and N.

    Both have a row for each term, in the order of `terms`, and a column for each of E, N and h. A shift subtends an
    angle that falls as 1/(R + h), so w = h − h²/R; h itself would leave 0.1 mm at 10 km.
    """

    scaling: Scaling
    surface: Floats
    height: Floats


def terms(degree: int) -> list[tuple[int, int]]:
    """The powers of x and y, in the order in which Horner's rule uses them."""
    return [(i, j) for i in range(degree, -1, -1) for j in range(degree - i, -1, -1)]


class Plan(NamedTuple):
    """It covers points within `domain` and `heights`, outside `island`, that are within `area` at stage 3."""

    domain: Box
    island: Box
    heights: tuple[float, float]
    project: Conformal | None
    undo: Shift | None
    area: Box
    nodes: NDArray[np.int16] | None
    """δE and δN side by side, in 0.1 mm, which is exact. At 0.7 MB they stay in the processor's cache."""
    node_unit: float
    """Metres to add for each unit of `nodes`; negative on the way to HTRS07."""
    apply: Shift | None
    unproject: Conformal | None
    status: int


Runner: TypeAlias = Callable[[Plan, Floats, Floats, Floats, Moved], int]
"""Takes x, y and z through a plan into the given arrays, and returns how many points are left over."""
