"""The lists that a command analyses. Each is read with the same flags, and its reading is told in the same words."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from egsa87 import analysis
from egsa87.cli import flags
from egsa87.cli.console import say
from egsa87.wording import both, joined, tr, trn

if TYPE_CHECKING:
    from egsa87.formats.lists.points import Pairs, Points
    from egsa87.formats.rejects import BadRow

_MOST_BAD_ROWS = 20
_SIDE = "side's system, or local. By default it is recognised."


@dataclass(frozen=True, kw_only=True)
class ListInput(flags.Reading):
    skip_bad: flags.SkipBad = False

    def points(self, path: Path, model: Path | None = None) -> "Points":
        points = analysis.read_points(path, model=model, **vars(self))
        say_reading(
            path.name,
            [trn("{count:,} point", "{count:,} points", len(points.ids)), points.read, _system(points)],
            points.bad_rows,
        )
        return points

    def say_unused(self, *, but: Sequence[str] = ()) -> None:
        """A note for each flag that was given to a job with no list of points."""
        for name, value in vars(self).items():
            if value and name not in but:
                flag = "from" if name == "source" else name.replace("_", "-")
                say(tr("note: --{flag} has no effect without a list of points", flag=flag))


@dataclass(frozen=True, kw_only=True)
class CommonPoints(flags.Reading):
    source: Annotated[str | None, typer.Option("--from", metavar="SYSTEM", help=f"The source {_SIDE}")] = None
    to: Annotated[str | None, typer.Option(metavar="SYSTEM", help=f"The target {_SIDE}")] = None
    skip_bad: flags.SkipBad = False
    first: Annotated[
        Path,
        typer.Argument(
            metavar="POINTS",
            help="A list with both sets of coordinates, such as id,lat,lon,h,E,N; or the source side alone.",
        ),
    ]
    second: Annotated[
        Path | None, typer.Argument(metavar="[OTHER_SIDE]", help="The other side, joined to POINTS on the identifier.")
    ] = None

    @property
    def title(self) -> str:
        """The files' names, for a message or a report."""
        return both(path.name for path in (self.first, self.second) if path)

    def pairs(self) -> "Pairs":
        pairs = analysis.read_pairs(**vars(self))
        sides = pairs.source, pairs.target
        how = both(dict.fromkeys(side.read for side in sides if side.read))
        parts = [
            trn("{count:,} pair", "{count:,} pairs", len(pairs.source.ids)),
            how,
            joined(" → ", map(_system, sides)),
        ]
        say_reading(self.title, parts, list(dict.fromkeys(row for side in sides for row in side.bad_rows)))
        return pairs


def say_reading(name: str, parts: Sequence[str], bad_rows: Sequence["BadRow"]) -> None:
    """One line on how a list was understood, then the rows that --skip-bad left out."""
    say(name + ": " + joined("; ", filter(None, parts)))
    for row in bad_rows[:_MOST_BAD_ROWS]:
        say(tr("left out line {line}: {cause}", line=row.line, cause=row.cause))
    if len(bad_rows) > _MOST_BAD_ROWS:
        say(tr("left out {count:,} more rows", count=len(bad_rows) - _MOST_BAD_ROWS))


def _system(points: "Points") -> str:
    return points.system.name if points.system else tr("a local plane")
