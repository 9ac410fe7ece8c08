"""Whole positions in one cell: WKT, `(38.04, 23.79)`, `38°02′N 23°47′E`, `X=476427.5 Y=4210291.2`."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from egsa87.errors import InputError
from egsa87.formats.lists.detection.positions import values_of
from egsa87.formats.lists.tables.numbers import split_label
from egsa87.wording import tr

Vertex: TypeAlias = tuple[slice, ...]
"""Where its two or three numbers are in the text."""

_KINDS = "(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION"
WKT = re.compile(rf"(?i)(?:SRID=(?P<srid>[0-9]+); *)?(?P<kind>{_KINDS}) *(?P<more>ZM|Z|M)? *(?=\(|EMPTY)")
_NUMBER = r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?"
_WKT_VERTEX = re.compile(rf"(?<=[(,])\s*({_NUMBER})\s+({_NUMBER})(?:\s+({_NUMBER})(?:\s+{_NUMBER})?)?\s*(?=[),])")
_WKT_WORDS = re.compile(rf"(?i){_KINDS}|EMPTY|[ZM\s]")
_BRACKETS = ("()", "[]", "{}")
_BETWEEN = [  # the surest first
    re.compile(pattern)
    for pattern in (
        r"\s*[;|/]\s*",
        r"\s*,\s+",
        r"(?<![=:\s])\s+(?![=:\s])",
        r"\s*,",
        r"(?<=[NΒΝ])\s+(?=[0-9])|\s+(?=[EΕΑ] ?[0-9])",
        r"\s+(?=[0-9]{2} ?[°º])",
    )
]
_MAY_BE_TWO = re.compile(r"\W*(?:[^\W\d]{1,9}\W*)?[0-9].{2,}?[\s,;|/].{3}")
_MEASURED = re.compile(r"[0-9][.,][0-9]|[°º=]|[0-9]{5}")
"""37,23 and 38 23 are not positions."""


class PositionCell(NamedTuple):
    """A column of such cells."""

    column: int
    is_wkt: bool
    y_first: bool
    x_stays_first: bool
    """Whether the form prescribes it."""
    mark: str = "."


@lru_cache(maxsize=1024)
def vertices_in(text: str) -> tuple[Vertex, ...]:
    """None at all if the text is not a position."""
    if head := WKT.match(text):
        return _wkt_vertices(text, head)
    if not 7 <= len(text) <= 150 or not _MAY_BE_TWO.match(text):
        return ()
    inner = re.fullmatch(r".\s*(.*?)\s*.", text) if text[0] + text[-1] in _BRACKETS else None
    start, end = inner.span(1) if inner else (0, len(text))
    for between in _BETWEEN:
        cuts = [start, *(at for gap in between.finditer(text, start, end) for at in gap.span()), end]
        parts = tuple(map(slice, cuts[::2], cuts[1::2]))
        measured = len(parts) in (2, 3) and all(_MEASURED.search(text[part]) for part in parts[:2])
        if measured and all(values_of(text[part]) for part in parts):
            return (parts,)
    return ()


def _wkt_vertices(text: str, head: re.Match[str]) -> tuple[Vertex, ...]:
    """Every number must be in a vertex and every bracket closed, or part of the shape would stay unconverted."""
    frame = _WKT_WORDS.sub("", _WKT_VERTEX.sub("v", text[head.end() :]))
    if frame.strip("(),v") or frame.count("(") != frame.count(")") or not frame.endswith(")"):
        return ()
    groups = (1, 2) if (head["more"] or "").upper() == "M" else (1, 2, 3)
    found = _WKT_VERTEX.finditer(text, head.end())
    return tuple(tuple(slice(*match.span(group)) for group in groups if match[group]) for match in found)


def is_shape(text: str) -> bool:
    """Whether it is WKT for anything but a single point."""
    return bool((head := WKT.match(text)) and head["kind"].upper() != "POINT")


def part_of(text: str, index: int) -> str:
    """A number of the first vertex, or "" if that has fewer."""
    if not (vertices := vertices_in(text)):
        raise not_a_position(text)
    return text[vertices[0][index]] if index < len(vertices[0]) else ""


def not_a_position(text: str) -> InputError:
    if WKT.match(text):
        return InputError(tr("the WKT {text!r} is cut or damaged", text=text[:60]), code="bad-wkt")
    return InputError(tr("{text!r} is not a whole position", text=text[:60]), code="not-a-number")


def with_numbers(text: str, numbers: Iterator[Sequence[str | None]], labels: Sequence[str], srid: str | None) -> str:
    """The cell with the next `numbers` in place of each vertex's own. None leaves a number as it is."""
    pieces, done = list[str](), 0
    for vertex in vertices_in(text):
        for part, number, label in zip(vertex, next(numbers), labels, strict=False):
            if number is not None:
                pieces += text[done : part.start], f"{label}={number}" if split_label(text[part])[0] else number
                done = part.stop
    new = "".join(pieces) + text[done:]
    if (head := WKT.match(new)) and head["srid"]:
        return (f"SRID={srid};" if srid else "") + new[head.start("kind") :]
    return new
