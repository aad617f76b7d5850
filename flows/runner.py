"""Carries out steps and jobs directly. `flows.orchestration` does the same through Prefect."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, ParamSpec, Protocol, TypeVar

from warehouse.interrupts import stop_if_asked

if TYPE_CHECKING:
    from flows.processes import Processes
    from warehouse.records.batch import Batch

P = ParamSpec("P")
J = TypeVar("J")
R = TypeVar("R")
R_co = TypeVar("R_co", covariant=True)

MANY_SEGMENTS = 200  # enough to repay the second that a worker process takes to start
WAKE_SECONDS = 0.2


class Progress:
    """Hears how a run is going. This one keeps quiet."""

    def step(self, name: str, done: float | None) -> None:
        """`done` is the share of the step that is finished, where that is known."""

    def say(self, text: str) -> None:
        pass


class Pending(Protocol[R_co]):
    def result(self) -> R_co: ...

    def add_done_callback(self, callback: Callable[[Any], None], /) -> None: ...


def _result_of(pending: Pending[R]) -> R:
    """Wait in short spells, as Ctrl-C does not always wake a thread from one long wait."""
    done = threading.Event()
    pending.add_done_callback(lambda _: done.set())
    while not done.wait(WAKE_SECONDS):
        stop_if_asked()
    return pending.result()


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1


def default_threads() -> int:
    return min(cores(), 8)


class Runner:
    def __init__(self, workers: int, progress: Progress | None = None) -> None:
        self.workers = workers
        self.progress = progress or Progress()
        self.local_cores = min(workers, cores())
        self._name = ""
        self._processes: Processes | None = None

    def step(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        stop_if_asked()
        self._name = function.__name__.replace("_", " ")
        self.progress.step(self._name, None)
        return self.call(self._name, lambda: function(*args, **kwargs))

    def call(self, name: str, work: Callable[[], R]) -> R:
        return work()

    def tracked(self, batches: Iterable["Batch"], segments: int) -> Iterator["Batch"]:
        done = 0
        for batch in batches:
            yield batch
            done += len(batch.segments)
            self.progress.step(self._name, done / segments)

    @contextmanager
    def valuing(self, segments: int) -> Iterator[None]:
        """For many segments, the threads of a `map` in this block hand their jobs to processes."""
        if segments < MANY_SEGMENTS or self.local_cores < 2:
            yield
            return
        from flows.processes import processes  # loky is slow to import

        with processes(self.local_cores) as self._processes:
            try:
                yield
            finally:
                self._processes = None

    def placed(self, function: Callable[[J], R]) -> Callable[[J], R]:
        return partial(self._processes.call, function) if self._processes else function

    def map(self, function: Callable[[J], R], jobs: Iterable[J]) -> Iterator[R]:
        """Results in the jobs' order. NumPy releases the interpreter lock, so threads do help."""
        pool, work = ThreadPoolExecutor(self.workers), self.placed(function)
        try:
            yield from self.in_order(lambda job: pool.submit(work, job), jobs)
        finally:
            # Threads that only wait for worker processes end when `valuing` ends those.
            pool.shutdown(wait=self._processes is None, cancel_futures=True)

    def in_order(self, submit: Callable[[J], Pending[Any]], jobs: Iterable[J]) -> Iterator[Any]:
        """Keep only a few jobs in flight, so that memory does not grow with their number."""
        pending: deque[Pending[Any]] = deque()
        for job in jobs:
            stop_if_asked()
            pending.append(submit(job))
            if len(pending) > 2 * self.workers:
                yield _result_of(pending.popleft())
        while pending:
            yield _result_of(pending.popleft())
