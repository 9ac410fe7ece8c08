"""Saying a text in the user's language, from the gettext catalogue in locale/.

The .po file itself is read, with the standard library, so that no copy of the package needs compiling. Nothing here
remembers a current language: a server may answer in two at once.
"""

import os
import re
import sys
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from egsa87.errors import OptionError
from egsa87.wording import Quotation, Template, Text, os_cause, tr

LANGUAGES = ("el", "en")

_FORMS = re.compile(r'(?:msgid_plural .*\n)?msgstr\S* "(.*)"\n(?:msgstr\[1\] "(.*)"\n)?')
_WINDOWS_GREEK = 0x08  # LANG_GREEK, the low ten bits of a language identifier


def in_language(said: object, lang: str) -> str:
    """A Text, an error, a Message, or anything whose `str()` is a Text, in "el" or "en".

    What has no template, such as a file's name, is given as it is. A template that has no Greek stays English.
    """
    text = text_of(said)
    if checked(lang) == "en" or not isinstance(text, Text):
        return str.__str__(text)  # a plain str
    return "".join(_between(part) if isinstance(part, str) else _translated(part, lang) for part in text.parts)


def checked(lang: str) -> str:
    if lang not in LANGUAGES:
        raise OptionError(tr("the language must be el or en, not {lang!r}", lang=lang), code="language")
    return lang


def chosen_language(asked: str | None = None) -> str:
    """`asked`, else EGSA87_LANG, else the system's language. A locale's name, such as el_GR.UTF-8, will do."""
    name = asked if asked is not None else os.environ.get("EGSA87_LANG", "").strip()
    if asked is None and not name:
        return system_language()
    return _language_of(name) if _language_of(name) in LANGUAGES else checked(name)


def system_language() -> str:
    """Greek if that is the language of Windows' own menus, or elsewhere of the locale's messages. Otherwise English."""
    if sys.platform == "win32":  # which has no LANG, and whose locale says only how numbers and dates are written
        import ctypes

        return "el" if ctypes.windll.kernel32.GetUserDefaultUILanguage() & 0x3FF == _WINDOWS_GREEK else "en"
    locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "C")
    preferred = [] if _language_of(locale) in ("c", "posix") else os.environ.get("LANGUAGE", "").split(":")
    return next((lang for lang in map(_language_of, [*preferred, locale]) if lang in LANGUAGES), "en")


def catalogue_path(lang: str) -> Path:
    return Path(__file__).parent / "locale" / lang / "egsa87.po"


@cache
def catalogue(lang: str) -> "Catalogue":
    return Catalogue("" if lang == "en" else catalogue_path(lang).read_text(encoding="utf-8"))


class Catalogue:
    """An entry is parsed only when it is asked for, as a short command needs three of over two thousand."""

    def __init__(self, po: str) -> None:
        self._po = (po + "\n").replace('"\n"', "")  # each string on one line
        self._found: dict[str, tuple[str, str] | None] = {}

    def get(self, english: str, default: tuple[str, str]) -> tuple[str, str]:
        """The singular and the plural of a template. An empty or fuzzy entry gives `default`, as after msgfmt."""
        if english not in self._found:
            self._found[english] = self._parse(english)
        return self._found[english] or default

    def _parse(self, english: str) -> tuple[str, str] | None:
        escaped = re.sub(r'["\\]', r"\\\g<0>", english).replace("\n", r"\n").replace("\t", r"\t")
        line = f'\nmsgid "{escaped}"\n'
        start = self._po.find(line) if english else -1
        if start < 0 or "\n#, fuzzy" in self._po[self._po.rfind("\n\n", 0, start) : start]:
            return None
        forms = _FORMS.match(self._po, start + len(line))
        return (_unescaped(forms[1]), _unescaped(forms[2] or forms[1])) if forms and forms[1] else None


def _unescaped(text: str) -> str:
    return re.sub(r"\\(.)", lambda m: {"n": "\n", "t": "\t"}.get(m[1], m[1]), text) if "\\" in text else text


def _language_of(locale: str) -> str:
    return re.split(r"[-_.@]", locale.lower())[0]


def text_of(said: object) -> str:
    """The sentence of an error, a Message or a summary, still in no one language."""
    if isinstance(said, tuple) and hasattr(said, "text"):  # a Message
        return str(said.text)
    if isinstance(said, OSError) and said.strerror:
        name = said.filename2 or said.filename
        return Text((f"{name}: " if name else "", os_cause(said)))
    return str(said)


def _between(part: str) -> str:
    """What joins two texts. A semicolon is the question mark of Greek, which has a raised dot in its place."""
    return part.replace(";", "·") if part in ("; ", "); ") else part


def _translated(template: Template, lang: str) -> str:
    singular, plural, values = template
    forms = catalogue(lang).get(singular, (singular.replace("}; {", "}· {"), plural or singular))
    return _Values(lang).vformat(forms[plural is not None and values["count"] != 1], (), values)


class _Values(Formatter):
    """Says the values of a template in its language too."""

    def __init__(self, lang: str) -> None:
        self.lang = lang

    def convert_field(self, value: Any, conversion: str | None) -> Any:
        text = str(value)
        if isinstance(value, Quotation) and not conversion:
            return f"«{text}»"
        if isinstance(text, Text):
            value = Text([in_language(text, self.lang)])
        if conversion == "r" and isinstance(value, str):
            return f"«{str.__repr__(value)[1:-1]}»"
        return super().convert_field(value, conversion)

    def format_field(self, value: Any, format_spec: str) -> str:
        """A comma is the decimal mark in Greek, so thousands are set apart by spaces.

        The decimal point stays, as it is in the data and in what the user types.
        """
        text = format(value, format_spec)
        return text.replace(",", "\N{NO-BREAK SPACE}") if "," in format_spec else text
