"""Puts the server together."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import anyio
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

import egsa87
from egsa87.errors import Egsa87Error
from egsa87.web import api, page
from egsa87.web.guard import Guard, is_loopback
from egsa87.web.limits import Limits, megabytes
from egsa87.web.refusals import Refusal
from egsa87.web.schemas import invalid
from egsa87.web.tasks import reading
from egsa87.web.workers import Workers
from egsa87.wording import tr

STATIC = Path(__file__).with_name("static")


def create_app(host: str = "127.0.0.1", limits: Limits | None = None) -> FastAPI:
    """`host` is the address that the server will listen on. Beyond loopback, it installs no grids."""
    limits = limits or Limits()
    workers = Workers(limits)

    async def warm_up() -> None:
        with suppress(Refusal):
            await workers.run(reading.load_readers)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        async with anyio.create_task_group() as group:
            group.start_soon(warm_up)  # so that the first points typed do not wait for a worker to start
            yield
            group.cancel_scope.cancel()

    app = FastAPI(
        title="egsa87",
        version=egsa87.__version__,
        description=(
            "The official transformation between HTRS07 (HEPOS) and ΕΓΣΑ87.\n\n"
            f"Limits: {megabytes(limits.json_body)} of JSON, {limits.points:,} points, "
            f"{megabytes(limits.upload)} of files, {megabytes(limits.unpacked)} unpacked."
        ),
        docs_url=None,  # FastAPI's own pages load their scripts from a CDN
        redoc_url=None,
        lifespan=lifespan,
    )
    app.add_middleware(Guard, host=host, limits=limits)
    for kind in (Refusal, Egsa87Error, RequestValidationError, HTTPException, ClientDisconnect):
        app.add_exception_handler(kind, _refuse)
    app.include_router(api.routes(limits, workers))
    app.include_router(page.routes(limits, workers, may_install=is_loopback(host)))

    # The Windows registry often calls .js plain text, and a browser then refuses the modules.
    for suffix, media_type in {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}.items():
        mimetypes.add_type(media_type, suffix)
    app.mount("/static", StaticFiles(directory=STATIC))

    @app.get("/", include_in_schema=False)
    async def index() -> Response:
        return FileResponse(STATIC / "index.html", media_type="text/html")

    @app.get("/docs", include_in_schema=False)
    async def docs() -> Response:
        return RedirectResponse("/openapi.json")

    return app


async def _refuse(request: Request, error: Exception) -> Response:
    headers = None
    match error:
        case Refusal():
            refusal = error
        case Egsa87Error():
            refusal = Refusal.of(error)
        case RequestValidationError():
            refusal = invalid(list(error.errors()))
        case HTTPException():
            code = {404: "not-found", 413: "too-large"}.get(error.status_code, "bad-request")
            refusal, headers = Refusal(error.status_code, code, error.detail), error.headers
        case _:
            refusal = Refusal(400, "bad-request", tr("the request was cut short"))
    return JSONResponse(refusal.to_dict(), refusal.status, headers)
