"""The package's only use of the network."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from egsa87.errors import GridError

Progress: TypeAlias = Callable[[int, int | None], None]
"""Called with the amount done and the total, if that is known."""

TIMEOUT_SECONDS = 30.0  # to connect, and between bytes
MAX_SECONDS = 1800.0
MAX_BYTES = 256 * 2**20


def offline() -> bool:
    return os.environ.get("EGSA87_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def download(url: str, path: Path, progress: Progress | None = None) -> None:
    if offline():
        raise GridError(f"{url} is not downloaded, because EGSA87_OFFLINE is set", code="offline")
    import pooch

    downloader = pooch.HTTPDownloader(progressbar=_Meter(url, progress), chunk_size=2**14, timeout=TIMEOUT_SECONDS)
    try:
        downloader(url, str(path), None)
    except (OSError, ValueError) as error:  # the errors of `requests` are among these
        raise GridError(f"could not download {url}: {_cause(error)}", code="download") from None


def _cause(error: Exception) -> str:
    response = getattr(error, "response", None)
    if response is not None:
        return f"the server answered {response.status_code} {response.reason}"
    if "timed out" in str(error).lower():
        return f"no answer within {TIMEOUT_SECONDS:g} s"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return f"the connection failed or broke ({type(error).__name__})"


class _Meter:
    """The progress bar that pooch drives, which also holds the limits."""

    total = 0

    def __init__(self, url: str, progress: Progress | None) -> None:
        self._url = url
        self._progress = progress
        self._done = 0
        self._deadline = time.monotonic() + MAX_SECONDS

    def update(self, size: int) -> None:
        self._done += size
        if max(self._done, self.total) > MAX_BYTES or time.monotonic() > self._deadline:
            raise GridError(
                f"could not download {self._url}: over the limit of {MAX_BYTES >> 20} MB or {MAX_SECONDS:g} s",
                code="download",
            )
        if self._progress:
            self._progress(min(self._done, self.total or self._done), self.total or None)

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        pass
