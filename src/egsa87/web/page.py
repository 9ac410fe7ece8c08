"""/page: the routes that serve the page alone. They change with it, and so are not in the schema."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from anyio import to_thread
from fastapi import APIRouter, File, Query, Request, Response, UploadFile

from egsa87.languages import LANGUAGES
from egsa87.web.api import converted
from egsa87.web.forms import ControlForm, ConvertForm, ReadingForm, contents
from egsa87.web.limits import Limits
from egsa87.web.refusals import Refusal
from egsa87.web.tasks import atlas, control, files, installation, reading, rows, steps
from egsa87.web.uploads import Scratch
from egsa87.web.words import words_in
from egsa87.web.workers import Workers
from egsa87.wording import tr


def routes(limits: Limits, workers: Workers, *, may_install: bool) -> APIRouter:
    router = APIRouter(prefix="/page", include_in_schema=False)

    async def with_files(
        request: Request, task: Callable[..., bytes], uploads: list[UploadFile], *more: Any
    ) -> Response:
        with Scratch() as scratch:
            saved = await to_thread.run_sync(scratch.save, contents(uploads))
            return _json(await workers.run(task, saved, *more, limits, scratch=scratch, request=request))

    def check_may_install() -> None:
        if not may_install:
            raise Refusal(403, "install-off", tr("this server listens beyond its own machine, so it installs nothing"))

    @router.get("/words")
    def words() -> dict[str, Any]:
        return {lang: words_in(lang) for lang in LANGUAGES}

    @router.get("/state")
    def state() -> dict[str, Any]:
        return {**installation.state(), "may_install": may_install, "upload_limit": limits.upload}

    @router.post("/grids/fetch")
    async def fetch_grids(name: str = "grids") -> Response:
        check_may_install()
        return _json(await workers.run_on_thread(installation.fetch, name))

    @router.post("/grids/install")
    async def install_grids(request: Request, file: list[UploadFile]) -> Response:
        check_may_install()
        return await with_files(request, installation.install, file)

    @router.post("/read")
    async def read(request: Request, form: Annotated[ReadingForm, File()]) -> Response:
        return await with_files(request, reading.understand, form.file, form.options())

    @router.post("/rows")
    async def transform_rows(request: Request, form: Annotated[ConvertForm, File()]) -> Response:
        return await with_files(request, rows.table, form.file, form.options())

    @router.post("/convert")
    async def convert(request: Request, form: Annotated[ConvertForm, File()]) -> Response:
        return await converted(request, form, limits, workers)

    @router.post("/record")
    async def record(request: Request, form: Annotated[ConvertForm, File()]) -> Response:
        return await with_files(request, files.record, form.file, form.output, form.options())

    @router.post("/steps")
    async def explain(request: Request) -> Response:
        return _json(await workers.run_on_thread(steps.explain_point, await request.body()))

    @router.post("/control")
    async def check_control_points(request: Request, form: Annotated[ControlForm, File()]) -> Response:
        with Scratch() as scratch:
            first = await to_thread.run_sync(scratch.save, contents(form.file))
            second = await to_thread.run_sync(scratch.save, contents(form.second), "second")
            arguments = first, second, form.report, form.options(), limits
            return _json(await workers.run(control.report, *arguments, scratch=scratch, request=request))

    @router.get("/sheets")
    async def sheets(q: Annotated[str, Query(max_length=80)] = "") -> Response:
        return _json(await workers.run_on_thread(atlas.sheets, q))

    @router.get("/map")
    def land() -> Response:
        return _json(atlas.land())

    @router.get("/map/{name}")
    async def layer(name: Literal["corrections", "roughness"]) -> Response:
        return _json(await workers.run(atlas.layer, name))

    return router


def _json(content: bytes) -> Response:
    """Tasks print their own JSON, so that a large answer does not hold up the event loop."""
    return Response(content, media_type="application/json")
