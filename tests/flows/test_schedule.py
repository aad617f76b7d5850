"""`reserving schedule`, against the real server that it starts."""

import json
import os
import socket
import sqlite3
import subprocess
import urllib.request
from contextlib import closing, contextmanager
from datetime import UTC, date, datetime

import duckdb
import pytest

from flows import ReservingError
from flows.orchestration.quarters import quarter_end_before, ticks_around
from tests.support import DATA, command, environment, free_port, reserving, wait_for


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


def api(port, path):
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/api/{path}/filter", b"{}", {"Content-Type": "application/json"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        request, timeout=60
    ) as response:
        return json.load(response)


@contextmanager
def scheduling(space, port, cron):
    settings = [
        f"schedule.port={port}",
        f"schedule.cron={cron}",
        "schedule.retry_seconds=1",
        "schedule.retries=200",
        "simulation.draws=200",
    ]
    arguments = command(
        "schedule",
        "--project",
        space.folder,
        *(part for each in settings for part in ("--set", each)),
    )
    quick = {
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "1",
        "PREFECT_RUNNER_POLL_FREQUENCY": "1",
    }
    env, log = (
        environment({"PREFECT_HOME": str(space.folder / "prefect")} | quick),
        space.folder / "schedule.log",
    )
    with log.open("w") as output:
        process = subprocess.Popen(arguments, env=env, stdout=output, stderr=output)
    try:
        wait_for(lambda: "Leave this running" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield log.read_text()
    finally:
        process.terminate()
        process.wait(90)


def finished(port):
    return [
        run
        for run in api(port, "flow_runs")
        if run["deployment_id"] and run["state_type"] in ("COMPLETED", "FAILED", "CRASHED")
    ]


@pytest.mark.skipif(os.name == "nt", reason="it stops the command with a POSIX signal")
def test_a_schedule_fires_retries_a_locked_file_and_makes_up_a_missed_run(space):
    space.write("reserving.toml", f"[[sources]]\npath = '{DATA / 'raa.csv'}'\nmeasure = 'paid'\n")
    port = free_port()
    with scheduling(space, port, "* * * * *") as said:
        assert "Next run:" in said and f"http://127.0.0.1:{port}" in said
        with duckdb.connect(space.database):
            wait_for(lambda: any(run["run_count"] > 1 for run in api(port, "task_runs")), pause=1)
        first = wait_for(lambda: finished(port), pause=1)[0]
        artifacts = [artifact["data"] for artifact in api(port, "artifacts")]
    assert first["state_name"] == "DataNotArrived"
    assert any("52,135" in text and "have not arrived" in text for text in artifacts)
    due = datetime.fromisoformat(first["expected_start_time"])
    assert space.one("select as_of from mart.runs where run_id = 1") == quarter_end_before(
        due, "UTC"
    )
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", port)) != 0  # the server stopped with the command

    # A daily time that fell after the schedule was made, and for which the server holds no run.
    missed = due.astimezone(UTC)
    with closing(sqlite3.connect(space.folder / "prefect" / "prefect.db")) as store, store:
        store.execute("delete from flow_run")
    with scheduling(space, port, f"{missed.minute} {missed.hour} * * *") as said:
        assert "Making up the run missed" in said
        made_up = wait_for(lambda: finished(port), pause=1)[0]
    assert (made_up["state_type"], datetime.fromisoformat(made_up["expected_start_time"])) == (
        "COMPLETED",
        due,
    )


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
