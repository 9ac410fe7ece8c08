"""Finds the sentences in the source that cannot be said in Greek: python -m tests.untranslated [FILE...]"""

import ast
import re
import sys
from pathlib import Path

import egsa87
from egsa87 import errors

PACKAGE = Path(egsa87.__file__).parent
# Calls that take a sentence, and its place among their arguments.
SAYING = {name: 0 for name in vars(errors) if name.endswith("Error")} | {"Message": 1, "notice": 1, "require": 1}
SAYING |= {"say": 0, "show": 0, "show_rest": 2, "progress_bar": 0}
# A word in lower case that is no flag, ending, unit or piece of a name.
WORD = re.compile(r"(?<![\w.\\/=*-])(?!(?:cm|mm|km|ppm|gon|egsa87)\b)[A-Za-z][a-z]+(?![\w=.-]\w|[\w=])")


def faults(source):
    """Line and description of each English word, or number with commas, that reaches a person outside a template."""
    tree = ast.parse(source)
    own = {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}  # the page has a tr of its own
    for node in ast.walk(tree):
        name = isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", None))
        if name in {"tr", "trn"} - own:
            if not all(isinstance(one, ast.Constant) for one in node.args[: len(name) - 1]):
                yield node.lineno, "the template is not a literal"
            for keyword in node.keywords:
                yield from _english(keyword.value)
        elif name in SAYING:
            for argument in node.args[SAYING[name] : SAYING[name] + 1]:
                yield from _english(argument, whole=True)


def _english(node, whole=False):
    match node:
        case ast.Constant(str(text)) if WORD.search(text) and not text.startswith("egsa87 "):
            yield node.lineno, f"English outside a template: {text[:60]!r}"
        case ast.Attribute(attr="strerror"):
            yield node.lineno, "the system's English: use os_cause()"
        case ast.JoinedStr(values):
            if whole and any(isinstance(one, ast.FormattedValue) and _may_be_text(one.value) for one in values):
                yield node.lineno, f"an f-string loses the template: {ast.unparse(node)[:60]}"
            for one in values:
                yield from _english(one)
        case ast.FormattedValue(format_spec=ast.JoinedStr() as spec) if "," in ast.unparse(spec):
            yield node.lineno, "a number with commas: use number()"
        case ast.BinOp(left, _, right) | ast.IfExp(_, left, right):
            yield from (*_english(left, whole), *_english(right, whole))
        case ast.BoolOp(_, values):
            yield from (fault for one in values for fault in _english(one, whole))
        case ast.Call(ast.Attribute(ast.Constant() as separator, "join" | "format")):
            yield from _english(separator)
            if whole:
                yield node.lineno, "str.join and str.format lose the template"


def _may_be_text(node):
    return re.search(
        r"\b(trn?\(|error(?!\.)|cause|text|why|advice|reason|message|remedy|verdict|description|summary|title)",
        ast.unparse(node),
    )


def in_files(paths):
    return [
        f"{path.resolve().relative_to(PACKAGE.resolve()).as_posix()}:{line}: {fault}"
        for path in paths
        for line, fault in sorted(set(faults(path.read_bytes())))
    ]


if __name__ == "__main__":
    print(*in_files(list(map(Path, sys.argv[1:])) or sorted(PACKAGE.rglob("*.py"))), sep="\n")
