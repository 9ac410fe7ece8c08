"""What becomes of the third coordinate when it is not an ellipsoidal height on both sides."""

import math
from dataclasses import dataclass

import numpy as np

from egsa87.geodesy.numeric import Floats, Values
from egsa87.model.geoid import Geoid
from egsa87.model.job import PLAIN, Call
from egsa87.model.route import Moved, Route
from egsa87.model.status import FIRST_FAILURE, Status
from egsa87.model.systems import System
from egsa87.wording import tr

HEIGHTS = ("ellipsoidal", "orthometric", "keep")


def height_kinds(source: System, target: System, heights: str) -> tuple[str, str]:
    """What z is going in and coming out: "ellipsoidal", "orthometric" or "keep". Where they differ, a geoid is used."""
    if heights != "orthometric" or not (source.satellite or target.satellite):
        return heights, heights
    return ("ellipsoidal", "orthometric") if source.satellite else ("orthometric", "ellipsoidal")


@dataclass(frozen=True)
class KeptHeights:
    """A `Route` on which z places the point, and comes out as it went in."""

    route: Route

    @property
    def accuracy(self) -> float:
        return self.route.accuracy

    def move(self, x: Floats, y: Floats, z: Floats, call: Call = PLAIN) -> Moved:
        new_x, new_y, _, status = self.route.move(x, y, z, call)
        return new_x, new_y, np.where(status < FIRST_FAILURE, z, np.nan), status

    def move_one(self, x: float, y: float, z: float, call: Call = PLAIN) -> tuple[float, float, float, Status]:
        new_x, new_y, _, status = self.route.move_one(x, y, z, call)
        return new_x, new_y, z if status < FIRST_FAILURE else math.nan, status


@dataclass(frozen=True)
class SeaLevel:
    """A `Route` between HTRS07 h and the orthometric H = h − N. A point beyond the geoid fails.

    `locator` takes an input point to the geoid's own system. An H stands in for h on the way there, as [K08] allows:
    ΕΓΣΑ87 follows the geoid so closely that this moves the point by about 1 mm at most.
    """

    route: Route
    geoid: Geoid
    locator: Route
    source_is_orthometric: bool
    leaves_htrs07: bool
    """Whether the target is on another datum, whose h differs from that of HTRS07."""

    @property
    def accuracy(self) -> float:
        return self.route.accuracy

    def move(self, x: Floats, y: Floats, z: Floats, call: Call = PLAIN) -> Moved:
        new_x, new_y, new_z, status = self.route.move(x, y, z, call)
        u, v, height, _ = self.locator.move(x, y, z, Call(call.extras, large=call.large))
        new_z = self.height(z, new_z, height, self.geoid.at(u, v))
        failed = np.flatnonzero(np.isnan(new_z) | (status >= FIRST_FAILURE))
        new_x[failed] = new_y[failed] = new_z[failed] = np.nan
        status[failed] = np.maximum(status[failed], Status.OUTSIDE.value)
        return new_x, new_y, new_z, status

    def move_one(self, x: float, y: float, z: float, call: Call = PLAIN) -> tuple[float, float, float, Status]:
        new_x, new_y, new_z, status = self.route.move_one(x, y, z, call)
        if status >= FIRST_FAILURE:
            return new_x, new_y, new_z, status
        u, v, height, _ = self.locator.move_one(x, y, z, Call(call.extras))
        undulation = float(self.geoid.at(np.array([u]), np.array([v]))[0])
        if math.isnan(undulation):
            return math.nan, math.nan, math.nan, Status.OUTSIDE
        if call.trace:
            call.trace("geoid", tr("geoid height from {name}", name=self.geoid.path.name), ("N",), (undulation,))
        return new_x, new_y, self.height(z, new_z, height, undulation), status

    def height(self, given: Values, by_route: Values, by_locator: Values, undulation: Values) -> Values:
        """The height that comes out, from the one given and what `route` and `locator` make of it."""
        if not self.source_is_orthometric:
            return by_locator - undulation
        return given + undulation + (by_route - by_locator) if self.leaves_htrs07 else given + undulation
