"""Sentences that can be said in another language.

`tr("{name} is empty", name=name)` is the English sentence, and a `str` like any other, but it remembers its template
and values. A front end says it in the user's language. Adding texts with `+` or `joined` keeps that;
an f-string or `str.join` loses it. Give a whole sentence one template, with no English word among its values.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self


class Template(NamedTuple):
    """With a `plural`, the value `count` chooses the form."""

    singular: str
    plural: str | None
    values: dict[str, Any]


class Text(str):
    parts: tuple[str | Template, ...]
    """A plain `str` among them is the same in every language."""

    def __new__(cls, parts: Iterable[str | Template]) -> Self:
        flat = tuple(each for part in parts for each in (part.parts if isinstance(part, Text) else (part,)))
        text = super().__new__(cls, "".join(part if isinstance(part, str) else _in_english(part) for part in flat))
        text.parts = flat
        return text

    def __str__(self) -> str:
        return self

    def __add__(self, other: str) -> "Text":
        return Text((self, other)) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Text":
        return Text((other, self)) if isinstance(other, str) else NotImplemented

    def __reduce__(self) -> tuple[object, ...]:
        return Text, (self.parts,)


def _in_english(template: Template) -> str:
    singular, plural, values = template
    return (singular if plural is None or values["count"] == 1 else plural).format_map(values)


def _kept(values: dict[str, Any]) -> dict[str, Any]:
    """Errors and paths as text, so that a Text can be pickled and holds on to nothing."""
    return {
        name: str(v) if isinstance(v, BaseException) or hasattr(v, "__fspath__") else v for name, v in values.items()
    }


def tr(template: str, /, **values: Any) -> Text:
    """`template` must be a literal, for Babel to find it. Its fields are those of `str.format`, by name."""
    return Text([Template(template, None, _kept(values))])


def trn(singular: str, plural: str, count: int, /, **values: Any) -> Text:
    """The same with two forms, in which `count` is a field too."""
    return Text([Template(singular, plural, _kept(values) | {"count": count})])


def joined(separator: str, texts: Iterable[object]) -> Text:
    """`separator.join` that keeps the templates."""
    return Text([part for text in texts for part in (separator, str(text))][1:])


def first_few(items: Sequence[object], most: int) -> Text:
    """Such as "A, B and 7 more"."""
    few = joined(", ", items[:most])
    return tr("{few} and {count:,} more", few=few, count=len(items) - most) if len(items) > most else few


def listed(names: Iterable[str], most: int = 12) -> Text:
    return first_few(list(names), most)
