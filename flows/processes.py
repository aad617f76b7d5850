"""Worker processes on this machine, for runs so large that threads would queue for the interpreter.

`multiprocessing` is not used, because its workers run the user's own script again, and outlive a
parent that is killed. These import the product alone, and end when their pipes close.
"""

import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue
from typing import IO, Any, TypeVar, cast

from warehouse.errors import ReservingError

J = TypeVar("J")
R = TypeVar("R")

# Ctrl-C reaches every process of a terminal, and is the parent's to answer.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:];"
    "from flows.processes import serve; serve()"
)


class Processes:
    """Any thread may call. Each call has a worker to itself."""

    def __init__(self, workers: list[subprocess.Popen[bytes]]) -> None:
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        for worker in workers:
            self._idle.put(worker)

    def call(self, function: Callable[[J], R], job: J) -> R:
        request, worker = pickle.dumps((function, job), pickle.HIGHEST_PROTOCOL), self._idle.get()
        requests, answers = cast(tuple[IO[bytes], IO[bytes]], (worker.stdin, worker.stdout))
        try:
            requests.write(request)
            requests.flush()
            result, error = pickle.load(answers)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            raise ReservingError(
                "A worker process ended before its work was done, perhaps for lack of memory. "
                "Lower compute.threads: at 1 there are no worker processes."
            ) from None
        finally:
            self._idle.put(worker)
        if error:
            raise error
        return cast(R, result)


@contextmanager
def processes(count: int) -> Iterator[Processes]:
    with ExitStack() as stack:
        yield Processes([stack.enter_context(_worker()) for _ in range(count)])


@contextmanager
def _worker() -> Iterator[subprocess.Popen[bytes]]:
    worker = subprocess.Popen(
        [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
    )
    try:
        yield worker
    finally:
        worker.kill()
        worker.wait()
        for pipe in filter(None, (worker.stdin, worker.stdout)):
            with suppress(OSError):
                pipe.close()


def serve() -> None:
    """A worker's life."""
    requests, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    with suppress(OSError, EOFError, pickle.UnpicklingError):  # the parent has gone
        while True:
            pickle.dump(_answer(*pickle.load(requests)), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
    os._exit(0)  # an ordinary exit would flush to the closed pipe, and complain


def _answer(function: Callable[[Any], Any], job: Any) -> tuple[Any, Exception | None]:
    try:
        return function(job), None
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return None, error
