"""/api/v1: the routes that programs may rely on."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

from anyio import to_thread
from fastapi import APIRouter, Depends, File, Query, Request, Response
from fastapi.responses import FileResponse
from starlette.types import Receive, Scope, Send

from egsa87.web.forms import ConvertForm, contents
from egsa87.web.limits import Limits
from egsa87.web.offered import GROUPS
from egsa87.web.refusals import Refusal, too_large
from egsa87.web.schemas import RefusalResponse, SystemInfo, SystemsResponse, TransformRequest, TransformResponse
from egsa87.web.speech import SPEECH
from egsa87.web.tasks import files, points
from egsa87.web.uploads import Scratch
from egsa87.web.workers import Workers
from egsa87.wording import tr

_QUICK_BYTES = 2**16  # so few points take less time than handing them to a worker
_SUMMARY_BYTES = 7000  # many clients and proxies take 8 kB in a header
_PAGE_SUMMARY_BYTES = 60_000  # browsers take far more, and each Greek letter is escaped as six bytes
_REFUSALS: dict[int | str, dict[str, Any]] = {
    409: {"model": RefusalResponse, "description": "The grids, other data or an extra is not installed"},
    413: {"model": RefusalResponse, "description": "Over a limit"},
    422: {"model": RefusalResponse, "description": "The input or an option is refused"},
    "4XX": {"model": RefusalResponse, "description": "Another refusal"},
}
# The body is parsed by the task, away from the event loop, so FastAPI has to be told its shape.
_TRANSFORM_BODY = {
    "required": True,
    "content": {
        "application/json": {
            "schema": TransformRequest.model_json_schema(),
            "example": {"from": "htrs07", "to": "egsa87", "points": [[23.7267, 37.9715, 150]]},
        }
    },
}
_CONVERTED = {
    "description": "The result; a zip if it is several files.",
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    "headers": {
        "Egsa87-Summary": {
            "description": "JSON: from, to, counts by status, skipped, accuracy, notices and more_notices.",
            "schema": {"type": "string"},
        }
    },
}


def _language(
    lang: Annotated[Literal["en", "el"], Query(description="The language of every `detail`.")] = "en",
) -> None:
    """Declares and checks the parameter. `Guard` reads it, since its own refusals come earlier."""


def routes(limits: Limits, workers: Workers) -> APIRouter:
    router = APIRouter(prefix="/api/v1", dependencies=[Depends(_language)])

    @router.get("/systems")
    async def systems() -> SystemsResponse:
        """The systems that have names. A Hatt sheet is `hatt:86` or `hatt:Γύθειο`.

        An EPSG or ESRI code of any CRS on WGS84 or ETRS89 is accepted too.
        """
        listed = {
            group: [SystemInfo(name=s.name, title=s.title, form=s.form, axes=list(s.axes)) for s in systems]
            for group, systems in GROUPS.items()
        }
        return SystemsResponse(systems=listed["current"], old_systems=listed["old"], epoch_systems=listed["epoch"])

    @router.post(
        "/transform",
        response_model=TransformResponse,
        responses=_REFUSALS,
        openapi_extra={"requestBody": _TRANSFORM_BODY},
    )
    async def transform(request: Request) -> Response:
        """Transform points. One that fails comes back as nulls with its status, and does not stop the others."""
        if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
            raise Refusal(415, "content-type", tr("send JSON, with the header Content-Type: application/json"))
        body = await request.body()
        if body.count(b"[") - 1 > limits.points:  # each point opens one bracket, and counting is quicker than parsing
            raise too_large(tr("the request is over the limit of {points:,} points", points=limits.points))
        if len(body) <= _QUICK_BYTES:
            answer = await workers.run_on_thread(points.transform, body)
        else:
            answer = await workers.run(points.transform, body, size=len(body), request=request)
        return Response(answer, media_type="application/json")

    @router.post("/convert", response_class=Response, responses={200: _CONVERTED, **_REFUSALS})
    async def convert(request: Request, form: Annotated[ConvertForm, File()]) -> Response:
        """Convert a file of any kind that `egsa87 convert` takes."""
        return await converted(request, form, limits, workers)

    return router


async def converted(request: Request, form: ConvertForm, limits: Limits, workers: Workers) -> Response:
    scratch = Scratch()
    try:
        inputs = await to_thread.run_sync(scratch.save, contents(form.file))
        arguments = inputs, scratch.folder("out"), form.output, form.options(), limits
        result, summary = await workers.run(files.convert, *arguments, scratch=scratch, request=request)
        return _Download(result, summary, scratch)
    except BaseException:
        scratch.delete()
        raise


class _Download(FileResponse):
    """Deletes the request's folder once it is sent, or has failed to be."""

    def __init__(self, path: Path, summary: dict[str, Any], scratch: Scratch) -> None:
        summary["more_notices"] = 0
        most = _PAGE_SUMMARY_BYTES if SPEECH.get().for_page else _SUMMARY_BYTES
        while len(header := json.dumps(summary)) > most and summary["notices"]:
            summary["notices"].remove(max(summary["notices"], key=lambda notice: len(notice["detail"])))
            summary["more_notices"] += 1
        headers = {"Egsa87-Summary": header.replace("\x7f", "\\u007f")}
        super().__init__(path, headers=headers, media_type="application/octet-stream", filename=path.name)
        self._scratch = scratch

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._scratch:
            await super().__call__(scope, receive, send)
