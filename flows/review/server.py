"""Serves the page on loopback, to whoever has the token in the address that it prints."""

import json
import secrets
import socket
import threading
import webbrowser
from collections.abc import Awaitable, Callable
from datetime import date
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse, PlainTextResponse
from jinja2 import Environment, FileSystemLoader
from pydantic import BaseModel

from flows.loopback import for_own_pages
from flows.review.edits import Edit
from flows.review.session import ReviewSession
from flows.review.settings_file import Changed
from warehouse.errors import ReservingError, explained

HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
POLICY = (
    "default-src 'none'; script-src 'nonce-{0}'; style-src 'nonce-{0}'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


class Asked(BaseModel):
    version: str = ""  # of the settings file, as the page last saw it
    segment: int = 0
    edits: list[Edit] = []
    reason: str = ""


def create_app(review: ReviewSession, token: str) -> FastAPI:
    app, turn = FastAPI(openapi_url=None), threading.Lock()
    pages = Environment(loader=FileSystemLoader(Path(__file__).parent / "page"), autoescape=True)

    @app.middleware("http")
    async def guard(request: Request, call: Callable[[Request], Awaitable[Response]]) -> Response:
        given = request.headers.get("x-token") or request.query_params.get("token", "")
        if not secrets.compare_digest(given.encode(), token.encode()):
            return PlainTextResponse("Open the whole address that `reserving review` printed.", 403)
        response = await call(request)
        response.headers.update(HEADERS)
        return response

    def answer(work: Callable[[], Any]) -> Response:
        try:
            with turn:
                text = json.dumps(work(), default=str, allow_nan=False)
            return Response(text, media_type="application/json")
        except Exception as error:
            status = (
                409
                if isinstance(error, Changed)
                else 400
                if isinstance(error, ReservingError)
                else 500
            )
            return JSONResponse({"error": explained(error)}, status)

    @app.get("/")
    def page() -> Response:
        nonce = secrets.token_urlsafe(16)
        text = pages.get_template("review.html").render(nonce=nonce)
        return HTMLResponse(text, headers={"Content-Security-Policy": POLICY.format(nonce)})

    @app.post("/overview")
    def overview() -> Response:
        return answer(review.opened)

    @app.post("/value")
    def value(asked: Asked) -> Response:
        return answer(lambda: review.value(asked.version, asked.segment, asked.edits))

    @app.post("/save")
    def save(asked: Asked) -> Response:
        return answer(lambda: review.save(asked.version, asked.edits, asked.reason))

    @app.post("/reload")
    def reload(asked: Asked) -> Response:
        return answer(lambda: review.reload(asked.version, asked.edits))

    @app.post("/refresh")
    def refresh(asked: Asked) -> Response:
        return answer(
            lambda: {"said": review.refresh(asked.version), **review.reload(asked.version, [])}
        )

    return app


def serve(folder: Path, as_of: date | None, port: int, *, open_browser: bool) -> None:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise ReservingError(
            f"Port {port} cannot be used ({error.strerror}). Give another --port."
        ) from None
    with listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        app = for_own_pages(create_app(ReviewSession(folder, as_of), token), port)
        address = f"http://127.0.0.1:{port}/?token={token}"
        print(f"Review at {address}\nCtrl+C stops it.", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        config = uvicorn.Config(
            app, log_level="error", access_log=False, timeout_graceful_shutdown=1
        )
        uvicorn.Server(config).run([listener])
