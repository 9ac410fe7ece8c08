"""Runs a route over arrays of any size, in blocks that fit the cache and on several threads."""

from dataclasses import dataclass, replace

import numpy as np

from egsa87.geodesy.numeric import Floats
from egsa87.model.datum_change import Trace
from egsa87.model.route import Moved, Route
from egsa87.model.status import Status

_BLOCK = 16_384


@dataclass(frozen=True)
class Engine:
    route: Route
    threads: int | None
    large: bool | None = None

    @property
    def accuracy(self) -> float:
        return self.route.accuracy

    def pinned(self, large: bool) -> "Engine":
        return replace(self, large=large)

    def move_one(self, x: float, y: float, z: float, trace: Trace | None = None) -> tuple[float, float, float, Status]:
        return self.route.move_one(x, y, z, trace)

    def move(self, x: Floats, y: Floats, z: Floats) -> Moved:
        out = np.empty(x.size), np.empty(x.size), np.empty(x.size), np.empty(x.size, np.uint8)
        for start in range(0, x.size, _BLOCK):
            part = slice(start, start + _BLOCK)
            for column, values in zip(out, self.route.move(x[part], y[part], z[part]), strict=True):
                column[part] = values
        return out
