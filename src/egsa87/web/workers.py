"""Jobs run in other processes: a file that crashes a library or eats the memory then takes only its own job down."""

import logging
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import anyio
import anyio.to_process

from egsa87.errors import Egsa87Error
from egsa87.web.limits import Limits, megabytes
from egsa87.web.refusals import Refusal, too_large

if TYPE_CHECKING:
    from starlette.requests import Request

T = TypeVar("T")

_SMALL_WORKERS, _LARGE_WORKERS = 4, 2
# The readers follow no address that a file names. Should one ever try, GDAL and PROJ have no network here.
_CONFINED = {
    "GDAL_HTTP_PROXY": "disabled://none",  # curl refuses the scheme before it opens a connection
    "GDAL_HTTPS_PROXY": "disabled://none",
    "PROJ_NETWORK": "OFF",
}


class Workers:
    """Small and large jobs have separate lanes."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._small = anyio.CapacityLimiter(_SMALL_WORKERS)
        self._large = anyio.CapacityLimiter(_LARGE_WORKERS)

    async def run(self, task: Callable[..., T], *arguments: Any, size: int = 0, request: "Request | None" = None) -> T:
        """Return `task(*arguments)`, or raise a `Refusal`. A large job is stopped if the sender of `request` leaves."""
        limits = self._limits
        large = size > limits.small_job
        if large and self._large.statistics().tasks_waiting >= limits.waiting:
            raise Refusal(429, "busy", f"{limits.waiting} large jobs are waiting already; try again shortly")
        outcome: Any = Refusal(408, "too-slow", f"the job was stopped at the limit of {limits.seconds:g} s")
        with anyio.move_on_after(limits.seconds):
            async with anyio.create_task_group() as group:
                if large and request:
                    group.start_soon(_cancel_on_leaving, request, group.cancel_scope)
                try:
                    outcome = await anyio.to_process.run_sync(
                        _work, limits, task, arguments, cancellable=True, limiter=self._large if large else self._small
                    )
                except anyio.BrokenWorkerProcess:
                    outcome = Refusal(
                        422, "unreadable", "the reader stopped: the input is damaged, or needs too much memory"
                    )
                group.cancel_scope.cancel()
        if isinstance(outcome, _Crash):
            logging.getLogger("egsa87").error("a job failed unexpectedly\n%s", outcome.traceback)
            raise Refusal(422, "unreadable", f"the input could not be processed ({outcome.kind})")
        if isinstance(outcome, Refusal):
            raise outcome
        result: T = outcome
        return result


async def _cancel_on_leaving(request: "Request", scope: anyio.CancelScope) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
    scope.cancel()


class _Crash(NamedTuple):
    """The traceback is for the server's console, not for the sender."""

    kind: str
    traceback: str


def _work(limits: Limits, task: Callable[..., T], arguments: tuple[Any, ...]) -> T | Refusal | _Crash:
    _confine(limits)
    try:
        return task(*arguments)
    except Refusal as refusal:
        return refusal
    except Egsa87Error as error:
        return Refusal.of(error)
    except MemoryError:
        return too_large(f"the job needs more than the limit of {megabytes(limits.memory)} of memory")
    except BaseException as error:  # a panic in a Rust library is not an Exception
        return _Crash(type(error).__name__, traceback.format_exc())


@cache
def _confine(limits: Limits) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process; the server ends its workers itself
    os.environ.update(_CONFINED)
    if sys.platform != "win32":
        import resource

        for kind, most in ((resource.RLIMIT_DATA, limits.memory), (resource.RLIMIT_FSIZE, limits.output)):
            with suppress(ValueError, OSError):  # the system's own limit is lower, or it has no such limit
                resource.setrlimit(kind, (most, resource.getrlimit(kind)[1]))
