"""What becomes of the third coordinate when it is not an ellipsoidal height on both sides."""

import math
from dataclasses import dataclass

import numpy as np

from egsa87.geodesy.numeric import Floats
from egsa87.model.engine import Engine
from egsa87.model.geoid import Geoid
from egsa87.model.job import Call
from egsa87.model.route import Moved
from egsa87.model.status import FIRST_FAILURE, Status
from egsa87.model.systems import System
from egsa87.wording import tr

HEIGHTS = ("ellipsoidal", "orthometric", "keep")
_BLOCK = 32_768


def height_kinds(source: System, target: System, heights: str) -> tuple[str, str]:
    """What z is going in and coming out: "ellipsoidal", "orthometric" or "keep". Where they differ, a geoid is used."""
    if heights != "orthometric" or not (source.satellite or target.satellite):
        return heights, heights
    return ("ellipsoidal", "orthometric") if source.satellite else ("orthometric", "ellipsoidal")


@dataclass(frozen=True)
class SeaLevel:
    """Goes between HTRS07 h and the orthometric H = h − N.

    `locator` takes an input point to the geoid's own system. An H stands in for h on the way there, as [K08] allows:
    ΕΓΣΑ87 follows the geoid so closely that this moves the point by about 1 mm at most.
    """

    geoid: Geoid
    locator: Engine
    source_is_orthometric: bool

    def apply(self, x: Floats, y: Floats, z: Floats, moved: Moved, call: Call) -> Moved:
        """Replace the heights in `moved`, the result for x, y, z. A point beyond the geoid fails."""
        u, v, height, _ = self.locator.move(x, y, z, Call(call.extras))

        def work(start: int) -> None:
            part = slice(start, start + _BLOCK)
            new_x, new_y, new_z, status = moved[0][part], moved[1][part], moved[2][part], moved[3][part]
            undulation = self.geoid.at(u[part], v[part])
            new_z[:] = z[part] + undulation if self.source_is_orthometric else height[part] - undulation
            failed = np.flatnonzero(np.isnan(new_z) | (status >= FIRST_FAILURE))
            new_x[failed] = new_y[failed] = new_z[failed] = np.nan
            status[failed] = np.maximum(status[failed], Status.OUTSIDE.value)

        self.locator.share(work, x.size, _BLOCK)
        return moved

    def apply_one(
        self, x: float, y: float, z: float, moved: tuple[float, float, float, Status], call: Call
    ) -> tuple[float, float, float, Status]:
        """The same for one point."""
        new_x, new_y, _, status = moved
        if status >= FIRST_FAILURE:
            return moved
        u, v, height, _ = self.locator.route.move_one(x, y, z, Call(call.extras))
        undulation = float(self.geoid.at(np.array([u]), np.array([v]))[0])
        if math.isnan(undulation):
            return math.nan, math.nan, math.nan, Status.OUTSIDE
        if call.trace:
            call.trace("geoid", tr("geoid height from {name}", name=self.geoid.path.name), ("N",), (undulation,))
        return new_x, new_y, z + undulation if self.source_is_orthometric else height - undulation, status
