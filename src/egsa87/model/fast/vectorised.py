"""Runs a plan with NumPy alone, block by block."""

import numpy as np

from egsa87.geodesy.numeric import Floats, Values
from egsa87.model.fast.stages import LEFT_OVER, Kernel, Nodes, Plan
from egsa87.model.route import Moved

_BLOCK = 65_536  # large enough for threads not to queue for the interpreter


class _NumPy:
    def where(self, flags: Values, values: Values, otherwise: float) -> Values:
        return np.where(flags, values, otherwise)

    def corners(self, nodes: Nodes, first: Values) -> list[list[Values]]:
        pairs, columns, first = nodes.reshape(-1).view(np.int32), nodes.shape[1], first.astype(np.intp)
        fetched: list[Values] = [
            pairs[offset:].take(first).view(nodes.dtype) for offset in (0, 1, columns, columns + 1)
        ]
        if nodes.dtype == np.float32:
            return [fetched]
        return [[corner[axis::2].astype(np.float32) for corner in fetched] for axis in (0, 1)]


def prepare(plan: Plan) -> Kernel:
    def kernel(x: Floats, y: Floats, z: Floats, out: Moved) -> None:
        with np.errstate(all="ignore"):
            for start in range(0, x.size, _BLOCK):
                part = slice(start, start + _BLOCK)
                out[0][part], out[1][part], out[2][part], covered = plan.apply(_NumPy(), x[part], y[part], z[part])
                out[3][part] = np.where(covered, np.uint8(plan.status), np.uint8(LEFT_OVER))

    return kernel
