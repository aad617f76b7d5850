"""The Prefect flows. They run the pipelines with each step, and each batch, as a task."""

import os

# Prefect reads these as it is imported. The first three stop it from reporting usage.
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ["PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY"] = "false"
os.environ.setdefault("PREFECT_SERVER_ALLOW_EPHEMERAL_MODE", "true")
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "180")
os.environ.setdefault("PREFECT_SERVER_LOGGING_LEVEL", "CRITICAL")
os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from prefect import Flow, State, Task, flow, get_client, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings
from prefect.states import Completed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from flows.pipelines import PIPELINES
from flows.project import Project
from flows.quarters import quarter_end_before
from flows.runner import Progress, Runner, default_threads
from flows.settings.file import read_settings
from flows.settings.model import Settings
from flows.summary import late_data, markdown_summary
from warehouse.errors import ReservingError, TemporaryError, without_password

J = TypeVar("J")
R = TypeVar("R")

_progress: ContextVar[Progress | None] = ContextVar("progress", default=None)


class _Sealed:
    """Prefect walks through dataclasses and lists looking for futures; it leaves this alone."""

    def __init__(self, function: Callable[[Any], Any], job: Any) -> None:
        self.function, self.job = function, job


@task(cache_policy=NO_CACHE, persist_result=False)
def _batch(sealed: _Sealed) -> Any:
    return sealed.function(sealed.job)


class _Local:
    """A step's work, which holds the database. Prefect sends a parent task's arguments along with
    each batch; a worker gets this one empty."""

    def __init__(self, work: Callable[[], Any]) -> None:
        self.work = work

    def __reduce__(self) -> tuple[type[object], tuple[()]]:
        return object, ()


@task(cache_policy=NO_CACHE, persist_result=False)
def _step(local: _Local) -> Any:
    return local.work()


def _is_temporary(_task: Task[..., Any], _run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, TemporaryError)


class _Logged(Progress):
    def say(self, text: str) -> None:
        get_run_logger().info(text)


class PrefectRunner(Runner):
    def __init__(self, settings: Settings, retries: int) -> None:
        super().__init__(_workers(settings), _progress.get() or _Logged())
        self._retrying: dict[str, Any] = {
            "retries": retries,
            "retry_delay_seconds": settings.schedule.retry_seconds,
            "retry_condition_fn": _is_temporary,
        }

    def call(self, name: str, work: Callable[[], R]) -> R:
        result: R = _step.with_options(name=name, **self._retrying)(_Local(work))
        return result

    def map(self, function: Callable[[J], R], jobs: Iterable[J]) -> Iterator[R]:
        named = _batch.with_options(name=function.__name__.replace("_", " "))
        return self.in_order(lambda job: named.submit(_Sealed(function, job)), jobs)


def _run(
    kind: str, project: str, when: Any, overrides: dict[str, Any] | None, *, scheduled: bool = False
) -> int:
    database = Project(project).database
    try:
        settings = read_settings(database.parent, overrides)
        runner = PrefectRunner(settings, settings.schedule.retries if scheduled else 0)
        run_id = PIPELINES[kind](runner, database, settings, when)
    except ReservingError as error:
        create_markdown_artifact(
            f"# The {kind} failed\n\n```\n{error}\n```", key=f"reserving-{kind}"
        )
        raise
    create_markdown_artifact(markdown_summary(database, kind, run_id), key=f"reserving-{kind}")
    return run_id


@flow(name="reserving-refresh", persist_result=False)
def refresh(
    project: str, as_of: date | None = None, overrides: dict[str, Any] | None = None
) -> int:
    """Load new sources, check, analyse, publish and export."""
    return _run("refresh", project, as_of, overrides)


@flow(name="reserving-backtest", persist_result=False)
def backtest(project: str, years: list[int], overrides: dict[str, Any] | None = None) -> int:
    """Forecast at past year ends, and score each method against what was paid."""
    return _run("backtest", project, years, overrides)


@flow(name="reserving-quarter-refresh", persist_result=False)
def _patient_refresh(project: str, as_of: date, overrides: dict[str, Any] | None) -> int:
    return _run("refresh", project, as_of, overrides, scheduled=True)


@flow(name="reserving-quarter", persist_result=False)
def quarterly(project: str, overrides: dict[str, Any] | None = None) -> State[Any]:
    """Refresh at the quarter end before this run's scheduled time, however late it starts."""
    settings = read_settings(Path(project), overrides)
    as_of = quarter_end_before(flow_run.scheduled_start_time, settings.schedule.timezone)
    run_id = _with_workers(_patient_refresh, settings)(project, as_of, overrides)
    if late := late_data(Project(project).database, run_id):
        return Completed(name="DataNotArrived", message=" ".join(late))
    return Completed(message=f"Run {run_id} is published at {as_of}.")


def run_flow(
    kind: str,
    folder: Path,
    settings: Settings,
    overrides: dict[str, Any],
    when: Any,
    progress: Progress | None,
) -> int:
    chosen: Flow[..., int] = refresh if kind == "refresh" else backtest
    token = _progress.set(progress)
    (progress or Progress()).step("start Prefect", None)
    try:
        with _one_server():
            return _with_workers(chosen, settings)(str(folder), when, overrides)
    except RuntimeError as error:
        if "Failed to reach API" not in str(error):
            raise
        raise unreachable_server() from None
    finally:
        _progress.reset(token)


@contextmanager
def _one_server() -> Iterator[None]:
    """With no server set, name the temporary one; else each Dask worker would start its own."""
    with (
        get_client(sync_client=True) as client,
        temporary_settings(
            {PREFECT_API_URL: get_current_settings().api.url or str(client.api_url)}
        ),
    ):
        yield


def unreachable_server() -> TemporaryError:
    url = without_password(get_current_settings().api.url or "")
    return TemporaryError(
        f"The Prefect server at {url} does not answer. Start it, or unset PREFECT_API_URL."
    )


def _workers(settings: Settings) -> int:
    return settings.compute.threads or (8 if settings.compute.dask_scheduler else default_threads())


def _with_workers(chosen: Flow[..., int], settings: Settings) -> Flow[..., int]:
    address = settings.compute.dask_scheduler
    runner: TaskRunner[Any] = (
        _dask(address) if address else ThreadPoolTaskRunner(max_workers=_workers(settings))
    )
    return chosen.with_options(task_runner=runner)


def _dask(address: str) -> TaskRunner[Any]:
    try:
        from distributed import Client
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise ReservingError(
            "compute.dask_scheduler needs the dask extra: run `uv sync --extra dask`."
        ) from None
    try:
        Client(address, timeout=10, set_as_default=False).close()  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        raise TemporaryError(
            f"The Dask scheduler at {without_password(address)} does not answer. Start it, or "
            "remove compute.dask_scheduler."
        ) from None
    return DaskTaskRunner(address=address)
