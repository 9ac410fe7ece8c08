"""The arguments and flags of the commands that take common points, and the reading of those points.

def command(first: common_points.First, second: common_points.Second = None, source: common_points.Source = None,
            to: common_points.Target = None, columns: common_points.Columns = None, sheet: flags.Sheet = None, ...):
    pairs = common_points.read(locals())
"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from egsa87.cli.console import say
from egsa87.wording import counted

if TYPE_CHECKING:
    from egsa87.formats.lists.points import Pairs

First = Annotated[
    Path,
    typer.Argument(
        metavar="POINTS",
        help="A list with both sets of coordinates, such as id,lat,lon,h,E,N; or the source side alone.",
    ),
]
Second = Annotated[
    Path | None, typer.Argument(metavar="[OTHER_SIDE]", help="The other side, joined to POINTS on the identifier.")
]
Source = Annotated[
    str | None,
    typer.Option("--from", metavar="SYSTEM", help="The source side's system, or local. By default it is recognised."),
]
Target = Annotated[
    str | None,
    typer.Option("--to", metavar="SYSTEM", help="The target side's system, or local. By default it is recognised."),
]
Columns = Annotated[
    str | None, typer.Option(metavar="SPEC", help="Name the columns in order, such as id,lat,lon,h,E,N.")
]
SkipBad = Annotated[
    bool, typer.Option("--skip-bad", help="Leave out bad rows and points that cannot be used, and account for each.")
]

_READING = ("source", "to", "columns", "sheet", "angles", "encoding", "separator", "decimal", "skip_bad")
_MOST_BAD_ROWS = 20


def read(arguments: Mapping[str, Any]) -> "Pairs":
    """Read the points that a command's `locals()` name, and say how they were understood."""
    from egsa87.analysis.common_points import read_pairs

    files = arguments["first"], arguments["second"]
    pairs = read_pairs(*files, **{name: arguments[name] for name in _READING if name in arguments})
    systems = (side.system.name if side.system else "a local plane" for side in (pairs.source, pairs.target))
    how = " and ".join(dict.fromkeys(side.read for side in (pairs.source, pairs.target) if side.read))
    count = len(pairs.source.ids)
    parts = (counted(count, "pair"), how, " → ".join(systems))
    say(f"{title(*files)}: {'; '.join(part for part in parts if part)}")
    bad_rows = list(dict.fromkeys((*pairs.source.bad_rows, *pairs.target.bad_rows)))
    for row in bad_rows[:_MOST_BAD_ROWS]:
        say(f"left out line {row.line}: {row.cause}")
    if len(bad_rows) > _MOST_BAD_ROWS:
        say(f"left out {len(bad_rows) - _MOST_BAD_ROWS:,} more rows, which --json lists")
    return pairs


def title(first: Path, second: Path | None) -> str:
    """The files' names, for a message or a report."""
    return first.name if second is None else f"{first.name} and {second.name}"
