"""Reading a single list, or one typed point, for an analysis command."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from egsa87.cli.console import say
from egsa87.errors import InputError

if TYPE_CHECKING:
    from egsa87.formats.lists.points import Points

_READING = ("source", "columns", "sheet", "angles", "encoding", "separator", "decimal", "skip_bad")
_MOST_BAD_ROWS = 20


def read_list(path: Path, arguments: Mapping[str, Any]) -> "Points":
    """Read a list with the options among a command's `locals()`, and say how it was understood."""
    from egsa87.analysis.point_lists import read_points

    points = read_points(path, **{name: arguments[name] for name in _READING if name in arguments})
    count, system = len(points.ids), points.system.name if points.system else "a local plane"
    say(f"{path.name}: {count:,} point{'' if count == 1 else 's'}; {points.read}; {system}")
    for row in points.bad_rows[:_MOST_BAD_ROWS]:
        say(f"left out line {row.line}: {row.cause}")
    if len(points.bad_rows) > _MOST_BAD_ROWS:
        say(f"left out {len(points.bad_rows) - _MOST_BAD_ROWS:,} more rows")
    return points


def typed_point(words: tuple[str, str], source: str | None, angles: str | None) -> "Points":
    """Two coordinates in either order. Numbers in no Greek system are refused."""
    from egsa87.analysis.point_lists import make_points
    from egsa87.geodesy.angles import parse_angle, parse_packed
    from egsa87.model.crs import get_system
    from egsa87.model.recognise import axis_order, recognise_numbers, why_unrecognised

    def number(word: str) -> float:
        if angles == "dd.mmss":
            return parse_packed(word)
        try:
            return float(word.replace(",", "."))
        except ValueError:
            return parse_angle(word)[0]

    first, second = map(number, words)
    reading = recognise_numbers(first, second)
    system = get_system(source) if source else reading.system if reading else None
    if system is None:
        raise InputError(f"{' '.join(words)}: {why_unrecognised(first, second)}", code="unrecognised")
    x, y = (second, first) if axis_order(system, first, second) else (first, second)
    return make_points(x, y, system, ids=[" ".join(words)])
