"""Runs a route over arrays of any size: it chooses the path, and shares the work among threads."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from egsa87.errors import GridsMissingError
from egsa87.geodesy.numeric import Floats
from egsa87.model.datum_change import Trace
from egsa87.model.route import Moved, Route
from egsa87.model.status import Status

if TYPE_CHECKING:
    from egsa87.model.fast.stages import Kernel, Plan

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
        self._kernels: dict[bool, Kernel | None] = {}

    def pinned(self, large: bool) -> "Engine":
        return Engine(self._route, self._threads, large)

    def move_one(self, x: float, y: float, z: float, trace: Trace | None = None) -> tuple[float, float, float, Status]:
        return self._route.move_one(x, y, z, trace)

    def move(self, x: Floats, y: Floats, z: Floats) -> Moved:
        out = np.empty(x.size), np.empty(x.size), np.empty(x.size), np.empty(x.size, np.uint8)
        kernel = None
        if x.size >= POLYNOMIALS_FROM if self._large is None else self._large:
            with suppress(GridsMissingError):  # the rigorous path raises it again, if a point needs them
                kernel = self._kernel(compiled=bool(self._large or x.size >= COMPILED_FROM))

        def work(start: int) -> None:
            part = slice(start, start + _CHUNK)
            points, results = (x[part], y[part], z[part]), (out[0][part], out[1][part], out[2][part], out[3][part])
            if kernel:
                kernel(*points, results)
            left_over = np.flatnonzero(results[3] > Status.INVALID.value) if kernel else np.arange(points[0].size)
            self._rigorous(points, results, left_over)

        _share(work, range(0, x.size, _CHUNK), self._threads)
        return out

    def _rigorous(self, points: tuple[Floats, Floats, Floats], out: Moved, chosen: np.ndarray) -> None:
        for start in range(0, chosen.size, _RIGOROUS_BLOCK):
            block = chosen[start : start + _RIGOROUS_BLOCK]
            x, y, z, status = self._route.move(points[0][block], points[1][block], points[2][block])
            out[0][block], out[1][block], out[2][block], out[3][block] = x, y, z, status

    def _kernel(self, *, compiled: bool) -> "Kernel | None":
        from egsa87.model.fast import plan

        if compiled not in self._kernels:
            self._kernels[compiled] = plan.kernel_for(self._route, partial(_prepare, compiled=compiled))
        return self._kernels[compiled]

    def __getstate__(self) -> dict[str, object]:
        """Kernels are made and checked on the machine that runs them."""
        return {**vars(self), "_kernels": {}}


def _prepare(plan: "Plan", *, compiled: bool) -> "Kernel":
    if compiled:
        # The compiler is optional, and some systems forbid a program to make machine code.
        with suppress(ImportError, OSError, RuntimeError):
            from egsa87.model.fast.compiled import prepare

            return prepare(plan)
    from egsa87.model.fast.vectorised import prepare

    return prepare(plan)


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
