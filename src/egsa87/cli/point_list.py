"""Reading a single list, or one typed point, for an analysis command."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from egsa87.cli.console import say
from egsa87.wording import counted

if TYPE_CHECKING:
    from egsa87.formats.lists.points import Points

_READING = ("source", "model", "columns", "sheet", "angles", "encoding", "separator", "decimal", "skip_bad")
_MOST_BAD_ROWS = 20


def read_list(path: Path, arguments: Mapping[str, Any]) -> "Points":
    """Read a list with the options among a command's `locals()`, and say how it was understood."""
    from egsa87.analysis.point_lists import read_points

    points = read_points(path, **{name: arguments[name] for name in _READING if name in arguments})
    count, system = len(points.ids), points.system.name if points.system else "a local plane"
    say(f"{path.name}: {counted(count, 'point')}; {points.read}; {system}")
    for row in points.bad_rows[:_MOST_BAD_ROWS]:
        say(f"left out line {row.line}: {row.cause}")
    if len(points.bad_rows) > _MOST_BAD_ROWS:
        say(f"left out {len(points.bad_rows) - _MOST_BAD_ROWS:,} more rows")
    return points


def typed_point(words: tuple[str, str], arguments: Mapping[str, Any]) -> "Points":
    """Two coordinates as `egsa87 point` takes them; with a plane model, in that model's source plane."""
    from egsa87.analysis.point_lists import make_points
    from egsa87.formats.lists.reader import named_systems
    from egsa87.formats.options import Options
    from egsa87.pipeline.typed_point import read_typed

    system, _ = named_systems(Options(source=arguments["source"], model=arguments["model"]))
    typed = read_typed(list(words), system, packed=arguments["angles"] == "dd.mmss")
    return make_points(typed.x, typed.y, typed.system, ids=[" ".join(words)])
