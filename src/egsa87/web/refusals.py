"""What the server answers when it will not do something: always a 4xx, with a cause and no path of this machine."""

import os
import re
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from egsa87.errors import Egsa87Error, GridError, MissingExtraError
from egsa87.formats.rejects import BadRow, BadRowsError
from egsa87.languages import in_language
from egsa87.model import store
from egsa87.model.status import Message
from egsa87.web.speech import SPEECH
from egsa87.wording import tr

SCRATCH_PREFIX = "egsa87-web-"
_OWN_FOLDER = re.compile(rf"(?:{SCRATCH_PREFIX}\w+[/\\]\w+|\.?egsa87-\w{{8}})[/\\]")
_TEMPORARY = tempfile.gettempdir()  # before a worker points it elsewhere
_LONGEST_TEXT = 2000
_REWORDED = {
    "grids-missing": tr("the official correction grids are not installed. {advice}", advice=store.HOW_TO_GET_GRIDS)
}


class Refusal(Exception):
    """It crosses from a worker process to the server, so it holds plain data only."""

    def __init__(self, status: int, code: str, detail: str, rows: Sequence[BadRow] = ()) -> None:
        super().__init__(status, code, detail, rows)
        self.status, self.code, self.detail, self.rows = status, code, detail, rows

    @classmethod
    def of(cls, error: Egsa87Error) -> "Refusal":
        """409 says that the request is sound and this installation lacks something."""
        status = 409 if isinstance(error, GridError | MissingExtraError) else 422
        if error.code == "too-large":
            status = 413
        rows = error.rows if isinstance(error, BadRowsError) else ()
        return cls(status, error.code or "refused", _REWORDED.get(error.code, str(error)), rows)

    def to_dict(self) -> dict[str, Any]:
        body: dict[str, Any] = message_dict(Message(self.code, self.detail))
        if self.rows:
            body["rows"] = [bad_row_dict(row) for row in self.rows]
        return body


def too_large(detail: str) -> Refusal:
    return Refusal(413, "too-large", detail)


def bad_row_dict(row: BadRow) -> dict[str, Any]:
    return {"line": row.line, "code": row.code, **_worded(row.cause, _short), "text": _short(row.text)}


def message_dict(message: Message) -> dict[str, str]:
    return {"code": message.code, **_worded(message.text, without_paths)}


def _worded(text: str, tidy: Callable[[str], str]) -> dict[str, str]:
    speech = SPEECH.get()
    languages = {"detail": "en", "el": "el"} if speech.for_page else {"detail": speech.lang}
    return {key: tidy(in_language(text, lang)) for key, lang in languages.items()}


def without_paths(text: str) -> str:
    return _short(without_folders(text))


def without_folders(text: str) -> str:
    """Files keep their names and lose their folders."""
    searched = store.search_folders()
    folders = {_TEMPORARY, os.path.realpath(_TEMPORARY), *map(str, searched)}
    with suppress(GridError):
        if geoid := store.find_geoid(None, searched):
            folders.add(str(geoid.parent))
    for folder in sorted(folders, key=len, reverse=True):
        # Libraries write a Windows path with either slash, or with doubled ones.
        pattern = r"[/\\]+".join(map(re.escape, re.split(r"[/\\]+", folder)))
        if len(folder) > 3:
            text = re.sub(pattern + r"(?:[/\\]+|(?![\w.-]))", "", text)
    return _OWN_FOLDER.sub("", text)


def _short(text: str) -> str:
    """A message may quote a cell of any length, in which a lone surrogate would stop the JSON encoder."""
    text = text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"
    return text.encode(errors="replace").decode()
