"""Says in Greek every refusal, notice and line of the command that a test produces, and fails it on any English.

English is known by its words being ours: a piece of a template or of another string in the source. So users' data
passes, and so does a library's own error, which may follow a Greek cause as a quotation.
"""

import ast
import re
from functools import cache, wraps

import pytest

from egsa87 import errors, languages
from egsa87.model.status import Message
from tests.untranslated import PACKAGE

_PHRASE = re.compile(r"(?<![\w`'\"=./-])[a-z]+(?: [a-z]+){2,}(?![\w=-])")
_COMMANDS_AND_QUOTATIONS = re.compile(r"`[^`]*`|«.*»|egsa87 [a-z]+ .*", re.DOTALL)


@cache
def _our_phrases():
    """Of three words or more."""
    found = set()
    for path in PACKAGE.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in docstrings:
                found.update(_PHRASE.findall(node.value))
    return found


def english_in(greek):
    """The phrases of ours in a text that should be Greek."""
    return sorted(_our_phrases().intersection(_PHRASE.findall(_COMMANDS_AND_QUOTATIONS.sub("|", greek))))


@pytest.fixture(autouse=True)
def all_that_is_said_has_its_greek():
    said = {}
    new_error, new_message = errors.Egsa87Error.__init__, Message.__new__

    def kept(text):
        if len(said) < 500:  # a test of a million bad rows says nothing new after a few
            said.setdefault(str(text), text)
        return text

    @wraps(new_error)
    def error(self, message, **keywords):
        new_error(self, kept(message), **keywords)

    @wraps(new_message)
    def message(cls, code, text):
        return new_message(cls, code, kept(text))

    def line(text, lang):
        return languages.in_language(kept(languages.text_of(text)), lang)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(errors.Egsa87Error, "__init__", error)
        patch.setattr(Message, "__new__", staticmethod(message))
        patch.setattr("egsa87.cli.language.in_language", line)
        yield
    in_greek = (languages.in_language(text, "el") for text in said.values())
    left = [f"{english} in: {greek}" for greek in in_greek if (english := english_in(greek))]
    assert not left, "English is left in Greek; see docs/language.md\n" + "\n".join(left)
