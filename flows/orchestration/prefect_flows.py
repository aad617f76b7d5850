"""The Prefect flows, which run the pipelines and leave an artifact of how each run ended."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from flows.environment import variables_set
from flows.orchestration.manners import UNTRACKED, own_settings
from flows.orchestration.quarters import quarter_end_before
from flows.pipelines import PIPELINES
from flows.run_digest import late_data, markdown_summary
from flows.runner import Progress
from flows.settings.file import read_settings
from flows.settings.model import Settings
from warehouse.errors import ReservingError, TemporaryError, explained
from warehouse.interrupts import claim_signals, end_process, stop_if_asked
from warehouse.location import database_in
from warehouse.locking import holding
from warehouse.runs import RunPlan, record_failure, utc_now

with variables_set(UNTRACKED):
    from prefect import Flow, State, flow
    from prefect.artifacts import create_markdown_artifact
    from prefect.runtime import flow_run
    from prefect.states import Completed, Failed

    from flows.orchestration.server import some_server, unreachable_server
    from flows.orchestration.tasks import PrefectRunner, listener, with_workers

P = ParamSpec("P")
R = TypeVar("R")

SCHEDULE_LOCK = "RESERVING_SCHEDULE_LOCK"  # the variable that names it, in a scheduled run


def _flow(name: str) -> Callable[[Callable[P, R]], Flow[P, R]]:
    """Do as Prefect's `flow` does, without its report that a flow has been defined."""

    def define(function: Callable[P, R]) -> Flow[P, R]:
        with variables_set(UNTRACKED):
            return flow(name=name, persist_result=False)(function)

    return define


def _run(
    kind: str, project: str, when: Any, overrides: dict[str, Any] | None, *, scheduled: bool = False
) -> int:
    claim_signals()  # Prefect takes over SIGTERM as a flow starts
    with _failure_recorded(kind):
        database = database_in(project)
        settings = read_settings(database.parent, overrides)
        runner = PrefectRunner(settings, settings.schedule.retries if scheduled else 0)
        run_id = PIPELINES[kind](runner, database, settings, when)
    create_markdown_artifact(markdown_summary(database, run_id), key=_key(kind))
    return run_id


def _key(kind: str) -> str:
    return f"reserving-{kind.replace('_', '-')}"


@contextmanager
def _failure_recorded(kind: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        stop_if_asked()
        text = "\n".join(f"    {line}" for line in explained(error).splitlines())
        create_markdown_artifact(f"# The {kind} failed\n\n{text}", key=_key(kind))
        raise


@_flow("reserving-refresh")
def refresh(
    project: str, as_of: date | None = None, overrides: dict[str, Any] | None = None
) -> int:
    """Load new sources, check, analyse, publish and export."""
    return _run("refresh", project, as_of, overrides)


@_flow("reserving-what-if")
def what_if(
    project: str, as_of: date | None = None, overrides: dict[str, Any] | None = None
) -> int:
    """A refresh that is kept in `history` alone."""
    return _run("what_if", project, as_of, overrides)


@_flow("reserving-replay")
def replay(project: str, run_id: int, overrides: dict[str, Any] | None = None) -> int:
    """Value again on a run's own inputs, and compare the figures."""
    return _run("replay", project, run_id, overrides)


@_flow("reserving-backtest")
def backtest(project: str, years: list[int], overrides: dict[str, Any] | None = None) -> int:
    """Forecast at past year ends, and score each method against what was paid."""
    return _run("backtest", project, years, overrides)


@_flow("reserving-quarter-refresh")
def _patient_refresh(project: str, as_of: date, overrides: dict[str, Any] | None) -> int:
    return _run("refresh", project, as_of, overrides, scheduled=True)


@_flow("reserving-quarter")
def quarterly(project: str, overrides: dict[str, Any] | None = None) -> State[Any]:
    """Refresh at the quarter end before this run's scheduled time, however late it starts."""
    if lock := os.environ.get(SCHEDULE_LOCK):
        threading.Thread(target=_end_with_schedule, args=[Path(lock)], daemon=True).start()
    try:
        with _failure_recorded("refresh"):
            settings = read_settings(Path(project), overrides)
            as_of = quarter_end_before(flow_run.scheduled_start_time, settings.schedule.timezone)
        run_id = _when_workers_answer(project, settings, as_of)(project, as_of, overrides)
    except ReservingError as error:
        return Failed(message=str(error))
    published = f"Run {run_id} is published at {as_of}."
    if late := late_data(database_in(project), run_id):
        return Completed(name="DataNotArrived", message=" ".join([published, *late]))
    return Completed(message=published)


def _when_workers_answer(project: str, settings: Settings, as_of: date) -> Flow[..., int]:
    started, tries_left = utc_now(), settings.schedule.retries
    while True:
        try:
            with _failure_recorded("refresh"):
                return with_workers(_patient_refresh, settings)
        except ReservingError as error:
            if not tries_left or not isinstance(error, TemporaryError):
                plan = RunPlan("refresh", as_of, settings.simulation.seed, settings.stored())
                record_failure(database_in(project), plan, started, str(error))
                raise
        tries_left -= 1
        time.sleep(settings.schedule.retry_seconds)


def _end_with_schedule(lock: Path) -> None:
    with holding(lock, -1):
        end_process(1)


def run_flow(
    kind: str,
    folder: Path,
    settings: Settings,
    overrides: dict[str, Any],
    when: Any,
    progress: Progress | None,
) -> int:
    flows: dict[str, Flow[..., int]] = {
        "refresh": refresh,
        "what_if": what_if,
        "replay": replay,
        "backtest": backtest,
    }
    token = listener.set(progress)
    (progress or Progress()).step("start Prefect", None)
    try:
        with own_settings(), some_server():
            return with_workers(flows[kind], settings)(str(folder), when, overrides)
    except RuntimeError as error:
        if "Failed to reach API" not in str(error):
            raise
        raise unreachable_server() from None
    finally:
        listener.reset(token)
