"""Locks between processes, which any user who can read the lock file can take."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout


@contextmanager
def holding(path: Path, wait_seconds: float) -> Iterator[None]:
    """Raises `filelock.Timeout`. A negative wait has no end."""
    with ExitStack() as stack:
        try:
            # Naming a mode sets it, which only the file's owner may do.
            lock = FileLock(path) if path.exists() else FileLock(path, mode=0o666)
            stack.enter_context(lock.acquire(timeout=wait_seconds))
        except PermissionError:
            if sys.platform == "win32" or not path.exists():
                raise
            stack.enter_context(_read_only_lock(path, wait_seconds))
        yield


@contextmanager
def _read_only_lock(path: Path, wait_seconds: float) -> Iterator[None]:
    """The same lock, on a file that another user made and this one cannot write."""
    import fcntl

    deadline = time.monotonic() + wait_seconds
    with path.open("rb") as file:
        while True:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if wait_seconds >= 0 and time.monotonic() > deadline:
                    raise Timeout(str(path)) from None
                time.sleep(0.05)
        yield
