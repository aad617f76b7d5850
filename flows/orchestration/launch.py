"""Starts the process of a Prefect server. It imports no Prefect, so it can go before that does."""

import atexit
import os
import secrets
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import IO

from flows.orchestration.manners import own_process_variables

# The flows use no blocks, and registering their types imports every Prefect plugin installed.
NO_BLOCKS = {
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}


@dataclass(frozen=True)
class Launched:
    """It gets ready, but touches no database until a line is written to it."""

    process: subprocess.Popen[bytes]
    password: str
    log: IO[bytes]


early: list[Launched] = []


def launch_early() -> None:
    """So that a temporary server's imports run beside this process's own, which take as long."""
    if not early and "prefect" not in sys.modules and not os.environ.get("PREFECT_API_URL"):
        early.append(launch_temporary({}))
        atexit.register(early[0].process.kill)


def launch_temporary(settings: Mapping[str, str]) -> Launched:
    log = tempfile.TemporaryFile()  # noqa: SIM115
    password = f"reserving:{secrets.token_urlsafe(24)}"
    return launch(0, password, log, {**settings, **NO_BLOCKS}, with_ui=False)


def launch(
    port: int, password: str, log: IO[bytes], settings: Mapping[str, str], *, with_ui: bool
) -> Launched:
    """Port 0 is any free one.

    The server's own session keeps a terminal's Ctrl-C from it, and -P keeps it from importing
    files in the working folder.
    """
    environment = {
        **os.environ,
        **settings,
        **own_process_variables(),
        "PREFECT_SERVER_API_AUTH_STRING": password,
        "PREFECT_API_AUTH_STRING": password,
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"http://127.0.0.1:{port},http://localhost:{port}",
        "PREFECT_UI_ENABLED": str(with_ui),
        "PREFECT_UI_API_URL": f"http://127.0.0.1:{port}/api",
    }
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "flows.orchestration.host", str(port), *["ui"] * with_ui],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        env=environment,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    return Launched(process, password, log)
