"""Jobs run in other processes: a file that crashes a library or eats the memory then takes only its own job down."""

import gc
import logging
import os
import signal
import sys
import tempfile
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import anyio
import anyio.to_process
import anyio.to_thread

from egsa87.crs.bundled_data import use_bundled_data
from egsa87.errors import Egsa87Error
from egsa87.web.limits import Limits, megabytes
from egsa87.web.refusals import Refusal, too_large
from egsa87.web.speech import SPEECH, Speech
from egsa87.web.uploads import Scratch
from egsa87.wording import tr

if TYPE_CHECKING:
    from starlette.requests import Request

T = TypeVar("T")

_SMALL_WORKERS, _LARGE_WORKERS = 4, 2
# The readers follow no address that a file names. Should one ever try, GDAL and PROJ have no network here.
_CONFINED = {
    "GDAL_HTTP_PROXY": "disabled://none",  # curl refuses the scheme before it opens a connection
    "GDAL_HTTPS_PROXY": "disabled://none",
    "NO_PROXY": "",
    "no_proxy": "",
    "PROJ_NETWORK": "OFF",
}


class Workers:
    """Small and large jobs have separate lanes."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._small = anyio.CapacityLimiter(_SMALL_WORKERS)
        self._large = anyio.CapacityLimiter(_LARGE_WORKERS)

    async def run(
        self,
        task: Callable[..., T],
        *arguments: Any,
        size: int = 0,
        scratch: Scratch | None = None,
        request: "Request | None" = None,
    ) -> T:
        """Return `task(*arguments)`, or raise a `Refusal`.

        Args:
            size: the bytes of input, besides those in `scratch`.
            scratch: takes the task's temporary files too, since a worker that is killed cannot clear them away.
            request: a large job is stopped if its sender leaves.
        """
        limits = self._limits
        job = limits, SPEECH.get(), task, arguments, scratch.folder("temporary") if scratch else None
        large = size + (scratch.size if scratch else 0) > limits.small_job
        if large and self._large.statistics().tasks_waiting >= limits.waiting:
            raise Refusal(
                429, "busy", tr("{count} large jobs are waiting already; try again shortly", count=limits.waiting)
            )
        outcome: Any = Refusal(
            408, "too-slow", tr("the job was stopped at the limit of {seconds:g} s", seconds=limits.seconds)
        )
        with anyio.move_on_after(limits.seconds):
            async with anyio.create_task_group() as group:
                if large and request:
                    group.start_soon(_cancel_on_leaving, request, group.cancel_scope)
                try:
                    outcome = await anyio.to_process.run_sync(
                        _work, *job, cancellable=True, limiter=self._large if large else self._small
                    )
                except anyio.BrokenWorkerProcess:
                    outcome = Refusal(
                        422, "unreadable", tr("the reader stopped: the input is damaged, or needs too much memory")
                    )
                group.cancel_scope.cancel()
        result: T = _result(outcome)
        return result

    async def run_on_thread(self, task: Callable[..., T], *arguments: Any) -> T:
        """The same in the server's own process, for work that is slight or only waits, and reads no upload."""
        return _result(await anyio.to_thread.run_sync(_attempt, self._limits, task, arguments))


async def _cancel_on_leaving(request: "Request", scope: anyio.CancelScope) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
    scope.cancel()


class _Crash(NamedTuple):
    """The traceback is for the server's console, not for the sender."""

    kind: str
    traceback: str


def _result(outcome: T | Refusal | _Crash) -> T:
    if isinstance(outcome, _Crash):
        logging.getLogger("egsa87").error("a job failed unexpectedly\n%s", outcome.traceback)
        raise Refusal(422, "unreadable", tr("the input could not be processed ({kind})", kind=outcome.kind))
    if isinstance(outcome, Refusal):
        raise outcome
    return outcome


def _work(
    limits: Limits, speech: Speech, task: Callable[..., T], arguments: tuple[Any, ...], temporary: Path | None
) -> T | Refusal | _Crash:
    _confine(limits)
    SPEECH.set(speech)
    tempfile.tempdir = str(temporary) if temporary else None
    return _attempt(limits, task, arguments)


def _attempt(limits: Limits, task: Callable[..., T], arguments: tuple[Any, ...]) -> T | Refusal | _Crash:
    try:
        return task(*arguments)
    except Refusal as refusal:
        return refusal
    except Egsa87Error as error:
        return Refusal.of(error)
    except MemoryError:
        return too_large(tr("the job needs more than the limit of {size} of memory", size=megabytes(limits.memory)))
    except BaseException as error:  # a panic in a Rust library is not an Exception
        return _Crash(type(error).__name__, traceback.format_exc())


@cache
def _confine(limits: Limits) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process; the server ends its workers itself
    gc.set_threshold(200_000)  # or a million parsed points would be searched for cycles over and over
    os.environ.update(_CONFINED)
    use_bundled_data()
    if sys.platform != "win32":
        import resource

        for kind, most in ((resource.RLIMIT_DATA, limits.memory), (resource.RLIMIT_FSIZE, limits.output)):
            with suppress(ValueError, OSError):  # the system's own limit is lower, or it has no such limit
                resource.setrlimit(kind, (most, resource.getrlimit(kind)[1]))
