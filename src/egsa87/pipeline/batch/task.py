"""One file's conversion as a worker sees it: in this process, in another, or on another machine."""

import uuid
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeAlias

from egsa87.errors import Egsa87Error, InputError
from egsa87.formats.options import Options
from egsa87.formats.summary import Summary
from egsa87.pipeline.conversion import run
from egsa87.wording import joined, os_cause, tr


@dataclass(frozen=True)
class Task:
    name: str
    input: Path
    output_name: str
    workspace: Path
    options: Options
    large: bool
    lang: str = "en"


class Failure(NamedTuple):
    """An error as plain data, which any error survives on its way between processes."""

    code: str
    text: str


Answer: TypeAlias = Summary | Failure
Answers: TypeAlias = Generator[tuple[int, Answer], None, None]
Workers: TypeAlias = Callable[[Sequence[Task]], Answers]
"""Performs tasks, and yields each one's index and answer as it ends. Closing the generator stops the work."""


def perform(task: Task) -> Answer:
    """Convert into a new folder of the workspace, from which the batch takes the result.

    A worker never touches the output folder, so one that dies leaves nothing there, and a task may run twice.
    """
    try:
        folder = task.workspace / uuid.uuid4().hex[:12]
        folder.mkdir()
        return run(
            task.input, folder / task.output_name, task.options, name=task.name, large=task.large, lang=task.lang
        )
    except Exception as error:
        return failure(task.name, error)


def failure(name: str, error: BaseException) -> Failure:
    """The text always begins with the input's name."""
    if isinstance(error, Egsa87Error):
        code, text = error.code, str(error)
    elif isinstance(error, OSError) and error.strerror:
        code, text = "os", joined(": ", filter(None, (error.filename2 or error.filename, os_cause(error))))
    else:
        code, text = "unexpected", tr("unexpected {kind}: {error}", kind=type(error).__name__, error=error)
    return Failure(code, text if text.startswith(name) else f"{name}: " + text)


def worker_died(name: str) -> Failure:
    return failure(name, InputError(tr("its worker died; it may have run out of memory"), code="worker-died"))


def in_this_process(tasks: Sequence[Task]) -> Answers:
    yield from enumerate(map(perform, tasks))
