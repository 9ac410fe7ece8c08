"""What every request passes first: who sent it, and how large it is. What every answer gets: the security headers."""

import ipaddress
import re
import socket

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from egsa87.web.limits import Limits, megabytes
from egsa87.web.refusals import Refusal, too_large
from egsa87.web.speech import SPEECH, Speech
from egsa87.wording import tr

BASE_MAP = "https://tile.openstreetmap.org"
REPORT_FRAME = "/static/report.html"

_PAGE_POLICY = (
    f"default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' {BASE_MAP}; "
    "frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# A report carries its styles and figures inside it, and needs no script.
_REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'self'; sandbox allow-same-origin"
)
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
}
_HOST = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::\d{1,5})?")


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


class Guard:
    """ASGI middleware. `host` is the address that the server listens on."""

    def __init__(self, app: ASGIApp, host: str, limits: Limits) -> None:
        self._app = app
        self._limits = limits
        self._json_limits = {"/api/v1/transform": limits.json_body, "/page/steps": limits.small_job}
        self._shared = not is_loopback(host)
        machine = socket.gethostname().lower()
        self._names = {host.lower(), machine, f"{machine}.local"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        SPEECH.set(Speech.of(scope["path"], scope["query_string"]))
        headers = Headers(scope=scope)
        limit = self._json_limits.get(scope["path"], self._limits.upload)
        over = tr("the request is over the limit of {size}", size=megabytes(limit))
        received = 0

        async def counted_receive() -> Message:
            """A chunked body declares no length, so it is counted as it comes."""
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, over)  # the one kind of error that FastAPI's form reader lets through
            return message

        async def marked_send(message: Message) -> None:
            if message["type"] == "http.response.start":
                policy = _REPORT_POLICY if scope["path"] == REPORT_FRAME else _PAGE_POLICY
                cache = "no-cache" if scope["method"] == "GET" else "no-store"
                MutableHeaders(scope=message).update(
                    {**_HEADERS, "Content-Security-Policy": policy, "Cache-Control": cache}
                )
            await send(message)

        refusal = self._stranger(scope["method"], headers)
        length = headers.get("content-length", "")
        if refusal is None and length.isdecimal() and float(length) > limit:
            refusal = too_large(over)
        app = self._app if refusal is None else JSONResponse(refusal.to_dict(), refusal.status)
        await app(scope, counted_receive, marked_send)

    def _stranger(self, method: str, headers: Headers) -> Refusal | None:
        """Another site can point a name of its own at this machine (Host), or just send to it (Origin)."""
        host = headers.get("host", "").lower()
        match = _HOST.fullmatch(host)
        if not match or not self._answers_to(match["v6"] or match["name"]):
            return Refusal(403, "host", tr("this server does not answer to that name in the Host header"))
        foreign = headers.get("origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}")
        # Images and frames carry no Origin. Following a link to the page is harmless.
        link = method == "GET" and headers.get("sec-fetch-dest") == "document"
        embedded = headers.get("sec-fetch-site") in ("cross-site", "same-site") and not link
        if foreign or embedded:
            return Refusal(403, "origin", tr("pages of other sites may not use this server"))
        return None

    def _answers_to(self, name: str) -> bool:
        return is_loopback(name) or (self._shared and (name in self._names or _address(name) is not None))
