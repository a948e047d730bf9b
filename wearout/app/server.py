"""The server: its few addresses, on a port of this computer alone."""

import asyncio
import json
import secrets
import signal
import socket
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, Self

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from wearout.app import fields
from wearout.app.answers import DOWNLOADS, Answers
from wearout.app.controls import controls
from wearout.app.edits import edited
from wearout.app.guard import Guard
from wearout.app.jobs import FAULT, Jobs
from wearout.app.reading import Reader
from wearout.app.state import NOT_OURS, State
from wearout.app.uploads import Uploads, plain_name
from wearout.errors import InputError
from wearout.inputs.scenario.reading import MAX_BYTES
from wearout.outputs.report.page import rendered

_PATIENCE = 0.4  # Seconds for which a request for news waits for some.


class Server:
    """It listens from the start, so that its address works as soon as it is known. Leaving it removes the uploads."""

    def __init__(self, port: int = 0) -> None:
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            cause = error.strerror and error.strerror.split(" (")[0]
            raise InputError(f"--port {port}: cannot be used ({cause}); leave it out, to take a free one") from None
        port, token, self._nonce = self._socket.getsockname()[1], secrets.token_urlsafe(24), secrets.token_urlsafe(16)
        self.address = f"http://127.0.0.1:{port}/?token={token}"
        self.uploads, self._jobs = Uploads(), Jobs()
        self._read = Reader(self.uploads)
        self._answers = Answers(self._read)
        routes = [
            Route("/", self._page),
            Route("/upload", self._upload, methods=["POST"]),
            Route("/edit", self._edit, methods=["POST"]),
            Route("/start", self._start, methods=["POST"]),
            Route("/cancel", self._cancel, methods=["POST"]),
            Route("/news/{job:int}/{seen:int}", self._news),
            Route("/download/{kind}", self._download),
        ]
        app = Starlette(
            routes=routes,
            middleware=[Middleware(Guard, port, token, self._nonce)],
            exception_handlers={InputError: self._refused, ClientDisconnect: self._refused, 500: self._failed},
            lifespan=self._lifespan,
        )
        settings = {"ws": "none", "proxy_headers": False, "server_header": False, "timeout_graceful_shutdown": 1}
        self._uvicorn = uvicorn.Server(uvicorn.Config(app, log_level="error", access_log=False, **settings))  # type: ignore[arg-type]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._tidy()
        self._socket.close()

    def run(self) -> None:
        """Until Ctrl-C, or `stop`."""
        self._uvicorn.run([self._socket])

    def stop(self, *_: object) -> None:
        self._uvicorn.should_exit = True

    def stop_with_the_terminal(self) -> None:
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:
            signal.signal(signal.SIGHUP, self.stop)

    @asynccontextmanager
    async def _lifespan(self, _: Starlette) -> AsyncIterator[None]:
        try:
            yield
        finally:  # Here too, as uvicorn ends the process with the signal that stopped it.
            self._tidy()

    def _tidy(self) -> None:
        self._jobs.stop()
        self.uploads.remove()

    async def _refused(self, _: Request, error: Exception) -> Response:
        return _json({"error": self.uploads.without_folder(str(error))}, 400)

    async def _failed(self, _: Request, __: Exception) -> Response:
        return _json({"error": FAULT}, 500)

    async def _page(self, _: Request) -> Response:
        return HTMLResponse(rendered("app/page.html", nonce=self._nonce, fields=fields))

    async def _upload(self, request: Request) -> Response:
        name = plain_name(request.query_params.get("name", ""))
        return _json([name, await self.uploads.receive(name, request.stream())])

    async def _edit(self, request: Request) -> Response:
        """Beside the jobs, so that the controls follow at once while a report is being written."""
        state, given = await _sent(request)
        change = await run_in_threadpool(edited, state, self._read, given.get("edit"))
        return _json(await run_in_threadpool(controls, change, self._read))

    async def _start(self, request: Request) -> Response:
        state, given = await _sent(request)
        if (kind := str(given.get("download"))) in DOWNLOADS:
            return _json({"job": self._jobs.start(partial(self._answers.written, state, kind), writes=True).number})
        return _json({"job": self._jobs.start(partial(self._answers.shown, state)).number})

    async def _cancel(self, _: Request) -> Response:
        self._jobs.cancel()
        return _json({})

    async def _news(self, request: Request) -> Response:
        seen, end = request.path_params["seen"], time.monotonic() + _PATIENCE
        if not (job := self._jobs.recent.get(request.path_params["job"])):
            return _json({"state": "cancelled", "events": []})
        while job.state == "running" and len(job.events) <= seen and time.monotonic() < end:
            await asyncio.sleep(0.01)
        return _json(job.news(seen))

    async def _download(self, request: Request) -> Response:
        kind = request.path_params["kind"]
        if kind not in DOWNLOADS or not (path := self.uploads.results / f"{kind}{DOWNLOADS[kind]}").exists():
            raise InputError("there is no such file yet; use the buttons in step 4")
        return FileResponse(path, media_type="application/octet-stream", headers={"Content-Disposition": "attachment"})


def _json(content: Any, status: int = 200) -> Response:
    """In ASCII, which also carries the halves of a broken character."""
    return Response(json.dumps(content), status, media_type=JSONResponse.media_type)


async def _sent(request: Request) -> tuple[State, dict[str, Any]]:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > MAX_BYTES:
            raise InputError(f"the fields hold over {MAX_BYTES / 1e6:.0f} MB; put long lists in a file")
    try:
        given = json.loads(body)
    except (ValueError, RecursionError):
        given = None
    if not isinstance(given, dict):
        raise InputError(NOT_OURS)
    return State.sent(given.get("state")), given
