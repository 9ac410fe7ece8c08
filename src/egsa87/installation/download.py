"""The package's only use of the network."""

import os
import string
import time
from pathlib import Path
from typing import Any
from urllib.parse import quote

from egsa87.errors import GridError
from egsa87.model.progress import Progress
from egsa87.wording import os_cause, tr

TIMEOUT_SECONDS = 30.0  # to connect, and between bytes
MAX_SECONDS = 1800.0
MAX_BYTES = 256 * 2**20


def offline() -> bool:
    return os.environ.get("EGSA87_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def download(url: str, path: Path, progress: Progress | None = None) -> None:
    if offline():
        raise GridError(tr("{url} is not downloaded, because EGSA87_OFFLINE is set", url=url), code="offline")
    from http.client import HTTPException

    done, deadline = 0, time.monotonic() + MAX_SECONDS
    try:
        with _open(url) as answer, path.open("wb") as file:
            total = answer.length
            while block := answer.read1(2**14):
                done += file.write(block)
                if max(done, total or 0) > MAX_BYTES or time.monotonic() > deadline:
                    raise OSError(
                        0, tr("over the limit of {size} MB or {seconds:g} s", size=MAX_BYTES >> 20, seconds=MAX_SECONDS)
                    )
                if progress:
                    progress(done, total)
        if done < (total or 0):
            raise OSError(0, tr("the connection broke after {done:,} of {total:,} bytes", done=done, total=total))
    except (OSError, ValueError, HTTPException) as error:
        raise GridError(
            tr("could not download {url}: {cause}", url=url, cause=_cause(error)), code="download"
        ) from None


def _open(url: str) -> Any:
    """Through the proxy that the environment or the system names."""
    import ssl
    from urllib import request

    import certifi

    trusted = ssl.create_default_context()
    trusted.load_verify_locations(certifi.where())  # python.org's Python for macOS comes with no certificates
    proxies = request.getproxies()
    if "all" in proxies:
        proxies = dict.fromkeys(("http", "https"), proxies["all"]) | proxies
    opener = request.build_opener(request.ProxyHandler(proxies), request.HTTPSHandler(context=trusted))
    opener.addheaders = [("User-Agent", "egsa87")]
    return opener.open(quote(url, safe=string.punctuation), timeout=TIMEOUT_SECONDS)


def _cause(error: Any) -> str:
    if hasattr(error, "code"):
        return tr("the server answered {code} {reason}", code=error.code, reason=error.reason)
    if isinstance(getattr(error, "reason", None), OSError):
        error = error.reason
    if isinstance(error, TimeoutError):
        return tr("no answer within {seconds:g} s", seconds=TIMEOUT_SECONDS)
    if getattr(error, "strerror", None):
        return os_cause(error)
    return tr("the connection failed or broke ({kind})", kind=type(error).__name__)
