"""A Prefect deployment of the quarterly flow, and the process that serves it."""

import asyncio
import hashlib
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import StateType
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings
from prefect.states import Scheduled
from prefect.types.entrypoint import EntrypointType

from flows.orchestration.prefect_flows import quarterly, unreachable_server
from flows.orchestration.quarters import ticks_around
from flows.settings.sections import Schedule
from warehouse.errors import ReservingError, without_password

START_SECONDS = 180
# A run in one of these states has been dealt with, or is about to be.
SETTLED = [StateType.SCHEDULED, StateType.COMPLETED, StateType.FAILED, StateType.CANCELLED]


def serve(
    folder: Path, given: Schedule, overrides: dict[str, Any], say: Callable[[str], None]
) -> None:
    """Runs until interrupted."""
    ticks_around(datetime.now(UTC), given.cron, given.timezone)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with _server(folder, given.port, say) as url:
        runner = Runner(limit=1, pause_on_shutdown=False)
        deployment = runner.add_flow(
            quarterly,
            name=_deployment_name(folder),
            schedule=Cron(given.cron, timezone=given.timezone),
            parameters={"project": str(folder), "overrides": overrides},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        assert isinstance(deployment, UUID)
        last, following = ticks_around(datetime.now(UTC), given.cron, given.timezone)
        if make_up(deployment, last):
            say(f"Making up the run missed at {last:%Y-%m-%d %H:%M %Z}.")
        say(f"Next run: {following:%Y-%m-%d %H:%M %Z}")
        say(f"Prefect UI: {without_password(get_current_settings().ui_url or url)}")
        say("Leave this running; Ctrl+C stops it.")
        asyncio.run(runner.start())


def _deployment_name(folder: Path) -> str:
    """One for each project, even if two folders share a name."""
    digest = hashlib.sha256(bytes(folder)).hexdigest()[:8]
    return f"{''.join(filter(str.isalnum, folder.name))}-{digest}"


def make_up(deployment: UUID, tick: datetime) -> bool:
    """Queue the run due at `tick`, if the schedule existed then and that run does not."""
    with get_client(sync_client=True) as client:
        created = client.read_deployment(deployment).created
        runs = client.read_flow_runs(
            deployment_filter=filters.DeploymentFilter(
                id=filters.DeploymentFilterId(any_=[deployment])
            ),
            flow_run_filter=filters.FlowRunFilter.model_validate(
                {
                    "expected_start_time": {"after_": tick, "before_": tick},
                    "state": {"type": {"any_": SETTLED}},
                }
            ),
        )
        if runs or created is None or created > tick:
            return False
        client.create_flow_run_from_deployment(deployment, state=Scheduled(scheduled_time=tick))
        return True


@contextmanager
def _server(folder: Path, port: int, say: Callable[[str], None]) -> Iterator[str]:
    """The API that Prefect is set to use, or else one started on loopback for as long as needed."""
    if url := get_current_settings().api.url:
        if not _answers():
            raise unreachable_server()
        yield url
        return
    with socket.socket() as probe:
        if probe.connect_ex(("127.0.0.1", port)) == 0:
            raise ReservingError(
                f"Port {port} is in use. Set schedule.port; or, if a Prefect server has it, set "
                f"PREFECT_API_URL=http://127.0.0.1:{port}/api."
            )
    say("Starting a Prefect server on this machine.")
    url, log = f"http://127.0.0.1:{port}/api", folder / "prefect-server.log"
    command = [
        sys.executable,
        "-m",
        "prefect",
        "server",
        "start",
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
    ]
    with log.open("wb") as output, temporary_settings({PREFECT_API_URL: url}):
        server = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        try:
            deadline = time.monotonic() + START_SECONDS
            while not _answers():
                if server.poll() is not None or time.monotonic() > deadline:
                    raise ReservingError(f"The Prefect server did not start. {log} says why.")
                time.sleep(0.3)
            yield url
        finally:
            server.terminate()
            try:
                server.wait(20)
            except subprocess.TimeoutExpired:
                server.kill()


def _answers() -> bool:
    with get_client(sync_client=True) as client:
        return client.api_healthcheck() is None
