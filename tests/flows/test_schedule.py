"""`reserving schedule`, against the real server that it starts."""

import asyncio
import base64
import json
import os
import socket
import sqlite3
import subprocess
import time
import urllib.error
import urllib.request
from contextlib import closing, contextmanager
from datetime import UTC, date, datetime, timedelta

import duckdb
import psutil
import pytest
from prefect.server.schemas.schedules import CronSchedule

from flows import ReservingError
from flows.orchestration.quarters import quarter_end_before, ticks_around
from tests.support import (
    DATA,
    command,
    environment,
    free_port,
    is_alive,
    plant_modules,
    reserving,
    wait_for,
)

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("moment", "timezone", "expected"),
    [
        ("2025-04-15T06:00Z", "UTC", date(2025, 3, 31)),
        ("2025-03-31T23:00Z", "UTC", date(2024, 12, 31)),
        ("2025-03-31T23:00Z", "Asia/Tokyo", date(2025, 3, 31)),
    ],
)
def test_a_run_values_at_the_quarter_end_before_its_local_time(moment, timezone, expected):
    assert quarter_end_before(datetime.fromisoformat(moment), timezone) == expected


@pytest.mark.parametrize(
    ("cron", "timezone"), [("quarterly", "UTC"), ("0 6 30 2 *", "UTC"), ("0 6 1 * *", "Mars/Base")]
)
def test_a_schedule_that_cannot_fire_is_refused(cron, timezone):
    with pytest.raises(ReservingError, match=r"schedule\."):
        ticks_around(datetime.now(UTC), cron, timezone)


@pytest.mark.parametrize(
    ("cron", "last", "following"),
    [
        ("@monthly", "2025-05-01", "2025-06-01"),
        ("0 0 L * *", "2025-04-30", "2025-05-31"),
        ("0 0 */10 * 1", None, None),
        ("0 0 15 12/3 *", None, None),
        ("0 0 29 2 *", "2024-02-29", "2028-02-29"),
    ],
)
def test_a_cron_is_read_as_prefects_scheduler_reads_it(cron, last, following):
    now = datetime(2025, 5, 20, 12, tzinfo=UTC)
    found = ticks_around(now, cron, "UTC")
    schedule = CronSchedule(cron=cron, timezone="UTC")
    assert found[0] <= now < found[1]
    assert list(found) == asyncio.run(schedule.get_dates(2, start=found[0]))
    assert last is None or [f"{tick:%Y-%m-%d}" for tick in found] == [last, following]


def test_a_tick_is_on_the_local_clock_when_that_changes():
    ticks = ticks_around(datetime(2025, 3, 9, 7, tzinfo=UTC), "0 6 * * *", "America/New_York")
    assert [tick.isoformat() for tick in ticks] == [
        "2025-03-08T06:00:00-05:00",
        "2025-03-09T06:00:00-04:00",
    ]


