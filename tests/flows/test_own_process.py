"""The product leaves a user's program as it found it, and runs none of the user's files."""

import os
import subprocess
import sys

import pytest

from flows.orchestration.launch import launch_temporary
from flows.review.session import ReviewSession
from tests.support import DATA, environment, free_port, plant_modules

USERS_PROGRAM = """
import logging, os, sys
from flows import Project
from flows.runner import Progress

def is_untracked():
    return os.environ.get("DO_NOT_TRACK") == "1"

class ImportWatch:
    def find_spec(self, name, *_):
        assert name != "prefect" or is_untracked()

def state():
    levels = [handler.level for handler in logging.getLogger().handlers]
    return get_current_settings().model_dump(), levels

class RunWatch(Progress):
    def step(self, name, done):
        if name == "load sources":
            now = get_current_settings()
            print(is_untracked(), now.server.analytics_enabled)
            print(now.cloud.enable_orchestration_telemetry)

variables = dict(os.environ)
sys.meta_path.insert(0, ImportWatch())
import flows.orchestration.prefect_flows
from prefect.settings import get_current_settings

before = state()
assert before[0]["server"]["ephemeral"]["enabled"] and before[1] == [logging.NOTSET]
Project(sys.argv[1]).refresh(settings={"simulation.draws": 100}, progress=RunWatch())
assert state() == before
changed = {name for name, _ in os.environ.items() ^ variables.items()}
assert not [name for name in changed if name.startswith(("PREFECT", "DO_NOT", "PYTHON"))]
"""


@pytest.mark.slow
def test_a_refresh_is_untracked_and_leaves_prefect_and_the_users_modules_alone(space):
    space.load(DATA / "raa.csv", measure="paid")
    ran = plant_modules(space.folder)
    env = {"PREFECT_HOME": str(space.folder / "prefect")}
    env["PREFECT_SERVER_ANALYTICS_ENABLED"] = "true"
    # If the guard under test fails, any report goes to a closed port on this machine.
    nowhere = f"http://127.0.0.1:{free_port()}"
    env |= dict.fromkeys(("HTTPS_PROXY", "https_proxy"), nowhere)
    done = subprocess.run(
        [sys.executable, "-P", "-c", USERS_PROGRAM, space.folder],
        cwd=space.folder,
        env=environment(env),
        capture_output=True,
        text=True,
    )
    assert (done.stderr, done.stdout.split()) == ("", ["True", "False", "False"])
    assert not ran.exists()


def test_a_server_reports_no_usage_whatever_the_settings_say(monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", lambda _, env, **__: env)
    monkeypatch.delenv("DO_NOT_TRACK")
    launched = launch_temporary({"PREFECT_SERVER_ANALYTICS_ENABLED": "true"})
    launched.log.close()
    assert launched.process["PREFECT_SERVER_ANALYTICS_ENABLED"] == "false"
    assert launched.process["DO_NOT_TRACK"] == "1" and "DO_NOT_TRACK" not in os.environ


def test_the_review_pages_refresh_runs_no_file_of_the_working_folder(space, monkeypatch):
    space.load(DATA / "raa.csv", measure="paid")
    space.write("reserving.toml", "simulation = { draws = 100 }")
    review = ReviewSession(space.folder, None)
    ran = plant_modules(space.folder)
    monkeypatch.chdir(space.folder)
    assert review.refresh().startswith("Run 1 is published")
    assert not ran.exists()
