"""Bring the Greek catalogue up to date with the source: python scripts/update_catalogue.py

New messages are added with no Greek, and those that are gone are dropped. A reworded one gets the Greek of its old
wording, marked fuzzy, which counts as none until the mark is taken away.
"""

import ast
import re
import sys
from pathlib import Path
from string import Formatter

from babel.messages.catalog import Catalog
from babel.messages.extract import extract
from babel.messages.pofile import read_po, write_po

import egsa87
from egsa87.cli.language import help_texts
from egsa87.languages import catalogue_path

PACKAGE = Path(egsa87.__file__).parent
KEYWORDS = {"tr": None, "trn": (1, 2)}


def calls(file, keywords, comment_tags, options):
    """An extraction method for Babel, whose own misses a call that stands among the values of another."""
    found = []
    for node in ast.walk(ast.parse(file.read())):
        name = isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", None))
        if name in keywords:
            templates = node.args[: len(KEYWORDS[name] or (1,))]
            if templates and all(isinstance(template, ast.Constant) for template in templates):
                found.append((node.lineno, name, tuple(template.value for template in templates), []))
    return sorted(found)


def has_words(template):
    """Or two values side by side, which only English grammar may join with a space."""
    return "} {" in template or any(re.search("[A-Za-z]{2}|“", literal) for literal, *_ in Formatter().parse(template))


def extracted():
    """Every template of the source, and the command's help."""
    found = Catalog()
    for path in sorted(PACKAGE.rglob("*.py")):
        with path.open("rb") as file:
            for _, message, *_ in extract(calls, file, KEYWORDS):
                if has_words(message if isinstance(message, str) else message[0]):
                    found.add(message, locations=[(path.relative_to(PACKAGE).as_posix(), None)])
    for command, text in help_texts():
        found.add(text, locations=[(f"--help/{command}", None)])
    for message in found:
        message.flags.clear()  # Babel takes "5 % of" for a printf field
    return found


def stored():
    with catalogue_path("el").open("rb") as file:
        return read_po(file, locale="el")


def store(catalog):
    for message in catalog:
        message.flags &= {"fuzzy"}
    with catalogue_path("el").open("wb") as file:
        write_po(file, catalog, width=0, ignore_obsolete=True, include_lineno=False)


def main():
    catalog = stored()
    catalog.update(extracted(), update_creation_date=False)
    store(catalog)
    wanting = [message for message in catalog if message.id and (message.fuzzy or not any(message.string or ""))]
    print(f"{len(catalog)} messages, of which {len(wanting)} need Greek, in {catalogue_path('el')}", file=sys.stderr)


if __name__ == "__main__":
    main()
