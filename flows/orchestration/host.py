"""The process of a Prefect server that the product starts: `python -m` this, PORT, and `ui` or not.

It prints its port, and serves once it has read a line.
It ends when its standard input closes, as that does however its parent dies.
"""

import gc
import os
import socket
import sys
import threading
import time
from importlib.machinery import FileFinder
from pathlib import Path

import uvicorn

from flows.loopback import for_own_pages

GRACE_SECONDS = 2


def main(port: int, *, with_ui: bool) -> None:
    servers: list[uvicorn.Server] = []
    is_wanted = threading.Event()
    gc.disable()  # imports make many objects and no garbage
    sys.path_hooks.insert(0, _hide_working_folder)

    def end_with_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):
            is_wanted.set()
        for server in servers:
            server.should_exit = True
            time.sleep(GRACE_SECONDS)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    listener = socket.create_server(("127.0.0.1", port))
    port = listener.getsockname()[1]
    print(port, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    from prefect.server.api.server import create_app

    app = for_own_pages(create_app(ephemeral=not with_ui), port)
    gc.freeze()
    gc.enable()
    is_wanted.wait()
    servers.append(uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on")))
    servers[0].run([listener])
    os._exit(0)


def _hide_working_folder(entry: str) -> FileFinder:
    """Prefect's database migrations put "." first on the path, where a user's numpy.py may lie."""
    if entry != os.curdir:
        raise ImportError  # the usual hooks deal with it
    return FileFinder(str(Path(__file__).parent))  # given no loaders, it finds no module


if __name__ == "__main__":
    main(int(sys.argv[1]), with_ui=sys.argv[2:] == ["ui"])
