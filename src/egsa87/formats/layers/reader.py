"""Reading the layers of the job's input."""

from collections.abc import Callable, Iterable
from pathlib import Path

from egsa87.errors import InputError
from egsa87.formats.job import Job
from egsa87.formats.layers.layer import Layer, listed
from egsa87.formats.layers.table import format_of
from egsa87.wording import counted


def read_layers(job: Job, scratch: Path) -> list[Layer]:
    """All of them, or the one that `--layer` names."""
    layers: list[Layer] = format_of(job.input).code.read(job, scratch)
    names = [layer.name for layer in layers]
    wanted = job.options.layer
    if wanted is None:
        return layers
    chosen = [layer for layer in layers if layer.name == wanted]
    chosen = chosen or [layer for layer in layers if layer.name.casefold() == wanted.casefold()]
    if not chosen:
        raise InputError(f"{job.name} has no layer {wanted}; it has {listed(names, 50) or 'none'}", code="no-layer")
    return chosen


def describe(job: Job, features: Iterable[tuple[str, int]]) -> None:
    """Put in the summary what was read, from each layer's name and number of features."""
    counts = list(features)
    total = sum(count for _, count in counts)
    words = [format_of(job.input).title, counted(total, "feature")]
    if len(counts) > 1:
        words[1] += f" in {len(counts):,} layers"
    job.summary.read = ", ".join(words)
    job.summary.details["layers"] = [{"name": name, "features": count} for name, count in counts]


def counter(job: Job, total: int) -> Callable[[int], None]:
    """A function that adds to the number of features done, and reports progress."""
    done = 0

    def advance(features: int) -> None:
        nonlocal done
        done += features
        job.progress(done, max(done, total))

    return advance
