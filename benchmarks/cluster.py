"""What Prefect and Dask add to a refresh, on this machine's own cores."""

import os
import time

from benchmarks.growth import copies_of_schedule_p
from benchmarks.measuring import command, duration, spread
from benchmarks.whole import one_triangle
from flows import Project
from flows.runner import Runner


class _Stopwatch(Runner):
    """Does the jobs one after another, and counts the time that workers could have taken over."""

    in_jobs = 0.0

    def map(self, function, jobs):
        for job in jobs:
            started = time.perf_counter()
            result = function(job)
            self.in_jobs += time.perf_counter() - started
            yield result


def overhead(folder):
    from distributed import LocalCluster

    from flows.pipelines import refresh
    from flows.settings.model import Settings

    project = Project(copies_of_schedule_p(folder / "project", 1))
    shares, seconds = [], []
    for _ in range(3):  # the first warms the imports and the calibrations
        runner, started = _Stopwatch(1), time.perf_counter()
        refresh(runner, project.database, Settings(), None)
        seconds.append((runner.in_jobs, time.perf_counter() - started - runner.in_jobs))
        shares.append(100 * seconds[-1][1] / sum(seconds[-1]))
    shared, kept = zip(*seconds[1:], strict=True)
    yield (
        "779 segments: work that stays with the flow",
        duration(kept),
        f"work that workers can share {duration(shared)}",
        spread(shares[1:], "%"),
    )

    env = {
        "PREFECT_HOME": str(folder / "prefect"),
        "DO_NOT_TRACK": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    os.environ.update(env)
    arguments = ("refresh", "--project", project.folder)
    direct = command(*arguments, "--direct")[0]
    command("refresh", "--project", one_triangle(folder / "warm"))  # Prefect makes its database
    local = command(*arguments)[0]
    yield (
        "the refresh through Prefect",
        duration(local),
        f"`--direct` {duration(direct)}",
        f"{local - direct:+.0f} s",
    )
    with LocalCluster(
        n_workers=os.cpu_count(), threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as dask:
        on_dask = command(*arguments, "--set", f"compute.dask_scheduler={dask.scheduler_address}")[
            0
        ]
    yield (
        "the refresh on a Dask worker a core",
        duration(on_dask),
        f"Prefect alone {duration(local)}",
        f"{on_dask - local:+.0f} s",
    )
