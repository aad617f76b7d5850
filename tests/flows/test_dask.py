"""A real scheduler and two workers, on loopback."""

import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.support import Workspace, command, differing_views, environment, free_port, wait_for

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")


def test_a_cluster_gives_the_local_tables_even_when_a_worker_is_killed(space, tmp_path_factory):
    space.load("bundled:schedule-p", line="workers_compensation")
    local = Workspace(tmp_path_factory.mktemp("local"))
    shutil.copy(space.database, local.folder)
    local.run(simulation__draws=2000)
    local.backtest([2005], direct=True, settings={"simulation.draws": 200})
    port, env = (
        free_port(),
        environment({"PREFECT_HOME": str(space.folder / "prefect"), "DO_NOT_TRACK": "1"}),
    )
    address = f"tcp://127.0.0.1:{port}"

    with ExitStack() as running:

        def start(arguments, **options):
            process = running.enter_context(
                subprocess.Popen(arguments, env=env, cwd=space.folder, **options)
            )
            running.callback(process.kill)
            return process

        def dask(name, *arguments):
            common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            return start(
                [sys.executable, "-m", f"distributed.cli.dask_{name}", *arguments, *common],
                stderr=subprocess.DEVNULL,
            )

        dask("scheduler", "--port", str(port))
        workers = {
            name: dask("worker", address, "--name", name, "--nthreads", "1", "--no-nanny")
            for name in ("doomed", "spared")
        }
        client = running.enter_context(distributed.Client(address, timeout=120))
        client.wait_for_workers(2, timeout=120)
        doomed = next(
            key
            for key, info in client.scheduler_info()["workers"].items()
            if info["name"] == "doomed"
        )
        cluster = ["--set", f"compute.dask_scheduler={address}"]

        refresh = start(
            command("refresh", *cluster, "--set", "simulation.draws=2000"),
            stdout=subprocess.DEVNULL,
        )
        wait_for(lambda: client.processing().get(doomed) or refresh.poll() is not None, pause=0.05)
        assert refresh.poll() is None
        workers["doomed"].kill()
        assert refresh.wait(400) == 0
        backtest = start(
            command("backtest", "--years", "2005", *cluster, "--set", "simulation.draws=200"),
            stdout=subprocess.DEVNULL,
        )
        assert backtest.wait(400) == 0
    assert differing_views(space, local) == []
