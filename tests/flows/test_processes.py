"""Worker processes give what threads give, and never outlast their run."""

import math
import os
import shutil
import subprocess
import sys

import psutil
import pytest

from flows import ReservingError, runner
from flows.processes import Processes, processes
from tests.support import Workspace, differing_views, environment, is_alive, wait_for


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


def test_a_workers_error_comes_back_and_its_death_is_explained():
    with processes(1) as workers:
        with pytest.raises(ValueError, match="In a worker process"):
            workers.call(math.sqrt, -1)
        assert workers.call(print, "not an answer") is None
        assert workers.call(math.sqrt, 9) == 3
        for _ in range(2):
            with pytest.raises(ReservingError, match=r"Lower compute\.threads"):
                workers.call(os._exit, 1)


def test_workers_do_not_rerun_the_users_script_and_end_when_it_is_killed(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "from flows.processes import processes\n"
        "with processes(2) as workers:\n"
        "    print(workers.call(abs, -7), flush=True)\n"
        "    input()\n"
    )
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, script], env=environment(), **pipes) as parent:
        answer, family = parent.stdout.readline(), psutil.Process(parent.pid).children()
        parent.kill()
        assert (answer.strip(), len(family)) == (b"7", 2)
        wait_for(lambda: not any(map(is_alive, family)), seconds=30)
        assert parent.stderr.read() == b""
