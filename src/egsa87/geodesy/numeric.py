"""One formula serves a float and an array: it takes its functions from `maths(value)`.

A single point goes through Python's `math`, which is about twenty times quicker than NumPy on one number.
"""

import cmath
import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Values: TypeAlias = Any
"""A float or an array of floats; what goes in comes out. Comparing them gives a bool or an array of bools."""
Triple: TypeAlias = tuple[Values, Values, Values]


def maths(value: Values) -> Any:
    """What has `sin`, `atan2`, `sqrt` and so on for this kind of value."""
    return _ARRAY if isinstance(value, np.ndarray) else math


_ARRAY = SimpleNamespace(  # NumPy before 2.0 lacks the short names of the inverse functions
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "sqrt", "radians", "degrees")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "tan", "tan2", "sinh", "tanh")},
)
_COMPLEX_SCALAR = SimpleNamespace(sin=cmath.sin, cos=cmath.cos)


def sine_series(coefficients: Sequence[float], angle: Values) -> Values:
    """Σ cⱼ·sin(2j·angle) for j = 1, 2, …, by Clenshaw's recurrence. The angle may be complex."""
    m = _COMPLEX_SCALAR if isinstance(angle, complex) else maths(angle)
    twice_cosine = 2 * m.cos(2 * angle)
    current, previous = coefficients[-1], 0.0
    for coefficient in coefficients[-2::-1]:
        current, previous = coefficient + twice_cosine * current - previous, current
    return current * m.sin(2 * angle)
