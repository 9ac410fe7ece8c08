"""Running the server."""

import asyncio
import logging
import socket
from collections.abc import Callable
from contextlib import suppress

import uvicorn

from egsa87.errors import InputError
from egsa87.web.app import create_app
from egsa87.wording import os_cause, tr

USUAL_PORT = 8787
_SECONDS_TO_FINISH = 1  # for requests under way, after Ctrl-C


def listen(host: str, port: int | None) -> socket.socket:
    """With no `port`, the usual one, or any free one if that is taken."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if port is None:
        with suppress(OSError):
            return socket.create_server((host, USUAL_PORT), family=family)
    try:
        return socket.create_server((host, port or 0), family=family)
    except OSError as error:
        cause = os_cause(OSError(error.errno, str(error.strerror).partition(" (while")[0]))
        raise InputError(
            tr("cannot listen on {host}, port {port}: {cause}", host=host, port=port or 0, cause=cause), code="no-port"
        ) from None


def address(host: str, listener: socket.socket) -> str:
    """Where a browser on this machine finds the page."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"


def run(host: str, listener: socket.socket, on_ready: Callable[[], None]) -> None:
    """Serve until interrupted."""

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            on_ready()

    config = uvicorn.Config(
        create_app(host),
        log_level="error",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
    )
    logging.getLogger("uvicorn.error").addFilter(_is_news)
    with suppress(KeyboardInterrupt):
        Server(config).run([listener])


def _is_news(record: logging.LogRecord) -> bool:
    """That Ctrl-C cut a job short is no fault."""
    cancelled = record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError)
    return not cancelled and "graceful shutdown" not in record.getMessage()
