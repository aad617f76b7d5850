"""A Prefect deployment of the quarterly flow, and the process that serves it."""

import asyncio
import contextvars
import hashlib
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from filelock import Timeout
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from flows.environment import SAFE_PATH
from flows.orchestration.missed import MADE_UP, SKIPPED, catch_up, runs_due_by
from flows.orchestration.prefect_flows import SCHEDULE_LOCK, quarterly
from flows.orchestration.quarters import ticks_around
from flows.orchestration.server import has_own_server, lasting_password, start
from flows.settings.model import Settings
from warehouse.errors import ReservingError, without_password
from warehouse.location import database_in
from warehouse.locking import holding

POLL_SECONDS = 2
STOP_SECONDS = 8

Say = Callable[[str], None]


def serve(folder: Path, settings: Settings, overrides: dict[str, Any], say: Say) -> None:
    """Run until interrupted, in a process that is the product's own."""
    os.environ.update(SAFE_PATH)  # Prefect starts a Python for each run
    given = settings.schedule
    ticks_around(datetime.now(UTC), given.cron, given.timezone)
    stopping = _stop_on_sigterm()
    with _alone(folder) as lock, _server(folder, given.port, say) as address:
        runner = Runner(limit=1, pause_on_shutdown=False)
        deployment = runner.add_flow(
            quarterly,
            name=_deployment_name(folder),
            schedule=Cron(given.cron, timezone=given.timezone),
            parameters={"project": str(folder), "overrides": overrides},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        assert isinstance(deployment, UUID)
        now = datetime.now(UTC)
        last, following = ticks_around(now, given.cron, given.timezone)
        catch_up(deployment, folder, settings, last, now, say)
        say(f"Next run: {following:%Y-%m-%d %H:%M %Z}")
        say(f"Prefect UI: {address}")
        with _reporting(deployment, say):
            say("Leave this running; Ctrl+C stops it.")
            _run_until(stopping, runner, lock)


def _stop_on_sigterm() -> threading.Event:
    """The event is set even if a library swallows the exit, and a slow exit is cut short."""
    stopping = threading.Event()

    def stop(*_: object) -> None:
        stopping.set()
        deadline = threading.Timer(STOP_SECONDS, os._exit, [0])
        deadline.daemon = True
        deadline.start()
        sys.exit(0)

    signal.signal(signal.SIGTERM, stop)
    return stopping


def _run_until(stopping: threading.Event, runner: Runner, lock: ExitStack) -> None:
    """On a thread, so that signals come here and not to Prefect. A run under way ends first."""

    async def start() -> None:
        task = asyncio.create_task(runner.start())
        while not (stopping.is_set() or task.done()):
            await asyncio.sleep(0.1)
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task

    thread = threading.Thread(
        target=contextvars.copy_context().run, args=[asyncio.run, start()], daemon=True
    )
    thread.start()
    try:
        while not stopping.is_set():
            time.sleep(0.2)
            if not thread.is_alive() and not stopping.is_set():
                raise ReservingError("Prefect stopped serving the schedule. Start it again.")
    finally:
        lock.close()
        stopping.set()
        thread.join(3)


def _deployment_name(folder: Path) -> str:
    """One for each project, even if two folders share a name."""
    digest = hashlib.sha256(bytes(folder)).hexdigest()[:8]
    return f"{''.join(filter(str.isalnum, folder.name))}-{digest}"


@contextmanager
def _alone(folder: Path) -> Iterator[ExitStack]:
    """A run watches this lock, and ends as soon as it is free."""
    path = Path(f"{database_in(folder)}.schedule.lock")
    with ExitStack() as stack:
        try:
            stack.enter_context(holding(path, 3))
        except Timeout:
            raise ReservingError(f"A schedule is already running for {folder}.") from None
        os.environ[SCHEDULE_LOCK] = str(path)
        yield stack


@contextmanager
def _reporting(deployment: UUID, say: Say) -> Iterator[None]:
    """Say how each run ends."""

    def ended() -> dict[UUID, str]:
        return {
            run.id: f"{run.state.timestamp:%Y-%m-%d %H:%M} UTC, {run.state.name}: "
            f"{run.state.message}"
            for run in reversed(runs_due_by(deployment, datetime.now(UTC)))
            if run.state and run.state.is_final() and run.state.name not in (SKIPPED, MADE_UP)
        }

    def watch() -> None:
        while not stopped.wait(POLL_SECONDS):
            with suppress(Exception):  # the server may be away; the next poll tells of the run
                for key, line in ended().items():
                    if key not in told:
                        told.add(key)
                        say(line)

    told, stopped = set(ended()), threading.Event()
    threading.Thread(target=contextvars.copy_context().run, args=[watch], daemon=True).start()
    try:
        yield
    finally:
        stopped.set()


@contextmanager
def _server(folder: Path, port: int, say: Say) -> Iterator[str]:
    """The server that Prefect is set to use, or else one started here; and its UI's address."""
    if has_own_server():
        settings = get_current_settings()
        yield without_password(settings.ui_url or settings.api.url or "")
        return
    with socket.socket() as probe:
        if probe.connect_ex(("127.0.0.1", port)) == 0:
            raise ReservingError(
                f"Port {port} is in use. Set schedule.port; or, if a Prefect server has it, set "
                f"PREFECT_API_URL=http://127.0.0.1:{port}/api."
            )
    say("Starting a Prefect server on this machine.")
    password, place = lasting_password()
    with (folder / "prefect-server.log").open("w+b") as log:
        server = start(port, password, log, with_ui=True)
    try:
        with server.in_use():
            yield f"http://127.0.0.1:{port} (its password is in {place})"
    finally:
        server.stop()
