"""How one coordinate is stored: a 32-bit integer, times a scale, plus an offset."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from egsa87.geodesy.numeric import Floats

COARSEST_STEP = 0.001
"""In metres. Rounding a centimetre cloud to centimetres again would move its points by up to 7 mm more."""
_LARGEST = 2**31 - 2


@dataclass(frozen=True)
class Axis:
    scale: float
    offset: float
    unit: float = 1.0
    """The length of the coordinate's unit in metres."""

    @classmethod
    def around(cls, centre: float, step: float, unit: float) -> "Axis":
        """A power of ten no coarser than `step` metres, and a round offset.

        The offset is a multiple of the scale, so that a point which two tiles share is rounded alike in both.
        """
        exponent = math.floor(math.log10(min(step, COARSEST_STEP) / unit) + 1e-9)
        return cls._at(centre, max(exponent, -12), unit)

    @classmethod
    def _at(cls, centre: float, exponent: int, unit: float) -> "Axis":
        return cls(float(f"1e{exponent}"), round(centre, -exponent - 6), unit)

    @property
    def step(self) -> float:
        """In metres."""
        return self.scale * self.unit

    def holds(self, low: float, high: float) -> bool:
        return max(self.offset - low, high - self.offset) / self.scale <= _LARGEST

    def widened(self, low: float, high: float) -> "Axis":
        """The finest axis, from this one on, that holds the range."""
        axis, exponent = self, round(math.log10(self.scale))
        while not axis.holds(low, high):
            axis, exponent = self._at((low + high) / 2, exponent, self.unit), exponent + 1
        return axis

    def in_unit(self, unit: float) -> "Axis":
        return replace(self, unit=unit)

    def decode(self, stored: NDArray[np.int32]) -> Floats:
        values: Floats = np.multiply(stored, self.scale)
        values += self.offset
        return values

    def encode(self, values: Floats, stored: NDArray[np.int32]) -> None:
        """Uses `values` as scratch space."""
        values -= self.offset
        values *= 1 / self.scale
        stored[...] = np.rint(values, out=values)

    def rounded(self, value: float) -> float:
        """What a reader gets back for a value."""
        return round((value - self.offset) * (1 / self.scale)) * self.scale + self.offset
