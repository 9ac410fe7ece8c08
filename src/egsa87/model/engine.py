"""Runs a route over arrays of any size: it chooses the path, and shares the work among threads."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from egsa87.errors import GridsMissingError
from egsa87.geodesy.numeric import Floats
from egsa87.model.datum_change import Trace
from egsa87.model.route import Moved, Route
from egsa87.model.status import Status

if TYPE_CHECKING:
    from egsa87.model.fast.stages import Plan, Runner

POLYNOMIALS_FROM = 50_000
"""From this many points, fitting the polynomials takes less time than they save."""
COMPILED_FROM = 250_000

_RIGOROUS_BLOCK = 16_384
_CHUNK = 262_144  # a thread's share at a time: one huge page of each output


class Engine:
    """The path depends on the size of a call alone; or, if `large` is set, on nothing."""

    def __init__(self, route: Route, threads: int | None, large: bool | None = None) -> None:
        self._route = route
        self._threads = threads
        self._large = large
        self._plans: dict[Runner, Plan | None] = {}

    def pinned(self, large: bool) -> "Engine":
        return Engine(self._route, self._threads, large)

    def move_one(self, x: float, y: float, z: float, trace: Trace | None = None) -> tuple[float, float, float, Status]:
        return self._route.move_one(x, y, z, trace)

    def move(self, x: Floats, y: Floats, z: Floats) -> Moved:
        out = np.empty(x.size), np.empty(x.size), np.empty(x.size), np.empty(x.size, np.uint8)
        plan, runner = None, None
        if x.size >= POLYNOMIALS_FROM if self._large is None else self._large:
            runner = _runner(compiled=bool(self._large or x.size >= COMPILED_FROM))
            with suppress(GridsMissingError):  # the rigorous path raises it again, if a point needs them
                plan = self._plan(runner)

        def work(start: int) -> None:
            part = slice(start, start + _CHUNK)
            points, results = (x[part], y[part], z[part]), (out[0][part], out[1][part], out[2][part], out[3][part])
            if plan is None or runner is None:
                self._rigorous(points, results, np.arange(points[0].size))
            elif runner(plan, *points, results):
                self._rigorous(points, results, np.flatnonzero(results[3] > Status.INVALID))

        _share(work, range(0, x.size, _CHUNK), self._threads)
        return out

    def _rigorous(self, points: tuple[Floats, Floats, Floats], out: Moved, chosen: np.ndarray) -> None:
        for start in range(0, chosen.size, _RIGOROUS_BLOCK):
            block = chosen[start : start + _RIGOROUS_BLOCK]
            x, y, z, status = self._route.move(points[0][block], points[1][block], points[2][block])
            out[0][block], out[1][block], out[2][block], out[3][block] = x, y, z, status

    def _plan(self, runner: "Runner") -> "Plan | None":
        from egsa87.model.fast.plan import plan_for

        if runner not in self._plans:
            self._plans[runner] = plan_for(self._route, runner)
        return self._plans[runner]

    def __getstate__(self) -> dict[str, object]:
        """Plans are fitted and checked on the machine that runs them."""
        return {**vars(self), "_plans": {}}


@cache
def _runner(*, compiled: bool) -> "Runner":
    if compiled:
        with suppress(ImportError):  # numba is optional, and refuses to load beside a NumPy that is too new for it
            from egsa87.model.fast.compiled import run

            return run
    from egsa87.model.fast.vectorised import run

    return run


def _share(work: Callable[[int], None], starts: range, threads: int | None) -> None:
    """The threads last for one call, so none is left over to break a fork or to be shared between callers."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = min(threads or cores, len(starts))
    if count <= 1:
        for start in starts:
            work(start)
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(count) as pool:
        list(pool.map(work, starts))
