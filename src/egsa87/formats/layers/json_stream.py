"""A JSON object read member by member, with one member's array read item by item."""

import json
import re
from collections.abc import Iterator
from typing import Any, NoReturn, TextIO

from egsa87.errors import InputError
from egsa87.files.encodings import codec_named, marked_codec
from egsa87.files.refusals import damaged
from egsa87.formats.job import Job
from egsa87.wording import joined, tr

LONGEST_VALUE = 2**28
"""Characters in one feature."""

_CHUNK = 2**20
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_SPACE = re.compile(r"[ \t\r\n]*")


def members(job: Job, streamed: str) -> Iterator[tuple[str, Any]]:
    """The names and values of the input. The array `streamed` comes as an iterator, good until the next member."""
    with job.input.open(encoding=marked_codec(job.input) or codec_named(job.options.encoding or "utf-8")) as text:
        yield from _Scanner(job, text).members(streamed)


def _encodable(value: Any) -> bool:
    return not re.search("[\ud800-\udfff]", json.dumps(value, ensure_ascii=False))


class _Scanner:
    def __init__(self, job: Job, file: TextIO) -> None:
        self._job = job
        self._file = file
        self._size = job.input.stat().st_size
        self._text = ""
        self._at = 0
        self._lines_before = 0
        self._decode = json.JSONDecoder().raw_decode

    def members(self, streamed: str) -> Iterator[tuple[str, Any]]:
        for _ in self._entries("{}"):
            name = self._value() if self._next() == '"' else self._fail(tr("expected a name"))
            self._take(":")
            if name == streamed:
                items = (self._value() for _ in self._entries("[]"))
                yield name, items
                for _ in items:
                    pass
            else:
                yield name, self._value()
        if self._next():
            self._fail(tr("there is more after the end"))

    def _entries(self, brackets: str) -> Iterator[None]:
        """Stop before each entry of an array or object."""
        self._take(brackets[0])
        if self._next() == brackets[1]:
            self._at += 1
            return
        yield
        while self._take("," + brackets[1]) == ",":
            yield

    def _value(self) -> Any:
        self._next()
        while True:
            try:
                value, end = self._decode(self._text, self._at)
            except json.JSONDecodeError as error:
                cut_short = error.pos > len(self._text) - 16 or error.msg.startswith("Unterminated")
                at, cause = error.pos - self._at, error.msg.lower()
                if not (cut_short and self._read_more()):
                    self._at += at
                    self._fail(cause)
            except (RecursionError, ValueError):
                self._fail(tr("a value is nested too deep or has too many digits"))
            else:
                if end < len(self._text) - 16 or not self._read_more():  # a number near the end may go on
                    if _SURROGATE.search(self._text, self._at, end) and not _encodable(value):
                        self._fail(tr("half of a surrogate pair is not text"))
                    self._at = end
                    return value

    def _take(self, allowed: str) -> str:
        mark = self._next()
        if not mark or mark not in allowed:
            self._fail(tr("expected {marks}", marks=joined(tr(" or "), allowed)) if mark else tr("it ends early"))
        self._at += 1
        return mark

    def _next(self) -> str:
        """The next character that is not white space, or nothing at the end."""
        while True:
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def _read_more(self) -> bool:
        waiting = len(self._text) - self._at
        if waiting > LONGEST_VALUE:
            raise InputError(
                tr(
                    "{name}: one feature is over {longest_value} MB",
                    name=self._job.name,
                    longest_value=LONGEST_VALUE >> 20,
                ),
                code="too-large",
            )
        try:
            more = self._file.read(max(_CHUNK, waiting))
        except UnicodeError:
            raise InputError(
                tr(
                    "{name}: its text is not {encoding}; name the encoding with --encoding, such as cp1253",
                    name=self._job.name,
                    encoding=self._job.options.encoding or "UTF-8",
                ),
                code="encoding",
            ) from None
        if more:
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + more, 0
            self._job.progress(self._file.buffer.tell(), self._size)
        return bool(more)

    def _fail(self, cause: str) -> NoReturn:
        line = self._lines_before + self._text.count("\n", 0, self._at) + 1
        raise damaged(self._job.name, tr("line {line}: {cause}", line=line, cause=cause))
