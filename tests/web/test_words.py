"""The page has its words in both languages, and Greek for what the library says."""

import ast
import json
import re
from pathlib import Path

import pytest

import egsa87
from egsa87.analysis.diagnosis import candidates
from egsa87.model import explain
from egsa87.model.systems import SYSTEMS

SOURCE = Path(egsa87.__file__).parent
STATIC = SOURCE / "web" / "static"
GREEK, ENGLISH, MESSAGES = (
    json.loads((STATIC / "words" / f"{name}.json").read_text(encoding="utf-8")) for name in ("el", "en", "el-messages")
)
# Faults in options that the page's fields cannot have, and in files that it never names.
OUT_OF_REACH = {"angles", "decimal", "decimals", "exists", "format", "no-file", "not-plane"}


def test_the_languages_have_the_same_words_with_the_same_fields():
    def fields(words):
        return {key: set(re.findall(r"\{\w+\}", text)) for key, text in words.items() if not key.startswith("message.")}

    assert fields(GREEK) == fields(ENGLISH)


def test_every_word_that_is_used_exists():
    code = "".join(file.read_text(encoding="utf-8") for file in [STATIC / "index.html", *STATIC.glob("js/*.js")])
    used = set(re.findall(r'(?:data-word=|data-label=|\bword\()"([^"]+)"', code))
    used |= {f"system.{name}" for name in SYSTEMS}
    used |= {f"verdict.{method.name}" for method in (*candidates.MAINLAND, *candidates.ISLAND)}
    assert len(used) > 100 and used - GREEK.keys() == set()
    assert {f"step-{code}" for code in explain._STEPS} <= MESSAGES.keys()


def codes_in(path):
    for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(call, ast.Call):
            given = [keyword.value for keyword in call.keywords if keyword.arg == "code"]
            place = {"Message": 0, "notice": 0, "BadRow": 1}.get(ast.unparse(call.func).rpartition(".")[2])
            given += [] if place is None else call.args[place : place + 1]
            yield from (node.value for node in given if isinstance(node, ast.Constant))


@pytest.mark.parametrize(
    "modules",
    [
        "analysis/diagnosis/verdict.py",
        "analysis/evaluation/control_errors.py",
        "formats/dxf/*.py",
        "formats/las/*.py",
        "formats/layers/**/*.py",
        "formats/raster/*.py",
        "formats/lists/*.py",
        "formats/gnss/*.py",
        "geodesy/angles.py",
        "model/causes.py",
        "model/notices.py",
        "model/transformer.py",
    ],
)
def test_whatever_can_be_said_on_the_page_has_a_greek_wording(modules):
    codes = {code for path in SOURCE.glob(modules) for code in codes_in(path)}
    assert codes and codes - MESSAGES.keys() - OUT_OF_REACH == set()


def test_a_wording_uses_only_what_its_pattern_finds():
    for code, wordings in MESSAGES.items():
        for pattern, sentence in (wording for wording in wordings if isinstance(wording, list)):
            assert max(map(int, re.findall(r"\$(\d)", sentence)), default=0) <= re.compile(pattern).groups, code
