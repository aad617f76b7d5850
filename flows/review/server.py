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
from warehouse.errors import ReservingError, explained
from warehouse.records.keys import SegmentKey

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
    """Says what the page shows, and holds the details of any action."""

    segment: SegmentKey | None = None
    whole_company: bool = False
    edits: list[Edit] = []
    revision: str = ""  # of the list of changes that the page showed
    segments: list[SegmentKey] = []
    reason: str = ""


def _act(review: ReviewSession, action: str, asked: Asked) -> dict[str, Any]:
    """Take an action, and return what the page should then show."""
    said, segment, whole_company = dict[str, Any](), asked.segment, asked.whole_company
    match action:
        case "segments":
            return review.segments()
        case "edit":
            said["changed"] = review.edit(asked.edits)
        case "undo" | "redo":
            if edit := review.undo(again=action == "redo"):
                segment, said["measure"] = edit.segment, edit.measure
        case "keep" | "drop":
            review.settle(keep=action == "keep")
        case "save" | "discard":
            review.save(asked.revision, asked.segments, asked.reason if action == "save" else None)
        case "refresh":
            said["outcome"] = review.refresh()
    return review.view(segment, whole_company=whole_company) | said


def create_app(review: ReviewSession) -> FastAPI:
    app, turn = FastAPI(openapi_url=None), threading.Lock()
    pages = Environment(loader=FileSystemLoader(Path(__file__).parent / "page"), autoescape=True)

    @app.middleware("http")
    async def guard(request: Request, call: Callable[[Request], Awaitable[Response]]) -> Response:
        given = request.headers.get("x-token") or request.query_params.get("token", "")
        if not secrets.compare_digest(given.encode(), review.token.encode()):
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
            status = 400 if isinstance(error, ReservingError) else 500
            return JSONResponse({"error": explained(error)}, status)

    @app.get("/")
    def page() -> Response:
        nonce = secrets.token_urlsafe(16)
        text = pages.get_template("review.html").render(nonce=nonce)
        return HTMLResponse(text, headers={"Content-Security-Policy": POLICY.format(nonce)})

    @app.post("/{action}")
    def act(action: str, asked: Asked) -> Response:
        return answer(lambda: _act(review, action, asked))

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
        port, review = listener.getsockname()[1], ReviewSession(folder, as_of)
        app = for_own_pages(create_app(review), port)
        address = f"http://127.0.0.1:{port}/?token={review.token}"
        print(f"Review at {address}\nCtrl+C stops it.", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        config = uvicorn.Config(
            app, log_level="error", access_log=False, timeout_graceful_shutdown=1
        )
        uvicorn.Server(config).run([listener])
