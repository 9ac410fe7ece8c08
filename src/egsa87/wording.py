"""Sentences that can be said in another language.

`tr("{name} is empty", name=name)` is the English sentence, and a `str` like any other, but it remembers its template
and values, from which `languages.in_language` says it in Greek. Adding texts with `+` or `joined` keeps that;
an f-string or `str.join` loses it. Give a whole sentence one template, with no English word among its values.
"""

import errno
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

    def __format__(self, spec: str) -> str:
        return self[:1].upper() + self[1:] if spec == "capital" else super().__format__(spec)

    def __add__(self, other: str) -> "Text":
        return Text((self, other)) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Text":
        return Text((other, self)) if isinstance(other, str) else NotImplemented

    def __reduce__(self) -> tuple[object, ...]:
        return Text, (self.parts,)


class Quotation(str):
    """A library's own words, which stay English. A Greek sentence puts them in quotation marks."""


def _in_english(template: Template) -> str:
    singular, plural, values = template
    return (singular if plural is None or values["count"] == 1 else plural).format_map(values)


def _kept(values: dict[str, Any]) -> dict[str, Any]:
    """Errors and paths as text, so that a Text can be pickled and holds on to nothing."""
    return {
        name: _of_error(v) if isinstance(v, BaseException) else str(v) if hasattr(v, "__fspath__") else v
        for name, v in values.items()
    }


def _of_error(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        before, found, after = str(error).partition(error.strerror)
        if found:
            return Text((before, os_cause(error), after))
    text = str(error)
    return text if isinstance(text, Text) else Quotation(text)


def tr(template: str, /, **values: Any) -> Text:
    """`template` must be a literal, for Babel to find it. Its fields are those of `str.format`, by name."""
    return Text([Template(template, None, _kept(values))])


def trn(singular: str, plural: str, count: int, /, **values: Any) -> Text:
    """The same with two forms, in which `count` is a field too."""
    return Text([Template(singular, plural, _kept(values) | {"count": count})])


def joined(separator: str, texts: Iterable[object]) -> Text:
    """`separator.join` that keeps the templates."""
    return Text([part for text in texts for part in (separator, str(text))][1:])


def replaced(text: str, old: str, new: str) -> str:
    """`str.replace` that keeps the templates: it changes their values and the plain parts."""
    if not isinstance(text, Text):
        return text.replace(old, new)
    return Text(
        part.replace(old, new)
        if isinstance(part, str)
        else part._replace(
            values={k: replaced(v, old, new) if isinstance(v, str) else v for k, v in part.values.items()}
        )
        for part in text.parts
    )


def first_few(items: Sequence[object], most: int) -> Text:
    """Such as "A, B and 7 more"."""
    few = joined(", ", items[:most])
    return tr("{few} and {count:,} more", few=few, count=len(items) - most) if len(items) > most else few


def listed(names: Iterable[str], most: int = 12) -> Text:
    return first_few(list(names), most)


def capital(text: object) -> Text:
    """With a capital first letter, in whichever language it is said."""
    return tr("{text:capital}", text=Text([str(text)]))


def number(value: float, spec: str = ",") -> Text:
    """A number outside a sentence. `f"{count:,}"` will not do: in Greek, 1,234 is a little more than one."""
    return Text([Template(f"{{value:{spec}}}", None, {"value": value})])


def os_cause(error: OSError) -> str:
    """`error.strerror`, such as "Permission denied", as a Text where the cause is a common one."""
    if isinstance(error.strerror, Text):
        return error.strerror
    if getattr(error, "winerror", None) in (32, 33):
        return tr("The file is open in another program")
    causes = {
        errno.ENOENT: tr("No such file or directory"),
        errno.EACCES: tr("Permission denied"),
        errno.EPERM: tr("Operation not permitted"),
        errno.EEXIST: tr("File exists"),
        errno.EISDIR: tr("Is a directory"),
        errno.ENOTDIR: tr("Not a directory"),
        errno.ENOTEMPTY: tr("Directory not empty"),
        errno.ENOSPC: tr("No space left on device"),
        errno.EDQUOT: tr("Disk quota exceeded"),
        errno.EFBIG: tr("File too large"),
        errno.EROFS: tr("Read-only file system"),
        errno.ENAMETOOLONG: tr("File name too long"),
        errno.ELOOP: tr("Too many levels of symbolic links"),
        errno.EMFILE: tr("Too many open files"),
        errno.EINVAL: tr("Invalid argument"),
        errno.EIO: tr("Input/output error"),
        errno.ENOMEM: tr("Cannot allocate memory"),
        errno.EADDRINUSE: tr("Address already in use"),
        errno.ECONNREFUSED: tr("Connection refused"),
        errno.ECONNRESET: tr("Connection reset by peer"),
        errno.ENETUNREACH: tr("Network is unreachable"),
        errno.ETIMEDOUT: tr("Connection timed out"),
    }
    return causes.get(error.errno or 0) or error.strerror or str(error)


def both(texts: Iterable[object]) -> Text:
    """Such as "A and B"."""
    first, *others = [*map(str, texts)] or [""]
    return tr("{first} and {second}", first=first, second=both(others)) if others else Text([first])
