"""The Prefect server to use: the one that is set, or else one on loopback, with a password."""

import atexit
import os
import secrets
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPException
from typing import IO
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

from prefect import get_client
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    get_current_settings,
    temporary_settings,
)

from flows.orchestration.launch import Launched, early, launch, launch_temporary
from warehouse.errors import ReservingError, TemporaryError, without_password

START_SECONDS = 180
LOOPBACK = ("127.0.0.1", "localhost", "::1")


@dataclass(frozen=True)
class Server:
    process: subprocess.Popen[bytes]
    url: str
    password: str

    def stop(self) -> None:
        _stop(self.process)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        _bypass_proxy()
        with temporary_settings(
            {PREFECT_API_URL: self.url, PREFECT_API_AUTH_STRING: self.password}
        ):
            yield


_temporary: list[Server] = []


@contextmanager
def some_server() -> Iterator[None]:
    """A temporary server is started at most once, and ends with this process."""
    waiting = early.pop() if early else None
    if has_own_server():
        if waiting:
            _stop(waiting.process)
        yield
        return
    if not _temporary or _temporary[-1].process.poll() is not None:
        launched = waiting or launch_temporary(_settings())
        with launched.log:
            _temporary.append(_served(launched))
        atexit.register(_temporary[-1].stop)
    with _temporary[-1].in_use():
        yield


def has_own_server() -> bool:
    """Whether the user has named a server. If so, it answers."""
    url = get_current_settings().api.url
    if not url:
        return False
    if urlsplit(url).hostname in LOOPBACK:
        _bypass_proxy()
    with get_client(sync_client=True) as client:
        if client.api_healthcheck() is not None:
            raise unreachable_server()
    return True


def unreachable_server() -> TemporaryError:
    url = without_password(get_current_settings().api.url or "")
    return TemporaryError(
        f"The Prefect server at {url} does not answer. Start it, or unset PREFECT_API_URL. If a "
        "proxy should not be used for it, add its host to NO_PROXY."
    )


def lasting_password() -> tuple[str, str]:
    """The password of the schedule's server, and where a person can find it."""
    settings = get_current_settings()
    for given, name in (
        (settings.server.api.auth_string, "PREFECT_SERVER_API_AUTH_STRING"),
        (settings.api.auth_string, "PREFECT_API_AUTH_STRING"),
    ):
        if given:
            return given.get_secret_value(), name
    path = settings.home / "reserving-password"
    if not path.exists() or not path.read_text(encoding="utf-8").strip():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(0o600)
        path.write_text(f"reserving:{secrets.token_urlsafe(24)}\n", encoding="utf-8")
    return path.read_text(encoding="utf-8").strip(), str(path)


def start(port: int, password: str, log: IO[bytes], *, with_ui: bool) -> Server:
    return _served(launch(port, password, log, _settings(), with_ui=with_ui))


def _settings() -> dict[str, str]:
    return get_current_settings().to_environment_variables(exclude_unset=True)


def _served(launched: Launched) -> Server:
    process, password, log = launched.process, launched.password, launched.log
    try:
        assert process.stdin
        with suppress(OSError):  # if it has died, its log says why
            os.write(process.stdin.fileno(), b"\n")
        assert process.stdout
        with process.stdout:
            url = f"http://127.0.0.1:{process.stdout.readline().decode().strip()}/api"
        deadline = time.monotonic() + START_SECONDS
        while process.poll() is None and time.monotonic() < deadline:
            if _is_healthy(url):
                return Server(process, url, password)
            time.sleep(0.05)
        log.seek(0)
        last = (log.read().decode(errors="replace").strip().splitlines() or ["it timed out"])[-1]
        raise ReservingError(
            f"The Prefect server did not start ({last}). `reserving refresh --direct` needs none."
        )
    except BaseException:
        _stop(process)
        raise


def _is_healthy(url: str) -> bool:
    try:
        with build_opener(ProxyHandler({})).open(f"{url}/health", timeout=2):
            return True
    except (OSError, HTTPException):
        return False


def _stop(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin
    process.stdin.close()
    try:
        process.wait(5)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def _bypass_proxy() -> None:
    """Prefect's clients would otherwise send even loopback requests to HTTP_PROXY."""
    given = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    hosts = [host.strip() for host in given.split(",") if host.strip()]
    if "*" not in hosts:
        joined = ",".join(dict.fromkeys([*hosts, *LOOPBACK]))
        os.environ.update({"NO_PROXY": joined, "no_proxy": joined})
