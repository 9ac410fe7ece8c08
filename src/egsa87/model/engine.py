"""Runs a route over arrays of any size: it chooses the path, and shares the work among threads."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from egsa87.errors import GridsMissingError
from egsa87.geodesy.numeric import Floats
from egsa87.model.job import PLAIN, Call
from egsa87.model.route import Route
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
        self.route = route
        self._threads = threads
        self._large = large
        self._ways: dict[bool, tuple[Kernel | None, Route]] = {}

    def pinned(self, large: bool) -> "Engine":
        return Engine(self.route, self._threads, large)

    def move(self, points: Sequence[Floats], out: Sequence[Any], call: Call = PLAIN) -> None:
        """From flat x, y and z into contiguous x, y, z and status. A z of None there is not wanted."""
        x, y, z = points
        kernel, route = None, self.route
        if x.size >= POLYNOMIALS_FROM if self._large is None else self._large:
            call = replace(call, large=True)
            with suppress(GridsMissingError):  # the rigorous path raises it again, if a point needs them
                kernel, route = self._fast_way(compiled=bool(self._large or x.size >= COMPILED_FROM))

        def fast(start: int) -> Any:
            """Returns the indexes of the points that are left over."""
            assert kernel
            part = slice(start, start + _CHUNK)
            new_z = np.empty(x[part].size) if out[2] is None else out[2][part]
            kernel(x[part], y[part], z[part], (out[0][part], out[1][part], new_z, out[3][part]))
            return start + np.flatnonzero(out[3][part] > Status.INVALID.value)

        def rigorous(start: int) -> None:
            block = slice(start, start + _RIGOROUS_BLOCK)
            part = block if left_over is None else left_over[block]
            moved = route.move(x[part], y[part], z[part], call.part(part))
            for array, values in zip(out, moved, strict=True):
                if array is not None:
                    array[part] = values

        left_over = np.concatenate(self._share(fast, x.size, _CHUNK)) if kernel and x.size else None
        self._share(rigorous, x.size if left_over is None else left_over.size, _RIGOROUS_BLOCK)

    def _share(self, work: Callable[[int], Any], count: int, step: int) -> list[Any]:
        """Run `work(start)` for each `step` of `count` points.

        The threads last for one call, so none is left over to break a fork or to be shared between callers.
        """
        starts = range(0, count, step)
        threads = min(self._threads or cores(), len(starts))
        if threads <= 1:
            return list(map(work, starts))
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(work, starts))

    def _fast_way(self, *, compiled: bool) -> "tuple[Kernel | None, Route]":
        """The kernel for the whole route if there is one, and the route for the points that it leaves."""
        from egsa87.model.fast import official_step, plan

        if compiled not in self._ways:
            kernel = plan.kernel_for(self.route, partial(_prepare, compiled=compiled))
            # Beside the other steps of such a route, compiling this one would cost more than it saves.
            route = self.route if kernel else official_step.quickened(self.route, partial(_prepare, compiled=False))
            self._ways[compiled] = kernel, route
        return self._ways[compiled]

    def __getstate__(self) -> dict[str, object]:
        """Kernels are made and checked on the machine that runs them."""
        return {**vars(self), "_ways": {}}


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _prepare(plan: "Plan", *, compiled: bool) -> "Kernel":
    if compiled:
        # The compiler is optional, and some systems forbid a program to make machine code.
        with suppress(ImportError, OSError, RuntimeError):
            from egsa87.model.fast.compiled import prepare

            return prepare(plan)
    from egsa87.model.fast.vectorised import prepare

    return prepare(plan)
