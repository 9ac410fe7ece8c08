"""Finding the records in a JSON document, and their fields."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from egsa87.formats.lists.detection.headers import names_a_position

Record: TypeAlias = dict[str, Any]
Keys: TypeAlias = tuple[str, ...]
"""The way from a record to one of its fields."""
_DEEPEST = 6


@dataclass(frozen=True)
class Document:
    """`holder` is the array or object within `root` that has the records, and `fields` the place of each column."""

    root: Any
    holder: list[Record] | dict[str, Record]
    fields: list[Keys]


def holders(value: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """Every array of objects, and every object of like objects, that is not inside an array."""
    if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        yield keys, value
    elif isinstance(value, dict) and len(keys) < _DEEPEST:
        members = list(value.values())
        if len(members) > 1 and all(isinstance(m, dict) and m.keys() & members[0].keys() for m in members):
            yield keys, value
        else:
            for key, member in value.items():
                yield from holders(member, (*keys, key))


def fields_of(record: Record, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """An object that holds a position is opened, and so is "attributes", which `--format json` writes."""
    for key, value in record.items():
        if isinstance(value, dict) and (
            (key, keys) == ("attributes", ()) or _has_position(value, _DEEPEST - len(keys))
        ):
            yield from fields_of(value, (*keys, key))
        else:
            yield (*keys, key), value


def _has_position(value: Any, depth: int) -> bool:
    if not isinstance(value, dict) or depth < 0:
        return False
    own = "coordinates" in value or names_a_position(list(value))
    return own or any(_has_position(member, depth - 1) for member in value.values())


def plain_members(value: Any, depth: int = 2) -> Iterator[tuple[str, Any]]:
    """The texts and numbers near the top of a document, which may name its system."""
    for key, member in value.items() if isinstance(value, dict) and depth else ():
        if isinstance(member, str | int):
            yield key, member
        for inner, text in plain_members(member, depth - 1):
            yield f"{key} {inner}", text
