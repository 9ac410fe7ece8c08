"""Loop misclosures: baselines that lead back to their start should add up to nothing ([G] §3.1)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from itertools import pairwise, permutations
from typing import Any, Literal

import numpy as np

from egsa87.analysis.fieldwork.baselines import Baseline, checked
from egsa87.errors import InputError, OptionError
from egsa87.geodesy.numeric import Floats
from egsa87.model.parameters import GRS80
from egsa87.wording import tr

MOST_BASELINES = 50_000  # the national campaign had about 5,000
MOST_LOOPS = 200_000
MOST_STATIONS = 500  # HEPOS has about 100
MOST_LEGS = 12
# The paper states no tolerance. These are the middles of its expected accuracies, 1–2 cm and 2–3 cm, as the
# standard error of one baseline; a loop may miss by twice the standard error of its sum.
HORIZONTAL_SIGMA, VERTICAL_SIGMA = 0.015, 0.025
_MIDDLE_OF_GREECE = (23.7, 38.3)


@dataclass(frozen=True)
class Loop:
    """The sum of the vectors around `points`, in metres. `misclosure` is its length, and `ppm` that over `length`."""

    points: tuple[str, ...]
    status: Literal["pass", "fail"]
    misclosure: float
    horizontal: float
    vertical: float
    dX: float
    dY: float
    dZ: float
    length: float
    ppm: float | None


@dataclass(frozen=True)
class Loops:
    """The loops, worst first; `unchecked` are the baselines that are in none."""

    baselines: int
    loops: tuple[Loop, ...]
    unchecked: tuple[tuple[str, str], ...]
    tolerance: float | None

    @property
    def failed(self) -> int:
        return sum(loop.status == "fail" for loop in self.loops)

    def to_dict(self) -> dict[str, Any]:
        return {"failed": self.failed, **asdict(self)}


def close_loops(
    baselines: Iterable[Baseline], stations: Mapping[str, Floats] | None = None, tolerance: float | None = None
) -> Loops:
    """Every triangle, every baseline measured twice, and the shortest loop of each baseline that is in neither.

    `stations` has X Y Z by name: the vector between two of them is known, and closes a loop like a baseline.
    `tolerance` is for the whole misclosure in metres, in place of the limits that grow with the number of legs.
    """
    if tolerance is not None and not (math.isfinite(tolerance) and tolerance > 0):
        raise OptionError(tr("the tolerance is a positive number of metres, not {tolerance}", tolerance=tolerance))
    measured = [checked(Baseline(*baseline)) for baseline in baselines]
    if len(measured) > MOST_BASELINES:
        raise InputError(
            tr("over the limit of {most_baselines:,} baselines", most_baselines=MOST_BASELINES), code="too-large"
        )
    network = _Network(measured, stations or {})
    loops: list[Loop] = []
    for points, legs in network.cycles():
        if len(loops) == MOST_LOOPS:
            raise InputError(
                tr("the baselines form over {most_loops:,} loops, which is the limit", most_loops=MOST_LOOPS),
                code="too-large",
            )
        loops.append(_judge(points, np.array(legs), network.stations, tolerance))
    loops.sort(key=lambda loop: (loop.status == "pass", -loop.misclosure))
    return Loops(len(measured), tuple(loops), tuple(network.unchecked), tolerance)


def limits(legs: int) -> tuple[float, float]:
    """The horizontal and the vertical misclosure allowed by default, in metres."""
    return 2 * math.sqrt(legs) * HORIZONTAL_SIGMA, 2 * math.sqrt(legs) * VERTICAL_SIGMA


class _Network:
    def __init__(self, baselines: list[Baseline], stations: Mapping[str, Floats]) -> None:
        names = dict.fromkeys(name for baseline in baselines for name in baseline[:2])
        self.stations = {name: stations[name] for name in names if name in stations}
        if len(self.stations) > MOST_STATIONS:
            raise InputError(
                tr("over the limit of {most_stations} known stations", most_stations=MOST_STATIONS), code="too-large"
            )
        self.vectors: defaultdict[str, dict[str, Floats]] = defaultdict(dict)
        """From each point to each neighbour: the known vector, or else the first one measured."""
        for start, end in permutations(self.stations, 2):
            self.vectors[start][end] = self.stations[end] - self.stations[start]
        self.sides: list[tuple[str, str]] = []
        self.repeats: list[Baseline] = []
        self.unchecked: list[tuple[str, str]] = []
        for baseline in baselines:
            start, end, *vector = baseline
            if end in self.vectors[start]:
                self.repeats.append(baseline)
            else:
                self.vectors[start][end], self.vectors[end][start] = np.array(vector), -np.array(vector)
                self.sides.append((start, end))

    def cycles(self) -> Iterator[tuple[tuple[str, ...], list[Floats]]]:
        """Each loop once, as its points and its legs. `unchecked` is complete when this ends."""
        repeated = {frozenset(baseline[:2]) for baseline in self.repeats}
        for start, end, *vector in self.repeats:
            yield (start, end), [np.array(vector), self.vectors[end][start]]
        seen: set[frozenset[str]] = set()
        for start, end in self.sides:
            thirds = sorted(self.vectors[start].keys() & self.vectors[end].keys())
            rings = [(start, end, third) for third in thirds] or self._long_way_round(start, end)
            if not rings and frozenset((start, end)) not in repeated:
                self.unchecked.append((start, end))
            for ring in rings:
                if frozenset(ring) not in seen:
                    seen.add(frozenset(ring))
                    yield ring, [self.vectors[here][there] for here, there in pairwise((*ring, start))]

    def _long_way_round(self, start: str, end: str) -> list[tuple[str, ...]]:
        """The shortest loop through a side, if there is one. The search starts at the end with fewer neighbours."""
        origin, goal = sorted((start, end), key=lambda name: len(self.vectors[name]))
        paths: list[tuple[str, ...]] = [(origin,)]
        visited = {origin, goal}
        for _ in range(MOST_LEGS - 2):
            longer = []
            for path in paths:
                for name in self.vectors[path[-1]]:
                    if name not in visited:
                        if goal in self.vectors[name]:
                            between = (*path[1:], name)
                            return [(start, end, *(between if origin == end else between[::-1]))]
                        visited.add(name)
                        longer.append((*path, name))
            paths = longer
        return []


def _judge(points: tuple[str, ...], legs: Floats, stations: Mapping[str, Floats], tolerance: float | None) -> Loop:
    """With no station in the loop, "up" is that of the middle of Greece, which is at most 5° out."""
    known = [stations[name] for name in points if name in stations]
    lon, lat = np.radians(GRS80.geocentric_to_geographic(*known[0].tolist())[:2] if known else _MIDDLE_OF_GREECE)
    gap, length = legs.sum(axis=0), float(np.linalg.norm(legs, axis=1).sum())
    size, vertical = math.hypot(*gap), float(gap @ [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    horizontal = math.sqrt(max(size**2 - vertical**2, 0.0))
    most_horizontal, most_vertical = limits(len(legs))
    passed = horizontal <= most_horizontal and abs(vertical) <= most_vertical
    if tolerance is not None:
        passed = round(size, 6) <= tolerance
    ppm = round(1e6 * size / length, 2) if length else None
    size, horizontal, vertical, dx, dy, dz = np.round([size, horizontal, vertical, *gap], 4).tolist()
    return Loop(points, "pass" if passed else "fail", size, horizontal, vertical, dx, dy, dz, round(length, 1), ppm)
