"""The guard on every server that the product starts."""

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send


def for_own_pages(app: ASGIApp, port: int) -> ASGIApp:
    """Refuse a request that another site's page sends, or that comes by another host name."""
    hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}
    origins = {None, *(f"http://{host}" for host in hosts)}

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        headers = None if scope["type"] == "lifespan" else Headers(scope=scope)
        if headers is None or (headers.get("host") in hosts and headers.get("origin") in origins):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse("Only this server's own pages may call it.", 403)(
                scope, receive, send
            )

    return guarded
