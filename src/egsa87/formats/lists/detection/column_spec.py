"""`--columns`: the user's own word on what the columns hold."""

import re

from egsa87.errors import OptionError
from egsa87.formats.lists.detection.headers import X_ROLES, Y_ROLES, fold, names_a_position, read_label
from egsa87.wording import tr

_ROLES = "id, lat, lon, E, N, x, y, z, h, position, zone, sheet, epoch"
OTHER_ROLES = {"position": "position", "wkt": "position", "zone": "zone", "sheet": "sheet", "epoch": "epoch"}
"""Columns that are not one coordinate or the identifier."""


def named_columns(spec: str, header: list[str], width: int) -> dict[int, str]:
    """The name that `spec` gives to each column that it mentions. A name on several columns is D, M and S."""
    items = [item.strip() for item in spec.split(",")]
    if any("=" in item for item in items):
        named = _by_role(items, header, width)
    elif all(item.isdecimal() or _in_header(item, header) is not None for item in items):
        named = _selection([_column(item, header, width) for item in items], header)
    elif len(items) > width:
        raise _wrong(tr("it names {count} columns and the list has {width}", count=len(items), width=width))
    else:
        named = {column: item for column, item in enumerate(items) if item not in ("", "-", "_")}
    roles = {read_label(name).role for name in named.values()}
    horizontal = roles & {*X_ROLES, *Y_ROLES}
    in_one_cell = "position" in (OTHER_ROLES.get(name.lower()) for name in named.values())
    if (horizontal or ("=" not in spec and not in_one_cell)) and not names_a_position(list(named.values())):
        raise _wrong(tr("it needs both coordinates: lat and lon, E and N, or x and y"))
    return named


def _wrong(cause: str) -> OptionError:
    text = tr(
        "--columns: {cause}. Give the names in order, as in id,lat,lon,h (- skips a column), or by header or number, "
        "as in E=3,N=2",
        cause=cause,
    )
    return OptionError(text, code="columns")


def _by_role(items: list[str], header: list[str], width: int) -> dict[int, str]:
    named: dict[int, str] = {}
    for item in items:
        role, _, place = (part.strip() for part in item.partition("="))
        if not place or not (read_label(role).role or role.lower() in OTHER_ROLES):
            raise _wrong(tr("{item!r} is not a role with its column. The roles are {roles}", item=item, roles=_ROLES))
        if match := re.fullmatch(r"([0-9]{1,4})-([0-9]{1,4})", place):
            place = "+".join(map(str, range(int(match[1]), int(match[2]) + 1))) or place
        for part in [place] if _in_header(place, header) is not None else place.split("+"):
            column = _column(part.strip(), header, width)
            if column in named:
                raise _wrong(tr("column {column} is named twice", column=column + 1))
            named[column] = role
    return named


def _selection(columns: list[int], header: list[str]) -> dict[int, str]:
    """Columns picked by header or number. Where the headers do not say what they are, the order does."""
    names = [header[column] if column < len(header) else "" for column in columns]
    if names_a_position(names):
        unknown_first = not read_label(names[0]).role
        unknown_last = len(names) == 4 and not read_label(names[3]).role and read_label(names[2]).role != "z"
        names = ["id" if unknown_first else names[0], *names[1:-1], "z" if unknown_last else names[-1]]
    elif len(columns) in (2, 4):
        names = ["x", "y"] if len(columns) == 2 else ["id", "x", "y", "z"]
    else:
        raise _wrong(tr("it does not say which of these columns is which"))
    return dict(zip(columns, names, strict=True))


def _in_header(name: str, header: list[str]) -> int | None:
    if name in header and name:
        return header.index(name)
    return next((column for column, other in enumerate(header) if name and fold(other) == fold(name)), None)


def _column(place: str, header: list[str], width: int) -> int:
    column = int(place) - 1 if place.isdecimal() and len(place) < 9 else _in_header(place, header)
    if column is None or not 0 <= column < width:
        if not header:
            raise _wrong(
                tr("the list has no column {place!r}: it has {width}, and it has no header", place=place, width=width)
            )
        names = ", ".join(filter(None, header))[:300]
        raise _wrong(
            tr(
                "the list has no column {place!r}: it has {width}, and its header is {names}",
                place=place,
                width=width,
                names=names,
            )
        )
    return column
