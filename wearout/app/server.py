"""The server: its few addresses, on a port of this computer alone."""

import asyncio
import json
import secrets
import signal
import socket
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, Self

import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from wearout.app.answers import DOWNLOADS, Answers
from wearout.app.form import LISTS, Fields, fields_of
from wearout.app.guard import Guard
from wearout.app.jobs import Jobs
from wearout.app.preview import KINDS, ROLES
from wearout.app.uploads import Uploads
from wearout.errors import InputError
from wearout.inputs.scenario.fit_request import LOG_KEYS
from wearout.inputs.scenario.reading import MAX_BYTES
from wearout.inputs.text import read_text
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
        self._answers = Answers(self.uploads)
        routes = [
            Route("/", self._page),
            Route("/upload", self._upload, methods=["POST"]),
            Route("/open", self._open, methods=["POST"]),
            Route("/start", self._start, methods=["POST"]),
            Route("/cancel", self._cancel, methods=["POST"]),
            Route("/news/{job:int}/{seen:int}", self._news),
            Route("/download/{kind}", self._download),
        ]
        app = Starlette(
            routes=routes,
            middleware=[Middleware(Guard, port, token, self._nonce)],
            exception_handlers={InputError: self._refused, ClientDisconnect: self._refused},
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

    async def _page(self, _: Request) -> Response:
        options = {key: field.metadata for key, field in LOG_KEYS.items() if key not in ("assets", "time_unit")}
        return HTMLResponse(
            rendered("app/page.html", nonce=self._nonce, options=options, lists=LISTS, titles=ROLES | KINDS)
        )

    async def _upload(self, request: Request) -> Response:
        return _json({"name": await self.uploads.receive(request.query_params.get("name", ""), request.stream())})

    async def _open(self, request: Request) -> Response:
        given = await _fields(request)
        name = self.uploads.add_example(given["example"]) if "example" in given else given.get("name", "")
        return _json(fields_of(read_text(self.uploads.path(name), MAX_BYTES), name))

    async def _start(self, request: Request) -> Response:
        fields = await _fields(request)
        steps: Callable[[], Any] = partial(self._answers.shown, fields)
        if (kind := fields.get("download", "")) in DOWNLOADS:
            steps = partial(self._answers.written, fields, kind)
        return _json({"job": self._jobs.start(steps).number})

    async def _cancel(self, _: Request) -> Response:
        self._jobs.cancel()
        return _json({})

    async def _news(self, request: Request) -> Response:
        job, seen, end = self._jobs.latest, request.path_params["seen"], time.monotonic() + _PATIENCE
        if not job or job.number != request.path_params["job"]:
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


async def _fields(request: Request) -> Fields:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > MAX_BYTES:
            raise InputError(f"the fields hold over {MAX_BYTES / 1e6:.0f} MB; put long lists in a file")
    try:
        fields = json.loads(body)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or not all(isinstance(value, str) for value in fields.values()):
        raise InputError("the request is not one that the page makes; load the page again")
    return fields
