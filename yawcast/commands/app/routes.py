"""Defines the addresses that the page calls, and the form of their answers."""

import asyncio
from functools import partial
from pathlib import Path

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route

from forces_ua.errors import InputError
from yawcast.commands.app import form, uploads
from yawcast.commands.app.answers import ANSWERS, OUTDATED_BY_RESULTS
from yawcast.commands.app.design import SAMPLES, Question
from yawcast.commands.app.downloads import Download
from yawcast.commands.app.refusals import Refusal, refusal_of
from yawcast.commands.app.study_to_form import uploaded_design
from yawcast.commands.app.worker import Superseded, Worker
from yawcast.commands.app.workspace import Workspace
from yawcast.outputs import page, typesetting

_STATIC = [*(Path(__file__).parent / "static").iterdir(), Path(page.__file__).with_name("page.css")]
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}  # Windows may have others on record


def application(workspace: Workspace, worker: Worker, secret: str) -> Starlette:
    """Returns the application. Every address of it starts with the secret."""
    routes = [
        Route("/", partial(_page, workspace)),
        Route("/progress", partial(_progress, worker)),
        Route("/upload/references", partial(_upload_references, workspace), methods=["POST"]),
        Route("/upload/study", partial(_upload_study, workspace), methods=["POST"]),
        *(Route(f"/{kind}", partial(_answer, kind, workspace, worker), methods=["POST"]) for kind in ANSWERS),
        *(Route(f"/{path.name}", partial(_file, path)) for path in _STATIC if path.suffix in _MEDIA_TYPES),
    ]
    handlers = dict.fromkeys((Refusal, InputError, Superseded, ClientDisconnect, _TooLarge), _declined)
    return Starlette(routes=[Mount(f"/{secret}", routes=routes)], exception_handlers=handlers)


class _TooLarge(InputError):
    """The request is larger than an upload may be."""


async def _declined(request: Request, error: Exception) -> Response:
    if isinstance(error, Superseded | ClientDisconnect):
        return JSONResponse({"superseded": True})
    faults = error.faults if isinstance(error, Refusal) else {"": str(error)}
    return JSONResponse({"faults": faults}, 413 if isinstance(error, _TooLarge) else 422)


async def _body(request: Request) -> bytes:
    """Returns a request's contents. Past the limit they are dropped as they come, and then refused."""
    content = bytearray()
    async for piece in request.stream():
        if len(content) <= uploads.LARGEST:
            content += piece
    if len(content) > uploads.LARGEST:
        raise _TooLarge(uploads.TOO_LARGE)
    return bytes(content)


async def _page(workspace: Workspace, request: Request) -> Response:
    html = page.render(
        "commands/app/templates/page.html",
        base=workspace.base,
        first_design=workspace.first_design.model_dump(),
        samples=workspace.base.study.monte_carlo.samples if workspace.base else SAMPLES,
        groups=list(form.groups(workspace.fields)),
        form=form,
        coefficient=typesetting.coefficient,
        largest_mb=uploads.LARGEST_MB,
        table_suffixes=uploads.TABLE_SUFFIXES,
    )
    return HTMLResponse(html)


async def _file(path: Path, request: Request) -> Response:
    return FileResponse(path, media_type=_MEDIA_TYPES[path.suffix])


async def _progress(worker: Worker, request: Request) -> Response:
    return JSONResponse(worker.progress)


async def _upload_references(workspace: Workspace, request: Request) -> Response:
    return JSONResponse(workspace.uploads.add(request.query_params.get("name", ""), await _body(request)))


async def _upload_study(workspace: Workspace, request: Request) -> Response:
    content = await _body(request)
    if workspace.base:
        raise InputError("Another study is open. Start `yawcast app` with this one.")
    design = uploaded_design(request.query_params.get("name", ""), content, workspace.uploads)
    return JSONResponse(design.model_dump())


async def _answer(kind: str, workspace: Workspace, worker: Worker, request: Request) -> Response:
    try:
        question = Question.model_validate_json(await _body(request))
    except ValidationError as error:
        raise InputError(f"The request is not one of the form's: {error.errors()[0]['msg']}.") from None
    outdates = [(question.page, other) for other in OUTDATED_BY_RESULTS if kind == "results"]
    work = partial(ANSWERS[kind], question, workspace)
    try:
        answer = await asyncio.wrap_future(worker.submit(work, (question.page, kind), outdates))
    except InputError as error:
        raise refusal_of(error, question, workspace) from None
    if isinstance(answer, Download):
        headers = {"Content-Disposition": f'attachment; filename="{answer.name}"'}
        return Response(answer.content, headers=headers, media_type="application/octet-stream")
    return JSONResponse(answer)