class Service:
    """`reserving schedule`, with a server of its own."""

    def __init__(self, space):
        self.space, self.port, self.process = space, free_port(), None
        self.home, self.log = space.folder / "prefect", space.folder / "schedule.log"

    @contextmanager
    def running(self, cron):
        settings = [
            f"schedule.port={self.port}",
            f"schedule.cron={cron}",
            "schedule.retry_seconds=1",
            "schedule.retries=200",
            "simulation.draws=200",
        ]
        options = (part for each in settings for part in ("--set", each))
        env = {"PREFECT_HOME": str(self.home), "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
        with self.log.open("w") as output:
            self.process = subprocess.Popen(
                command("schedule", "--project", self.space.folder, *options),
                cwd=self.space.folder,
                env=environment(env),
                stdout=output,
                stderr=output,
            )
        try:
            self.wait_to_say("Leave this running")
            yield self.log.read_text()
        finally:
            self.process.terminate()
            self.process.wait(20)

    def wait_to_say(self, text):
        wait_for(lambda: text in self.log.read_text() or self.process.poll() is not None, 120)
        assert self.process.poll() is None, self.log.read_text()

    def call(self, path, body=None, *, signed=True, **headers):
        if signed:
            password = (self.home / "reserving-password").read_bytes().strip()
            headers["Authorization"] = f"Basic {base64.b64encode(password).decode()}"
        request = urllib.request.Request(
            f"http://127.0.0.1:{self.port}/{path}",
            None if body is None else json.dumps(body).encode(),
            {"Content-Type": "application/json"} | headers,
        )
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for tries_left in reversed(range(10)):
            try:
                with opener.open(request, timeout=60) as response:
                    return json.load(response)
            except urllib.error.HTTPError as error:
                # 503 means that its SQLite file is busy. Prefect's own client tries again too.
                if error.code != 503 or not tries_left:
                    raise
                time.sleep(0.5)

    def listed(self, kind):
        return self.call(f"api/{kind}/filter", {})

    def queue(self, due):
        """A run as the scheduler would have made it."""
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": due.isoformat()}}
        deployment = self.listed("deployments")[0]["id"]
        return self.call(f"api/deployments/{deployment}/create_flow_run", {"state": state})["id"]

    def edit_records(self, *statements):
        with closing(sqlite3.connect(self.home / "prefect.db")) as store, store:
            for statement in statements:
                store.execute(statement)

    def queue_and_wait_for_a_retry(self, due):
        earlier = {run["id"] for run in self.listed("task_runs")}
        self.queue(due)

        def is_retrying():
            later = [run for run in self.listed("task_runs") if run["id"] not in earlier]
            return any("Retry" in run["state_name"] for run in later)

        wait_for(is_retrying, seconds=90, pause=0.5)


@pytest.mark.skipif(os.name == "nt", reason="it stops the command with POSIX signals")
def test_a_schedule_loses_no_quarter_however_it_is_stopped(space):
    sources = f"[[sources]]\npath = '{DATA / 'raa.csv'}'\nmeasure = 'paid'\n"
    space.write("reserving.toml", sources)
    service, ran = Service(space), plant_modules(space.folder)
    due = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(hours=1)
    daily = f"{due.minute} {due.hour} * * *"

    # Killed outright while a run waits for a locked file: nothing of it stays alive.
    with duckdb.connect(space.database), service.running(daily) as said:
        assert "Next run:" in said and "Making up" not in said
        the_server_admits_only_its_own_pages_with_the_password(service, said)
        service.queue_and_wait_for_a_retry(due)
        family = psutil.Process(service.process.pid).children(recursive=True)
        service.process.kill()
        wait_for(lambda: not any(map(is_alive, family)), seconds=20)

    # Started again, it says so and runs that quarter. It is stopped politely in mid-run.
    service.edit_records("update deployment set created = '2020-01-01 00:00:00.000000'")
    with service.running(daily) as said:
        assert "was stopped part-way" in said and "Making up the run missed" in said
        service.wait_to_say("DataNotArrived: Run 2 is published")
        assert any("calibrated" in each["data"] for each in service.listed("artifacts"))
        space.write("reserving.toml", "simulaton = 1")
        service.queue(due + timedelta(minutes=1))
        service.wait_to_say('Did you mean "simulation"')
        assert any("simulaton" in each["data"] for each in service.listed("artifacts"))
        space.write("reserving.toml", sources)
        missed = [service.queue(due + timedelta(days=days)) for days in (5, 6)]
        holder = duckdb.connect(space.database)
        service.queue_and_wait_for_a_retry(due + timedelta(minutes=2))
    holder.close()
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", service.port)) != 0

    # The two runs queued ahead become ones that it was down for. Neither is the latest due.
    service.edit_records(
        "update flow_run set auto_scheduled = 1, expected_start_time = '2024-01-15 "
        "06:00:00.000000', "
        f"next_scheduled_start_time = '2024-01-15 06:00:00.000000' where id in {tuple(missed)}"
    )
    with service.running(daily) as said:
        assert said.count("Making up") == 1
        service.wait_to_say("Run 4 is published")
        states = {run["id"]: run["state_name"] for run in service.listed("flow_runs")}
    assert [states[each] for each in missed] == ["Skipped"] * 2
    assert not ran.exists()
    quarter = quarter_end_before(due, "UTC")
    assert space.rows("select status, as_of from mart.runs order by run_id") == 2 * [
        ("failed", quarter),
        ("succeeded", quarter),
    ]


def the_server_admits_only_its_own_pages_with_the_password(service, said):
    own = f"http://127.0.0.1:{service.port}"
    secret = service.home / "reserving-password"
    assert own in said and str(secret) in said and secret.read_text().strip() not in said
    assert secret.stat().st_mode & 0o077 == 0
    assert service.call("api/flow_runs/count", {}, Origin=own) >= 0
    assert service.call("ui-settings", signed=False)["auth"] == "BASIC"
    for status, options in (
        (401, {"signed": False}),
        (403, {"Origin": "http://elsewhere.example"}),
        (403, {"Host": f"elsewhere.example:{service.port}"}),
    ):
        with pytest.raises(urllib.error.HTTPError, match=str(status)):
            service.call("api/flow_runs/count", {}, **options)


def test_a_schedule_does_not_start_in_an_empty_folder(tmp_path):
    assert "no warehouse and no sources" in reserving("schedule", cwd=tmp_path, check=False).stderr


def test_a_server_that_is_down_is_named_without_its_password(space):
    space.load(DATA / "medmal.csv")
    env = {
        "PREFECT_API_URL": f"http://me:hunter2@127.0.0.1:{free_port()}/api",
        "PREFECT_HOME": str(space.folder / "prefect"),
        "PREFECT_CLIENT_MAX_RETRIES": "0",
    }
    for name in ("schedule", "refresh"):
        done = reserving(name, cwd=space.folder, env=env, check=False)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
        assert "does not answer" in done.stderr and "hunter2" not in done.stderr
