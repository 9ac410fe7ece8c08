"""Every sentence has its Greek. After a change of wording, run scripts/update_catalogue.py and fill in what it adds."""

import re
from string import Formatter

import pytest

from egsa87.errors import InputError
from egsa87.languages import catalogue, in_language
from egsa87.wording import tr
from scripts.update_catalogue import extracted, stored
from tests import no_english, untranslated


def forms(strings):
    return [strings] if isinstance(strings, str) else list(strings)


def fields(template):
    found = Formatter().parse(template)
    return {(name, spec.replace("capital", ""), conversion) for _, name, spec, conversion in found if name is not None}


def flags(template):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z]|EGSA87_[A-Z_]+", template))


def test_every_message_has_its_greek():
    ours, translated = {message.id for message in extracted()}, {message.id for message in stored()}
    assert ours - translated == set(), "not in the catalogue"
    assert translated - ours == set(), "no longer in the source"
    assert [english for english in ours if english and not catalogue("el").get(forms(english)[0], None)] == []


@pytest.mark.parametrize("parts", [fields, flags])
def test_the_greek_has_the_same_values_and_flags(parts):
    differing = [
        greek
        for message in stored()
        for english, greek in zip(forms(message.id), forms(message.string), strict=True)
        if english and parts(english) != parts(greek)
    ]
    assert differing == []


def test_the_greek_is_written_as_greek():
    """No word mixes alphabets, and no number has a comma between its thousands."""
    wrong = re.compile(r"[a-z][α-ωά-ώ]|[α-ωά-ώ][a-z]|[A-Z][α-ωά-ώ]{2}|(?<![\d.,;])\d{1,3},000\b")
    assert [
        greek for message in stored() for greek in forms(message.string) if message.id and wrong.search(greek)
    ] == []


def test_no_sentence_is_built_without_a_template():
    assert untranslated.in_files(sorted(untranslated.PACKAGE.rglob("*.py"))) == []


@pytest.mark.parametrize(
    "source",
    [
        'raise InputError("it is empty")',
        'raise InputError(f"{name}: {error}")',
        'Message("code", f"{name} is empty")',
        'job.notice("code", "it is empty")',
        'tr("{name} {verb} empty", name=name, verb="is" if one else "are")',
        'tr("{rows} left out", rows=f"{count:,}")',
        'tr(f"{name} is empty")',
        'say("; ".join(texts))',
    ],
)
def test_the_search_of_the_source_finds_faults(source):
    assert list(untranslated.faults(source))


def test_the_search_of_what_tests_say_tells_our_english_from_a_librarys():
    flattened = tr("error: {message}", message=f"a.txt: {tr('there are no common points')}")
    assert no_english.english_in(in_language(flattened, "el")) == ["there are no common points"]
    quoted = in_language(InputError(tr("error: {message}", message=ValueError("there are no common points"))), "el")
    assert (quoted, no_english.english_in(quoted)) == ("σφάλμα: «there are no common points»", [])
