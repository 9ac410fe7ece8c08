"""The language of the request that is being answered. It goes with a job to its worker."""

from contextvars import ContextVar
from typing import NamedTuple
from urllib.parse import parse_qs

from egsa87.languages import LANGUAGES


class Speech(NamedTuple):
    """The page gets Greek beside the English, so that its language can change with no new request."""

    lang: str = "en"
    for_page: bool = False

    @classmethod
    def of(cls, path: str, query: bytes) -> "Speech":
        """Only the parameter `lang` chooses: a program's answers must not change with its machine's headers."""
        lang = parse_qs(query.decode("latin-1")).get("lang", ["en"])[-1]
        return cls(lang if lang in LANGUAGES else "en", path.startswith("/page/"))


SPEECH = ContextVar("speech", default=Speech())  # noqa: B039
