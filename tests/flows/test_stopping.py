"""Ctrl-C, and the temporary Prefect server, with real processes."""

import os
import signal
import socket
import subprocess
import urllib.error
import urllib.request
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from flows.runner import Progress, cores
from tests.support import DATA, command, environment, is_alive, reserving, wait_for

pytestmark = pytest.mark.skipif(os.name == "nt", reason="they send POSIX signals")


@pytest.mark.parametrize(
    ("options", "stop"),
    [([], signal.SIGINT), (["--direct"], signal.SIGINT), ([], signal.SIGTERM)],
    ids=["prefect", "direct", "sigterm"],
)
@pytest.mark.slow
def test_ctrl_c_or_sigterm_ends_a_refresh_in_seconds_and_leaves_nothing(space, options, stop):
    space.load("bundled:schedule-p")
    before = space.database.read_bytes()
    process = subprocess.Popen(
        command("refresh", "--project", space.folder, *options),
        env=environment({"PREFECT_HOME": str(space.folder / "prefect")}),
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_for(Path(f"{space.database}.work").exists)
        parent = psutil.Process(process.pid)
        if not options:
            assert unsigned_request_to(parent.children()[0]) == 401
        wait_for(lambda: cores() < 2 or any(map(is_busy_worker, parent.children())))
        family = parent.children(recursive=True)
        os.killpg(process.pid, stop)  # as a terminal or a service manager does
        said = process.communicate(timeout=15)[1]
    finally:
        process.kill()
    assert (process.returncode, said.strip()) == (
        128 + stop,
        "Stopped. Unfinished work was discarded.",
    )
    wait_for(lambda: not any(map(is_alive, family)), seconds=10)
    assert space.database.read_bytes() == before
    assert not Path(f"{space.database}.work").exists()


def is_busy_worker(process):
    return "popen_loky" in " ".join(process.cmdline()) and process.cpu_times().user > 0.5


def unsigned_request_to(server):
    [port] = {each.laddr.port for each in server.net_connections() if each.status == "LISTEN"}
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError) as refusal:
        opener.open(f"http://127.0.0.1:{port}/api/flow_runs/count", b"{}", timeout=30)
    return refusal.value.code


def test_an_interrupt_that_a_library_swallows_still_publishes_nothing(space):
    class Swallowing(Progress):
        def step(self, name, done):
            if name == "fold findings":
                with suppress(KeyboardInterrupt):
                    signal.raise_signal(signal.SIGINT)

    space.load(DATA / "raa.csv", measure="paid")
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            space.refresh(direct=True, progress=Swallowing())
    finally:
        signal.signal(signal.SIGINT, usual)
    assert space.one("select count(*) from mart.runs") == 0
    assert space.run() == 1


@pytest.mark.slow
def test_a_proxy_is_not_asked_for_the_temporary_server(space):
    space.load(DATA / "raa.csv", measure="paid")
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        address = f"http://127.0.0.1:{proxy.getsockname()[1]}"
        names = ("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY")
        env = {form(name): address for name in names for form in (str.upper, str.lower)}
        env |= {"NO_PROXY": "", "no_proxy": "", "PREFECT_HOME": str(space.folder / "prefect")}
        assert "Run 1 is published" in reserving("refresh", cwd=space.folder, env=env).stdout
        proxy.setblocking(False)
        with pytest.raises(BlockingIOError):
            proxy.accept()
