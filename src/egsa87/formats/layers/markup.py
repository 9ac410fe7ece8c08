"""XML read in pieces that can be changed and written back. Nothing that a document points to is ever fetched."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TextIO
from xml.parsers import expat

import numpy as np

from egsa87.errors import InputError
from egsa87.files.refusals import damaged
from egsa87.formats.job import Job
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.mover import Items, mark_name, marks_of
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import FIRST_FAILURE
from egsa87.wording import tr

DEEPEST_NESTING = 100
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'

_CHUNK = 2**18
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_ATTRIBUTE = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


@dataclass(slots=True, eq=False)
class Element:
    """`tag` has its prefix and `name` has none. `children` is filled only within an element that is read whole."""

    tag: str
    name: str
    attributes: dict[str, str]
    parent: "Element | None"
    line: int
    text: str = ""
    """What comes before the first child."""
    children: list["Element"] = field(default_factory=list)
    cdata: bool = False
    dropped: bool = False
    """Set this to leave the element and its content out of the copy."""

    def lineage(self) -> Iterator["Element"]:
        """The element, its parent, and so on."""
        element: Element | None = self
        while element:
            yield element
            element = element.parent

    def inherited(self, attribute: str) -> str | None:
        return next((above.attributes[attribute] for above in self.lineage() if attribute in above.attributes), None)

    @property
    def namespace(self) -> str:
        prefix = self.tag.rpartition(":")[0]
        return self.inherited(f"xmlns:{prefix}" if prefix else "xmlns") or ""

    def all(self, name: str) -> list["Element"]:
        return [child for child in self.children if child.name == name]

    def first(self, name: str) -> "Element | None":
        return next((child for child in self.children if child.name == name), None)

    def descendants(self) -> Iterator["Element"]:
        for child in self.children:
            yield child
            yield from child.descendants()


class _End(NamedTuple):
    element: Element


class Batch(NamedTuple):
    """A stretch of a document. Text and comments are in it as they are to be written."""

    pieces: list[Element | _End | str]

    @property
    def elements(self) -> list[Element]:
        """Those that start here, in order."""
        return [piece for piece in self.pieces if isinstance(piece, Element)]

    def write(self, file: TextIO) -> None:
        skipping: Element | None = None
        for piece in self.pieces:
            if skipping:
                skipping = None if piece == _End(skipping) else skipping
            elif isinstance(piece, str):
                file.write(piece)
            elif isinstance(piece, _End):
                file.write(f"</{piece.element.tag}>")
            elif piece.dropped:
                skipping = piece
            else:
                attributes = "".join(f" {name}={quoted(value)}" for name, value in piece.attributes.items())
                as_cdata = piece.cdata and "]]>" not in piece.text
                text = f"<![CDATA[{piece.text}]]>" if as_cdata else piece.text.translate(_IN_TEXT)
                file.write(f"<{piece.tag}{attributes}>{text}")


def read(job: Job, path: Path, whole: Callable[[Element], bool], *, comments: bool = True) -> Iterator[Batch]:
    """The document in batches, none of which ends inside an element for which `whole` is true."""
    size = path.stat().st_size
    with path.open("rb") as file:
        reader = _Reader(job, whole, comments)
        while chunk := file.read(max(_CHUNK, file.tell() - reader.parser.CurrentByteIndex)):
            yield reader.feed(chunk)
            job.progress(file.tell(), size)
        yield reader.feed(b"")


class _Reader:
    def __init__(self, job: Job, whole: Callable[[Element], bool], comments: bool) -> None:
        self._job = job
        self._whole = whole
        self._pieces: list[Element | _End | str] = []
        self._ready = 0
        self._open: list[Element] = []
        self._held: Element | None = None
        self._leading: list[str] | None = None  # the text of the newest element, until it has a child
        self.parser = parser = expat.ParserCreate(job.options.encoding)
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.StartCdataSectionHandler = self._cdata
        parser.StartDoctypeDeclHandler = self._doctype
        if comments:
            parser.CommentHandler = lambda text: self._pieces.append(f"<!--{text}-->")
            parser.ProcessingInstructionHandler = lambda name, text: self._pieces.append(f"<?{name} {text}?>")

    def feed(self, chunk: bytes) -> Batch:
        """An empty chunk ends the document."""
        try:
            self.parser.Parse(chunk, not chunk)
        except InputError:
            raise
        except expat.ExpatError as error:
            hint = tr(". If its text is not UTF-8, give --encoding") if "invalid token" in str(error) else ""
            cause = tr("line {line}: {cause}", line=error.lineno, cause=expat.ErrorString(error.code))
            raise damaged(self._job.name, cause + hint) from None
        except (LookupError, ValueError) as error:
            raise InputError(
                tr("{name}: its encoding cannot be read: {error}", name=self._job.name, error=error), code="encoding"
            ) from None
        ready = self._ready if chunk else len(self._pieces)
        batch, self._pieces, self._ready = Batch(self._pieces[:ready]), self._pieces[ready:], 0
        return batch

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._close_text()
        if len(self._open) >= DEEPEST_NESTING:
            raise InputError(
                tr(
                    "{name}: its elements nest over {deepest_nesting} deep",
                    name=self._job.name,
                    deepest_nesting=DEEPEST_NESTING,
                ),
                code="too-large",
            )
        parent = self._open[-1] if self._open else None
        element = Element(tag, tag.rpartition(":")[2], attributes, parent, self.parser.CurrentLineNumber)
        if self._held and parent:
            parent.children.append(element)
        elif self._whole(element):
            self._held = element
        self._open.append(element)
        self._pieces.append(element)
        self._leading = []

    def _end(self, tag: str) -> None:
        self._close_text()
        element = self._open.pop()
        self._pieces.append(_End(element))
        if self._held in (element, None):
            self._held, self._ready = None, len(self._pieces)

    def _text(self, text: str) -> None:
        if self._leading is None:
            self._pieces.append(text.translate(_IN_TEXT))
        else:
            self._leading.append(text)

    def _close_text(self) -> None:
        if self._leading:
            self._open[-1].text = "".join(self._leading)
        self._leading = None

    def _cdata(self) -> None:
        self._open[-1].cdata |= self._leading is not None

    def _doctype(self, name: str, system: str | None, public: str | None, internal: bool) -> None:
        if system or internal:
            raise InputError(
                tr(
                    "{name}: it has a DOCTYPE, whose entities could bring in other files; remove that line",
                    name=self._job.name,
                ),
                code="points-elsewhere",
            )


def require_root(job: Job, elements: list[Element], name: str) -> None:
    """Refuse a document whose root, if it is among `elements`, is not `name`."""
    if elements and elements[0].parent is None and elements[0].name.lower() != name:
        raise InputError(
            tr(
                "{name} is not {format}: it starts with <{tag}>",
                name=job.name,
                format=name.upper(),
                tag=elements[0].tag,
            ),
            code="wrong-format",
        )


def vertices(job: Job, element: Element, positions: Iterable[list[str]]) -> Floats:
    """Rows of x, y, z from positions of two or three words. A missing z is NaN."""
    rows = []
    for words in positions:
        try:
            x, y, z = map(float, words if len(words) != 2 else (*words, "nan"))
        except ValueError:
            cause = tr("line {line}: {words!r} is not a position", line=element.line, words=" ".join(words)[:60])
            raise damaged(job.name, cause) from None
        rows.append((x, y, z))
    return np.array(rows).reshape(-1, 3)


def move(mover: GeometryMover, runs: Sequence[Floats], features: Sequence[Element]) -> list[Floats]:
    """Move runs of positions, each part of the feature beside it. A feature that fails is dropped from the copy."""
    indexes = {feature: index for index, feature in enumerate(dict.fromkeys(features))}
    distinct = list(indexes)
    marks = marks_of(map(_mark, distinct))
    items = Items(
        len(distinct), lambda index: (distinct[index].line, tr("line {line}", line=distinct[index].line)), marks
    )
    moved, status = mover.move_runs(runs, [indexes[feature] for feature in features], items)
    for index in np.flatnonzero(status >= FIRST_FAILURE):
        distinct[index].dropped = True
    return moved


def _mark(feature: Element) -> str | None:
    """KML names an attribute in `name`, and may wrap its value; GML and GPX give it an element of its own."""
    values = {each.attributes.get("name", each.name): each for each in feature.descendants()}
    name = mark_name(values)
    return name and (values[name].first("value") or values[name]).text


def spelled(vertices: Floats, within: str, between: str = " ") -> str:
    """Positions in the fewest digits that give the same numbers back, leaving out a z that is NaN."""
    return between.join(within.join(repr(value) for value in row if value == value) for row in vertices.tolist())


def escaped(job: Job, text: str) -> str:
    """A user's text as the content of an element."""
    if _FORBIDDEN.search(text):
        job.notice("text-changed", tr("XML cannot hold control characters; each is written as �"))
    return _FORBIDDEN.sub("\ufffd", text).translate(_IN_TEXT)


def quoted(text: str) -> str:
    return '"' + _FORBIDDEN.sub("\ufffd", text).translate(_IN_ATTRIBUTE) + '"'


def element_name(name: str, ending: str) -> str:
    """A name that XML allows, for `columns.legal_names`. Parsers agree on Latin, Greek and Cyrillic letters."""
    legal = re.sub(r"[^\-.0-9A-Z_a-zÀ-ÖØ-öø-ÿΆΈ-ΊΌΎ-ΡΣ-ώА-я]", "_", name)
    return ("_" if legal[0] in "-.0123456789" else "") + legal + ending


def create(path: Path) -> TextIO:
    """A new UTF-8 document, with its declaration written."""
    file = path.open("w", encoding="utf-8", newline="\n")
    file.write(DECLARATION)
    return file
