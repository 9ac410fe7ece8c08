"""What a step between datums is told: the `Job` when it is made, and the `Call` each time it runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self, TypeAlias

from egsa87.geodesy.numeric import Values
from egsa87.model.status import Message
from egsa87.model.store import Corrections

Trace: TypeAlias = Callable[[str, str, tuple[str, ...], tuple[Values, ...]], None]
"""Told of each stage: its code, its title, labels, and for each label metres or a text."""


@dataclass(frozen=True)
class Job:
    """`folders` are searched for installed data. `options` are the user's settings that only some datums take."""

    method: str
    grids: Callable[[], Corrections] | None = None
    folders: tuple[Path, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    island: bool = False
    """Whether the step is for points on Kastellorizo."""


def _ignore(message: Message) -> None:
    pass


@dataclass(frozen=True)
class Call:
    """`extras` hold a value for each point, beside its coordinates. The rest is how a step speaks to the caller."""

    extras: Mapping[str, Values] = field(default_factory=dict)
    trace: Trace | None = None
    notice: Callable[[Message], None] = _ignore
    """Told what the user must know about these very points; perhaps more than once, and from several threads."""
    refuse: Callable[[Message], None] = _ignore
    """Told why a step does not take a single point."""
    large: bool = False
    """Whether the points are part of so many that a step may use a table in place of its formula."""

    @property
    def listens(self) -> bool:
        return self.notice is not _ignore

    def part(self, index: Any) -> Self:
        """For some of the points."""
        return replace(self, extras={key: v[index] for key, v in self.extras.items()}) if self.extras else self


PLAIN = Call()
