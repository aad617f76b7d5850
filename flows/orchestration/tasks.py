"""Runs a pipeline's steps, and its batches, as Prefect tasks on threads or on Dask."""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

from prefect import Flow, State, Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from flows.runner import Progress, Runner, default_threads
from flows.settings.model import Settings
from warehouse.errors import ReservingError, TemporaryError, without_password

J = TypeVar("J")
R = TypeVar("R")

listener: ContextVar[Progress | None] = ContextVar("progress", default=None)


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
        super().__init__(_workers(settings), listener.get() or _Logged())
        if settings.compute.dask_scheduler:
            self.local_cores = 0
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
        work = self.placed(function)
        return self.in_order(lambda job: named.submit(_Sealed(work, job)), jobs)


def _workers(settings: Settings) -> int:
    return settings.compute.threads or (8 if settings.compute.dask_scheduler else default_threads())


def with_workers(chosen: Flow[..., int], settings: Settings) -> Flow[..., int]:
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
