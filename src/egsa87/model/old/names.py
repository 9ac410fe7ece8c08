"""Sheets and centres as people name them: by number, in old or modern Greek, or in Latin letters."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

from egsa87.errors import InputError, OptionError
from egsa87.geodesy.angles import parse_angle, parse_packed
from egsa87.model.old.sheet import ATHENS, Sheet, minutes
from egsa87.model.old.table import Table
from egsa87.model.parameters import DEGREES_BOX
from egsa87.wording import Text, first_few, tr

_LONGEST = 100
_OTHER_NAMES = {236: "Νέα Ψαρά"}  # as other copies of the table have it
_TODAY = {"Ν.Μεγίστη": "Καστελλόριζο", "Ν.Θήρα": "Σαντορίνη"}
_SHORT = {"Άγ": "Άγιος Αγία", "Αγ": "Άγιος Αγία", "Ν": "Νήσος Νήσοι Νησί", "Άκρ": "Ακρωτήριο Ακρωτήρι Άκρα"}
_SHORT |= {"Βόρ": "Βόρειο north", "Νότ": "Νότιο south", "Νότιο": "south", "Ανατολ": "Ανατολικό Ανατολική east"}
_SHORT |= {"Δυτικ": "Δυτική"}
# The table's endings and today's, as `_sound` writes them: Γύθειον, Πάτραι, Χαλκίς, Ελασσών, Πειραιεύς.
_ENDINGS = {"ion": "i", "on": "o ona", "e": "a es", "is": "i ida ina", "as": "ada", "evs": "eas", "i": "a"}
_LATIN = dict(zip("αβγδεζηικλμνοπρστυφχω", "avgdeziiklmnoprstyfho", strict=True)) | {"θ": "th", "ξ": "ks", "ψ": "ps"}
_SOUNDS = (
    *(("ph", "f"), ("[ck]h", "h"), ("c", "k"), ("x", "ks"), ("w", "o"), ("dh", "d"), ("gh", "g"), ("o[uy]", "u")),
    *(("(?<=[ae])[uyf]", "v"), ("y", "i"), ("ai", "e"), ("[eo]i", "i"), ("m[pb]|b", "v"), ("n[td]", "d")),
    *(("n?gk|ng", "g"), (r"(.)\1+", r"\1")),
)


class Found(NamedTuple):
    """If they do not `fit`, the sheets only resemble the query, and none may be chosen for the user."""

    sheets: tuple[Sheet, ...]
    fit: bool


def search(table: Table, query: str) -> Found:
    """By number, by the six-digit code of a trig point, by name, or by number and name."""
    match = re.fullmatch(r"\W*(?:([0-9]{3})[0-9]{3}|([0-9]{1,3}))?(?![0-9])(.*)", query[:_LONGEST], re.DOTALL)
    if not match:
        return Found((), False)
    number, words = match[1] or match[2], _words(match[3])
    among = table.numbered(int(number)) if number else table.sheets
    if not words:
        return Found(among, True) if number and among else Found((), False)
    whole = "".join(words)
    for fits in (
        lambda name: whole == name.plain,
        lambda name: len(words) == len(name.words) and name.has(words),
        lambda name: name.has(words) and len(whole) > 2,
    ):
        if sheets := tuple(sheet for sheet in among if any(map(fits, _names(sheet)))):
            return Found(sheets, True)
    likeness = {sheet: max(name.likeness(whole) for name in _names(sheet)) for sheet in table.sheets}
    alike = sorted((sheet for sheet in likeness if likeness[sheet] >= 0.7), key=lambda sheet: -likeness[sheet])
    return Found(tuple(dict.fromkeys((*(among if number else ()), *alike))), False)


def sheet_named(table: Table, query: str) -> tuple[Sheet, ...]:
    """The rows of the one sheet that fits, or a refusal with the candidates."""
    sheets, fit = search(table, query)
    if fit and len({sheet.number for sheet in sheets}) == 1:
        return sheets
    query = query.strip()[:_LONGEST]
    if fit:
        cause = tr("{query!r} fits several Hatt sheets; choose one of {sheets}", query=query, sheets=choices(sheets))
        raise OptionError(cause, code="several-sheets")
    if sheets:
        cause = tr("no Hatt sheet is called {query!r}; the closest are {sheets}", query=query, sheets=choices(sheets))
    else:
        cause = tr("no Hatt sheet is called {query!r}; `egsa87 hatt` finds one by its position", query=query)
    raise OptionError(cause, code="unknown-sheet")


def choices(sheets: Sequence[Sheet]) -> Text:
    return first_few([f"{sheet.system} ({sheet.name})" for sheet in sheets], 12)


class _Name(NamedTuple):
    plain: str
    words: tuple[frozenset[str], ...]
    """The forms of each word."""

    def has(self, words: Sequence[str]) -> bool:
        return all(any(word in forms for forms in self.words) for word in words) and len(set(words)) == len(words)

    def likeness(self, query: str) -> float:
        forms = (self.plain, *(form for forms in self.words for form in forms if len(form) > 3))
        if any(form.startswith(query) for form in forms):
            return 1.0 if self.plain.startswith(query) else 0.95
        return max(
            SequenceMatcher(None, query, form).ratio() for form in forms if form[0] == query[0] or form is forms[0]
        )


@lru_cache(maxsize=1024)
def _names(sheet: Sheet) -> tuple[_Name, ...]:
    texts = filter(None, (sheet.name, _OTHER_NAMES.get(sheet.number), _TODAY.get(sheet.name)))
    return tuple(_Name("".join(_words(text)), tuple(map(_forms, re.findall(r"\w+", text)))) for text in texts)


def _forms(word: str) -> frozenset[str]:
    sound = _sound(word)
    modern = (sound.removesuffix(old) + new for old in _ENDINGS if sound.endswith(old) for new in _ENDINGS[old].split())
    forms = {sound, *modern, *_words(_SHORT.get(word, ""))}
    return frozenset(forms | {_sound(form) for form in forms})


def _words(text: str) -> list[str]:
    return [_sound(word) for word in re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text))]


def _sound(word: str) -> str:
    """The same for the usual spellings of a word, in Greek or Latin letters."""
    letters = (c for c in unicodedata.normalize("NFD", word.casefold()) if not unicodedata.combining(c))
    word = "".join(_LATIN.get(letter, letter) for letter in letters)
    for spelling, sound in _SOUNDS:
        word = re.sub(spelling, sound, word)
    return word


def centre_named(text: str) -> tuple[float, float] | None:
    """λ from Athens and φ, for a text such as "38d15,-0d45". None if it is not a pair of angles."""
    if spaced := re.fullmatch(r"\s*([0-9]{2}) ([0-5][0-9])[\s,/;]+([-+−]?[0-9]) ([0-5][0-9])\s*", text[:_LONGEST]):
        text = spaced.expand(r"\1d\2,\3d\4")
    angle = r"[-+−]?[0-9][-0-9.,:°ºdDm'′’΄\"″]*?"
    pairs = (rf"({angle})\s*{between}\s*({angle})" for between in ("[/; ]", r",\s", ",(?=[-+−])", ","))
    match = next(filter(None, (re.fullmatch(pair, text.strip()[:_LONGEST]) for pair in pairs)), None)
    if not match:
        return None
    texts = [part.strip(",").replace("−", "-") for part in match.groups()]
    try:
        if any(re.fullmatch(r"[-+]?[0-9]+[.,][0-9]*", part) for part in texts):
            latitude, longitude = _without_marks(texts)
        else:
            latitude, longitude = (parse_angle(part).degrees for part in texts)
    except InputError as error:
        raise OptionError(error.args[0], code="unknown-centre") from None
    if not DEGREES_BOX.contains(ATHENS + longitude, latitude):
        cause = tr(
            "the centre {text} is outside Greece: give φ first, then λ from Athens, as in hatt:38d15,-0d45", text=text
        )
        raise OptionError(cause, code="unknown-centre")
    return longitude, latitude


def _without_marks(texts: list[str]) -> tuple[float, float]:
    """A centre of the 30′ sheets ends in .15 or .45 as minutes, and in .25 or .75 as a decimal. No other is safe."""
    if all(re.fullmatch(r"[-+]?[0-9]+[.,][14]50*", text) for text in texts):
        return parse_packed(texts[0]), parse_packed(texts[1])
    if all(re.fullmatch(r"[-+]?[0-9]+[.,][27]50*", text) for text in texts):
        return parse_angle(texts[0]).degrees, parse_angle(texts[1]).degrees
    cause = tr(
        "{latitude} and {longitude} could be decimal degrees, or degrees and minutes. Write the centre with its "
        "minutes, as in hatt:38d03,-0d27",
        latitude=texts[0],
        longitude=texts[1],
    )
    raise OptionError(cause, code="unknown-centre")


def centre_system(longitude: float, latitude: float) -> str:
    """The name that `centre_named` reads back, with nothing in it that a shell would change."""
    return "hatt:" + ",".join(minutes(angle, "dm").removesuffix("m") for angle in (latitude, longitude))
