"""Workers on this machine. In the standard library's pools, one that dies fails every task that is under way."""

import multiprocessing
import signal
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing.connection import Connection, wait
from typing import Any

from egsa87.model.engine import cores
from egsa87.pipeline.batch.task import Answers, Task, in_this_process, perform, worker_died

_MOST_WORKERS = 60  # Windows waits for at most 63 handles


def in_processes(tasks: Sequence[Task], jobs: int | None = None) -> Answers:
    """`jobs` at once, by default one a core. A worker that dies fails its own task, and is replaced."""
    if len(tasks) == 1:
        yield from in_this_process(tasks)
        return
    jobs = min(jobs or cores(), len(tasks), _MOST_WORKERS)
    threads = max(1, cores() // jobs)
    waiting = deque(enumerate(tasks))
    workers: dict[Any, Any] = {}
    busy: dict[Any, int] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                pipe = next((pipe for pipe in workers if pipe not in busy), None) or _start(workers)
                busy[pipe], task = waiting.popleft()
                with suppress(OSError):  # a death shows when the answer is read
                    pipe.send(replace(task, options=replace(task.options, threads=task.options.threads or threads)))
            ready: Any
            for ready in wait(busy, timeout=0.5):  # on Windows, Ctrl-C cannot end an endless wait
                index = busy.pop(ready)
                try:
                    answer = ready.recv()
                except (EOFError, OSError):
                    _stop(ready, workers.pop(ready))
                    answer = worker_died(tasks[index].name)
                yield index, answer
    finally:
        for pipe, process in workers.items():
            if pipe in busy:
                process.kill()
            pipe.close()
        for pipe, process in workers.items():
            _stop(pipe, process)


def _start(workers: dict[Any, Any]) -> Any:
    """Spawned on every system: a fork would inherit the locked threads of polars, GDAL and lazrs."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    with _deaf_to_interrupts():
        process.start()
    theirs.close()
    workers[ours] = process
    return ours


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """A child inherits this on POSIX, so that Ctrl-C during its imports prints no traceback."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _stop(pipe: Any, process: Any) -> None:
    pipe.close()
    process.join(5)
    process.kill()
    process.join()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole console, and the batch deals with it
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(perform(pipe.recv()))
