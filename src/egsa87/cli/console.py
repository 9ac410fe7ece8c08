"""What every command shows: data on standard output, messages on standard error."""

import json
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol, TypeVar

import typer

from egsa87.cli.language import said
from egsa87.model.progress import Progress
from egsa87.model.status import WARNINGS_OF_POINTS, Message
from egsa87.wording import tr

_QUIET_SECONDS = 0.5  # a job shorter than this shows no bar


class Finding(Protocol):
    """What an analysis or an export returns."""

    @property
    def notices(self) -> Iterable[Message]: ...
    def to_dict(self) -> dict[str, Any]: ...


F = TypeVar("F", bound=Finding)


def new_app() -> typer.Typer:
    """The `app` of a subcommand's module."""
    return typer.Typer(add_completion=False, rich_markup_mode=None)


def _printable(text: str) -> str:
    """Users' text may hold control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "�", text)


def say(message: object) -> None:
    print(_printable(said(message)), file=sys.stderr)


def say_notices(notices: Iterable[Message]) -> None:
    for notice in notices:
        warns = notice.code in ("approximate", *WARNINGS_OF_POINTS)
        say(tr("warning: {text}", text=notice.text) if warns else tr("note: {text}", text=notice.text))


def show(text: object = "") -> None:
    print(_printable(said(text)))


def show_json(data: object) -> None:
    print(json.dumps(data, ensure_ascii=False, indent=2, allow_nan=False))


def show_result(result: F, in_words: Callable[[F], None], as_json: bool) -> None:
    """The result on standard output, then its notices."""
    if as_json:
        show_json(result.to_dict())
    else:
        in_words(result)
    say_notices(result.notices)


def show_rest(count: int, shown: int, what: str) -> None:
    """The line under a table that was cut."""
    if count > shown:
        show(tr("and {count:,} {what}, which --json and --report list", count=count - shown, what=what))


def show_table(rows: Sequence[Sequence[object]], align: str = "") -> None:
    """Aligned columns. `align` has "<" or ">" for each; by default only the first is to the left."""
    cells = [[said(cell) for cell in row] for row in rows]
    widths = [max(len(row[i]) for row in cells if i < len(row)) for i in range(max(map(len, cells), default=0))]
    sides = (align or "<").ljust(len(widths), ">")
    for row in cells:
        line = "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=False))
        print(_printable(line.rstrip()))


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A callback that draws a bar, on a terminal and once the job proves long."""
    started = time.monotonic()
    with ExitStack() as stack:
        draw: Progress | None = None

        def update(done: int, total: int | None) -> None:
            nonlocal draw
            if draw is None and time.monotonic() - started >= _QUIET_SECONDS and sys.stderr.isatty():
                draw = _start_bar(stack, label)
            if draw:
                draw(done, total)

        yield update


def _start_bar(stack: ExitStack, label: str) -> Progress:
    from rich import console, markup, progress

    bar = stack.enter_context(progress.Progress(console=console.Console(stderr=True), transient=True))
    task = bar.add_task(markup.escape(_printable(said(label))), total=None)
    return lambda done, total: bar.update(task, completed=done, total=total)
