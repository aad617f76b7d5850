"""Worker processes give what threads give, and never outlast their run."""

import math
import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

from flows import ReservingError, runner
from flows.processes import Processes, processes
from tests.support import Workspace, differing_views, environment, is_alive, plant_modules, wait_for


def test_processes_give_the_tables_that_threads_give(space, tmp_path_factory, monkeypatch):
    space.load("bundled:schedule-p", company="1767")
    threaded = Workspace(tmp_path_factory.mktemp("threaded"))
    shutil.copy(space.database, threaded.folder)
    threaded.run()
    sent, call = [], Processes.call
    monkeypatch.setattr(Processes, "call", lambda *given: sent.append(given[1]) or call(*given))
    monkeypatch.setattr(runner, "MANY_SEGMENTS", 1)
    monkeypatch.setattr(runner, "cores", lambda: 2)
    space.run()
    assert {function.__name__ for function in sent} == {"value_batch"}
    assert differing_views(space, threaded) == []


def test_a_workers_error_comes_back_and_its_stray_output_does_no_harm(capfd):
    with processes(1) as workers:
        with pytest.raises(ValueError, match=r"math domain error|nonnegative"):
            workers.call(math.sqrt, -1)
        assert workers.call(partial(os.write, 1), b"from native code") == 16
        assert workers.call(math.sqrt, 9) == 3
    assert capfd.readouterr() == ("", "from native code")


@pytest.mark.skipif(os.name == "nt", reason="Windows does not say how a worker ended")
@pytest.mark.parametrize(
    ("function", "job", "message"),
    [
        (os._exit, 3, "exited with status 3"),
        (signal.raise_signal, signal.SIGTERM, "was ended by the signal SIGTERM"),
        (signal.raise_signal, 9, "was killed, as happens when the machine runs out of memory"),
    ],
)
def test_a_workers_death_is_explained_truthfully(function, job, message):
    with processes(1) as workers:
        for _ in range(2):
            with pytest.raises(ReservingError, match=rf"{message}\. Lower compute\.threads"):
                workers.call(function, job)


def test_a_run_that_is_stopped_does_not_wait_for_its_workers_jobs(monkeypatch):
    def jobs():
        yield 300
        wait_for(lambda: sent)
        raise KeyboardInterrupt

    sent, call = [], Processes.call
    monkeypatch.setattr(Processes, "call", lambda *given: sent.append(given) or call(*given))
    monkeypatch.setattr(runner, "cores", lambda: 2)
    running = runner.Runner(2)
    with pytest.raises(KeyboardInterrupt), running.valuing(runner.MANY_SEGMENTS):
        list(running.map(time.sleep, jobs()))
    assert not [each for each in psutil.Process().children() if is_worker(each)]


def is_worker(process):
    return is_alive(process) and "popen_loky" in " ".join(process.cmdline())


SCRIPT = """
import os, sys, time
from flows.processes import processes

print("started", flush=True)
sys.path.insert(0, "")  # as in a notebook
with processes(2) as workers:
    path = workers.call(lambda _: sys.path, None)
    print("" in path or os.getcwd() in path, flush=True)
    workers.call(lambda _: (print("busy", file=sys.stderr, flush=True), time.sleep(600)), None)
"""


def test_workers_run_none_of_the_users_files_and_end_when_their_parent_is_killed(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    (working := tmp_path / "working").mkdir()
    (scratch := tmp_path / "scratch").mkdir()
    ran, env = plant_modules(working), environment({"TMPDIR": str(scratch)})
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, script], cwd=working, env=env, **pipes) as parent:
        said, family = parent.stderr.readline(), psutil.Process(parent.pid).children()
        parent.kill()
        assert said.strip() == b"busy" and len(family) >= 2
        wait_for(lambda: not any(map(is_alive, family)), seconds=30)
        assert (parent.stdout.read().split(), parent.stderr.read()) == ([b"started", b"False"], b"")
    assert not ran.exists() and not list(scratch.iterdir())
