"""How well each known method matches the given points of one region."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from egsa87.analysis.common_points import rms
from egsa87.analysis.diagnosis.candidates import Candidate
from egsa87.geodesy.numeric import Floats

_STRAY_SHARE = 0.2  # of the points may be blunders without spoiling a verdict


@dataclass(frozen=True, eq=False)
class Match:
    """One method against the points of one region. `vectors` has a row of given less computed E, N for each."""

    candidate: Candidate
    vectors: Floats

    @cached_property
    def misses(self) -> Floats:
        return np.asarray(np.linalg.norm(self.vectors, axis=1))

    @cached_property
    def miss(self) -> float:
        """The RMS of the misses, less the worst fifth."""
        return rms(np.sort(self.misses)[: self.misses.size - int(self.misses.size * _STRAY_SHARE)])

    @property
    def agreeing(self) -> NDArray[np.bool_]:
        return self.misses <= 2 * self.candidate.tolerance


@dataclass(frozen=True, eq=False)
class Finding:
    """For one region. `matches` has every method, the official one first; `fitting` those that stand, best first."""

    region: str
    ids: list[str]
    matches: tuple[Match, ...]
    fitting: tuple[Match, ...]

    @property
    def verdict(self) -> str:
        if len(self.fitting) == 1:
            return self.fitting[0].candidate.name
        return "ambiguous" if self.fitting else "unknown"

    @property
    def ranked(self) -> list[Match]:
        return [*self.fitting, *sorted((m for m in self.matches if m not in self.fitting), key=lambda m: m.miss)]

    @property
    def strays(self) -> list[str]:
        """Points that the best method does not explain."""
        return [self.ids[row] for row in np.flatnonzero(~self.fitting[0].agreeing)] if self.fitting else []
