"""What becomes of the third coordinate when it is not an ellipsoidal height on both sides."""

import math
from dataclasses import dataclass

import numpy as np

from egsa87.geodesy.numeric import Floats
from egsa87.model.datum_change import Trace
from egsa87.model.engine import Engine
from egsa87.model.geoid import Geoid
from egsa87.model.route import Moved
from egsa87.model.status import FIRST_FAILURE, Status

HEIGHTS = ("ellipsoidal", "orthometric", "keep")


@dataclass(frozen=True)
class SeaLevel:
    """Goes between HTRS07 h and the orthometric H = h − N.

    `to_htrs07` finds the HTRS07 position of an input point. An H stands in for h on the way there, as [K08] allows:
    ΕΓΣΑ87 follows the geoid so closely that this moves the point by about 1 mm at most.
    """

    geoid: Geoid
    to_htrs07: Engine
    source_is_orthometric: bool

    def apply(self, x: Floats, y: Floats, z: Floats, moved: Moved) -> Moved:
        """Replace the heights in `moved`, the result for x, y, z. A point beyond the geoid fails."""
        new_x, new_y, _, status = moved
        longitude, latitude, height, _ = self.to_htrs07.move(x, y, z)
        undulation = self.geoid.undulation(longitude, latitude)
        new_z = z + undulation if self.source_is_orthometric else height - undulation
        uncovered = np.isnan(new_z) & (status < FIRST_FAILURE)
        status[uncovered] = Status.OUTSIDE
        for values in (new_x, new_y, new_z):
            values[status >= FIRST_FAILURE] = np.nan
        return new_x, new_y, new_z, status

    def apply_one(
        self, x: float, y: float, z: float, moved: tuple[float, float, float, Status], trace: Trace | None
    ) -> tuple[float, float, float, Status]:
        """The same for one point."""
        new_x, new_y, _, status = moved
        if status >= FIRST_FAILURE:
            return moved
        longitude, latitude, height, _ = self.to_htrs07.move_one(x, y, z)
        undulation = float(self.geoid.undulation(np.array([longitude]), np.array([latitude]))[0])
        if math.isnan(undulation):
            return math.nan, math.nan, math.nan, Status.OUTSIDE
        if trace:
            trace("geoid", self.geoid.path.name, (undulation,))
        return new_x, new_y, z + undulation if self.source_is_orthometric else height - undulation, status
