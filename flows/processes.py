"""Worker processes on this machine, for runs so large that threads would queue for the interpreter.

They are loky's, because those of `multiprocessing` would run the user's own script again.
"""

import os
import pickle
import re
import shutil
import signal
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import Pipe
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar, cast

from loky import ProcessPoolExecutor
from loky.process_executor import TerminatedWorkerError

from flows.environment import SAFE_PATH, variables_set
from warehouse.errors import ReservingError

J = TypeVar("J")
R = TypeVar("R")

# loky takes a worker that has grown by 300 MB for one that leaks, and a large batch would do that.
NEVER_RESTART = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}
# After a parent is killed, loky's helper process warns of the semaphores that it then clears up.
QUIET_HELPER = {"PYTHONWARNINGS": "ignore:resource_tracker"}


class Processes:
    """Any thread may call.

    A result comes back in a file. If it came through loky's pipe, a worker that was killed while
    sending it would leave the run waiting for ever for the rest.
    """

    def __init__(self, executor: ProcessPoolExecutor, results: Path) -> None:
        self._executor, self._results = executor, results

    def call(self, function: Callable[[J], R], job: J) -> R:
        path = self._results / uuid.uuid4().hex
        try:
            self._executor.submit(_work, function, job, path).result()
        except TerminatedWorkerError as error:
            raise _death_explained(error) from None
        with path.open("rb") as file:
            result = pickle.load(file)
        with suppress(OSError):  # a virus scanner may hold it, and its folder goes in the end
            path.unlink()
        return cast(R, result)


@contextmanager
def processes(count: int) -> Iterator[Processes]:
    """Start `count` workers, which end with this block or with this process, however that ends."""
    with ExitStack() as stack:
        results = Path(
            stack.enter_context(TemporaryDirectory(prefix="reserving-", ignore_cleanup_errors=True))
        )
        # Nothing is sent down this pipe. The workers see it close when this process ends.
        lifeline, _ = (stack.enter_context(end) for end in Pipe(duplex=False))
        threads = {"OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1")}
        with variables_set(SAFE_PATH | QUIET_HELPER), _path_without_working_folder():
            executor = ProcessPoolExecutor(
                count,
                initializer=_prepare_worker,
                initargs=(lifeline, results),
                env=threads | NEVER_RESTART,
            )
            stack.callback(executor.shutdown, kill_workers=True)
            executor.submit(os.getpid)  # the first job starts every worker
        yield Processes(executor, results)


@contextmanager
def _path_without_working_folder() -> Iterator[None]:
    """Workers copy this process's path, in which a notebook's "" stands for the working folder."""
    usual, product = sys.path, str(Path(__file__).parents[1])
    sys.path = [*filter(None, usual), product]
    try:
        yield
    finally:
        sys.path = usual


def _death_explained(error: TerminatedWorkerError) -> ReservingError:
    """loky names the signal or the exit status in its message, except on Windows."""
    match re.findall(r"(\w+)\((-?\d+)\)", str(error)):
        case [("SIGKILL", _), *_]:
            how = "was killed, as happens when the machine runs out of memory"
        case [("EXIT", status), *_]:
            how = f"exited with status {status}"
        case [(name, _), *_]:
            how = f"was ended by the signal {name}"
        case _:
            how = "crashed or was killed"
    return ReservingError(
        f"Before its work was done, a worker process {how}. Lower compute.threads and try again: "
        "at 1 there are no worker processes."
    )


def _prepare_worker(lifeline: Any, results: Path) -> None:
    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        shutil.rmtree(results, ignore_errors=True)
        os._exit(0)

    # Ctrl-C reaches every process of a terminal, and is the parent's to answer.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):  # a program with no console has neither descriptor
        os.dup2(2, 1)  # what a library prints stays out of the command's own output
    threading.Thread(target=end_with_parent, daemon=True).start()


def _work(function: Callable[[Any], Any], job: Any, path: Path) -> None:
    result = function(job)
    with path.open("wb") as file:
        pickle.dump(result, file, pickle.HIGHEST_PROTOCOL)
