import ctypes
import gettext
import io
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

from egsa87.errors import InputError, OptionError, PointError
from egsa87.languages import Catalogue, catalogue, catalogue_path, chosen_language, in_language
from egsa87.model.status import Message
from egsa87.wording import capital, joined, number, tr, trn


def points(count):
    return trn("{count:,} point", "{count:,} points", count)


@pytest.mark.parametrize(("count", "greek"), [(0, "0 σημεία"), (1, "1 σημείο"), (1234, "1\xa0234 σημεία")])
def test_plurals_and_thousands(count, greek):
    assert in_language(points(count), "el") == greek
    assert in_language(points(1234), "en") == "1,234 points"
    assert type(in_language(points(count), "en")) is str


def test_errors_and_messages_keep_their_greek_through_pickling_and_their_english_for_programs():
    error, message = pickle.loads(pickle.dumps((PointError(points(2), 7), Message("code", "a.txt: " + points(1)))))
    assert (str(error), message.text) == ("point at index 7: 2 points", "a.txt: 1 point")
    assert in_language(error, "el") == "σημείο στη θέση 7: 2 σημεία"
    assert in_language(message, "el") == "a.txt: 1 σημείο"
    assert in_language(tr("error: {message}", message=InputError(points(3))), "el") == "σφάλμα: 3 σημεία"


def test_users_text_is_neither_translated_nor_formatted():
    text = tr("error: {message}", message="No such file or directory {0} 1,234")
    assert in_language(text, "el") == "σφάλμα: No such file or directory {0} 1,234"


def test_a_quoted_value_has_greek_quotation_marks():
    text = tr("{name} {error}", name=tr("latitude"), error=tr("{text!r} is not a number", text="38,1x\t"))
    assert text == "latitude '38,1x\\t' is not a number"
    assert in_language(text, "el") == "γεωγραφικό πλάτος: το «38,1x\\t» δεν είναι αριθμός"


def test_capitals_and_numbers_follow_the_language():
    text = joined("; ", [capital(tr("error: {message}", message="x")), number(1234.5, ",.1f")])
    assert (text, in_language(text, "el")) == ("Error: x; 1,234.5", "Σφάλμα: x· 1\xa0234.5")


def test_the_systems_own_errors(tmp_path):
    with pytest.raises(OSError) as caught:
        (tmp_path / "none").open()
    assert in_language(caught.value, "el") == f"{tmp_path / 'none'}: Δεν υπάρχει τέτοιο αρχείο ή φάκελος"
    text = tr("error: {message}", message=caught.value)
    assert text == f"error: {caught.value}"
    assert "Δεν υπάρχει" in in_language(text, "el")


def test_two_languages_at_once():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(in_language, [points(2)] * 400, ["el", "en"] * 200)) == ["2 σημεία", "2 points"] * 200


def test_the_catalogue_is_read_as_gettext_reads_it_compiled():
    compiled = io.BytesIO()
    with catalogue_path("el").open("rb") as file:
        source = read_po(file)
    write_mo(compiled, source)
    theirs = gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
    expected = {}
    for message in source:
        if message.id and not message.fuzzy and any(message.string):
            if message.pluralizable:
                expected[message.id[0]] = theirs.ngettext(*message.id, 1), theirs.ngettext(*message.id, 2)
            else:
                expected[message.id] = (theirs.gettext(message.id),) * 2
    assert {english: catalogue("el").get(english, None) for english in expected} == expected


def test_fuzzy_and_empty_entries_count_as_none():
    entries = ['#, fuzzy\nmsgid "a"\nmsgstr "α"', 'msgid "b"\nmsgstr ""', 'msgid ""\n"c \\"d\\"\\n"\n"e"\nmsgstr "γ"']
    found = Catalogue("\n\n".join(['msgid ""\nmsgstr "Language: el"', *entries]))
    assert [found.get(english, None) for english in ("", "a", "b", 'c "d"\ne')] == [None, None, None, ("γ", "γ")]


@pytest.mark.parametrize(
    ("variables", "lang"),
    [
        ({}, "en"),
        ({"LANG": "el_GR.UTF-8"}, "el"),
        ({"LANG": "el_CY.UTF-8", "LC_ALL": "C"}, "en"),
        ({"LANG": "el_GR.UTF-8", "LC_MESSAGES": "en_GB.UTF-8"}, "en"),
        ({"LANG": "de_DE.UTF-8"}, "en"),
        ({"LANG": "de_DE.UTF-8", "LANGUAGE": "de:el:en"}, "el"),
        ({"LANG": "C.UTF-8", "LANGUAGE": "el"}, "en"),
        ({"LANG": "el_GR.UTF-8", "EGSA87_LANG": "en"}, "en"),
        ({"EGSA87_LANG": "EL "}, "el"),
    ],
)
def test_the_language_of_the_environment(monkeypatch, variables, lang):
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("EGSA87_LANG", "LANG", "LANGUAGE", "LC_ALL", "LC_MESSAGES"):
        monkeypatch.setenv(name, variables.get(name, ""))
    assert chosen_language() == lang
    assert (chosen_language("el"), chosen_language("en")) == ("el", "en")


@pytest.mark.parametrize(("identifier", "lang"), [(0x0408, "el"), (0x0409, "en"), (0x0418, "en")])
def test_the_language_of_windows(monkeypatch, identifier, lang):
    windows = SimpleNamespace(kernel32=SimpleNamespace(GetUserDefaultUILanguage=lambda: identifier))
    monkeypatch.delenv("EGSA87_LANG")
    monkeypatch.setenv("LANG", "en_US.UTF-8")  # as Git's shell sets it
    monkeypatch.setattr(ctypes, "windll", windows, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert chosen_language() == lang


def test_an_unknown_language_is_refused():
    with pytest.raises(OptionError, match="el or en, not 'gr'"):
        in_language(points(1), "gr")
