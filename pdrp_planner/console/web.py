"""The console's web server: its page, and the JSON behind it."""

import asyncio
import json
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, Response
from fastapi.staticfiles import StaticFiles
from pydantic_core import to_json
from xstatic.pkg import leaflet

from pdrp_planner.console.access import LOOPBACK, Access
from pdrp_planner.console.map.background import MOST_ZOOM, READ_ERRORS, Background, picture_type
from pdrp_planner.console.orders.questions import Question
from pdrp_planner.console.orders.requests import MODELS
from pdrp_planner.console.state import ConsoleState
from pdrp_planner.errors import InputError
from pdrp_planner.scenario.fleet import Position
from pdrp_planner.scenario.settings import Settings
from pdrp_planner.scenario.validation import validated

PAGE = Path(__file__).parent / "page"
PACE_S = 0.2
"""The page asks again as soon as it is answered. So it needs no timer, which a hidden tab would slow down."""
MOST_BODY_BYTES = 1_000_000


class Acknowledgement(Settings):
    ids: tuple[int, ...]


def build_app(state: ConsoleState, background: Background | None) -> FastAPI:
    """Whatever a recall needs runs in the event loop, so it never waits for a thread that reads tiles."""
    app = FastAPI(openapi_url=None)
    app.mount("/page", StaticFiles(directory=PAGE))
    app.mount("/leaflet", StaticFiles(directory=leaflet.BASE_DIR))
    app.add_exception_handler(InputError, lambda request, error: _refusal(str(error), 400))

    @app.get("/")
    async def page() -> Response:
        return HTMLResponse((PAGE / "index.html").read_bytes())

    @app.get("/api/state")
    async def operation(paced: bool = False) -> Response:
        await asyncio.sleep(PACE_S if paced else 0)
        return _json(state.document())

    @app.get("/api/layers/{name}")
    async def layer(name: str) -> Response:
        if (file := state.layers.files.get(name)) is None:
            return _refusal("There is no such layer.", 404)
        return Response(file[1], media_type=picture_type(file[1]) or "application/json")

    @app.get("/api/pictures/{id}")
    async def picture(id: int) -> Response:
        if (kept := state.pictures.get(id)) is None:
            return _refusal("There is no such picture, or no longer.", 404)
        return Response(kept.content, media_type=kept.media_type)

    @app.get("/api/background")
    async def described_background() -> Response:
        return _json(background and {key: value for key, value in background._asdict().items() if key != "tile"})

    @app.get("/api/background/{zoom}/{column}/{row}")
    def tile(zoom: int, column: int, row: int) -> Response:
        content = None
        if background and 0 <= zoom <= MOST_ZOOM and 0 <= column < 2**zoom and 0 <= row < 2**zoom:
            try:
                content = background.tile(zoom, column, row)
            except READ_ERRORS as error:
                state.faults["background"] = f"A part of the background cannot be read: {error}"
        kind = content and picture_type(content)
        return Response(content, media_type=kind) if kind else Response(status_code=204)

    @app.get("/api/place")
    async def place(text: str) -> Response:
        return _json(validated(Position, text, "The place").model_dump())

    @app.post("/api/acknowledge")
    async def acknowledge(request: Request) -> Response:
        state.alerts.acknowledge(validated(Acknowledgement, await _body(request), "acknowledge").ids)
        return _json({"success": True})

    @app.post("/api/{order}")
    async def give(order: str, request: Request) -> Response:
        if order not in MODELS:
            return _refusal(f"There is no such order. Give one of {', '.join(MODELS)}.", 404)
        body, book = await _body(request), state.orders
        is_slow = order in ("zone", "clear", "find")
        result = await run_in_threadpool(book.give, order, body) if is_slow else book.give(order, body)
        if isinstance(result, Question):
            return _json({"success": False, "message": "Nothing was sent: confirm it."} | result._asdict(), 409)
        # A browser has six connections to a server. Orders that await their answers must not hold them all.
        while result.record.outcome == "sent" and request.headers.get("prefer") != "respond-async":
            await asyncio.sleep(0.02)
        return _json(book.shown(result), 202 if result.record.outcome == "sent" else 200)

    return app


@contextmanager
def serving(state: ConsoleState, port: int = 0, background: Background | None = None) -> Iterator[str]:
    """Serve from a thread, on loopback. Gives the address, with a fresh token. Port 0 is any that is free."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(f"--port: cannot listen on {port} ({error.strerror}). Give another, or none.") from error
    # asyncio leaves this to us on such a socket. Without it, each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
    app = Access(build_app(state, background), port, token)
    quiet: dict[str, Any] = {"access_log": False, "log_level": "error", "server_header": False, "proxy_headers": False}
    server = uvicorn.Server(uvicorn.Config(app, lifespan="off", ws="none", timeout_graceful_shutdown=1, **quiet))
    thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
    thread.start()
    try:
        yield f"http://{LOOPBACK}:{port}/?token={token}"
    finally:
        server.should_exit = True
        thread.join()
        listener.close()


async def _body(request: Request) -> Any:
    content = b""
    async for part in request.stream():
        content += part
        if len(content) > MOST_BODY_BYTES:
            raise InputError(f"The body is longer than {MOST_BODY_BYTES:,} bytes.")
    try:
        body = json.loads(content or b"{}")
        json.dumps(body, ensure_ascii=False).encode()  # Half of a surrogate pair could be sent nowhere.
    except (ValueError, RecursionError) as error:
        raise InputError(f"The body is not JSON ({error}).") from error
    return body


def _json(content: Any, status: int = 200) -> Response:
    return Response(to_json(content, inf_nan_mode="null"), status, media_type="application/json")


def _refusal(message: str, status: int) -> Response:
    return _json({"success": False, "message": message}, status)
