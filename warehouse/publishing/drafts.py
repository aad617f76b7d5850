"""The hidden folder in which files are drafted, and the clearing of what killed writers left.

A writer holds a lock for as long as it has the folder. The system frees a dead process's locks, so
a folder whose lock can be taken is a leftover.
"""

import hashlib
import os
import re
import shutil
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
from filelock import Timeout

from warehouse.errors import TemporaryError
from warehouse.locking import holding

WAIT_SECONDS = 600
_DRAFTING = re.compile(r"(\.reserving-[0-9a-f]{12})\.(?:drafts\d*|lock)")
# Earlier releases drafted each file beside itself, under its name and their process's number.
_EARLIER_DRAFT = re.compile(r"\.(?P<name>.+)\.(?P<process>\d{1,9})\.(?:tmp|old)")


@contextmanager
def drafting_folder(parent: Path, names: Collection[str]) -> Iterator[Path]:
    """Yield an empty folder inside `parent`. Writers of the same `names` take turns."""
    parent.mkdir(parents=True, exist_ok=True)
    _clear_leftovers(parent, names)
    digest = hashlib.sha256(os.fsencode(min(names).casefold())).hexdigest()[:12]
    with ExitStack() as stack:
        try:
            drafts = stack.enter_context(_claimed(parent, f".reserving-{digest}", WAIT_SECONDS))
        except Timeout:
            raise TemporaryError(
                f"Another command is still writing {parent / min(names)} after {WAIT_SECONDS} "
                "seconds. Try again when it has finished."
            ) from None
        shutil.rmtree(drafts, ignore_errors=True)  # the writer that this waited for may have died
        if drafts.exists():  # another user's leftover may have to stay
            drafts = drafts.with_suffix(f".drafts{os.getpid()}")
        drafts.mkdir()
        yield drafts


@contextmanager
def _claimed(parent: Path, stem: str, wait_seconds: float) -> Iterator[Path]:
    """Hold the lock on a drafting folder, and remove both the folder and the lock at the end."""
    lock, drafts = parent / f"{stem}.lock", parent / f"{stem}.drafts"
    with ExitStack() as after_release, holding(lock, wait_seconds):
        try:
            yield drafts
        finally:
            for folder in list(parent.glob(f"{drafts.name}*")):
                shutil.rmtree(folder, ignore_errors=True)
            # Windows deletes no file that is open. Elsewhere the lock goes while it is still held,
            # or it might by then be the next writer's.
            if os.name == "nt":
                after_release.callback(_discard, lock)
            else:
                _discard(lock)


def _clear_leftovers(parent: Path, names: Collection[str]) -> None:
    for path in list(parent.glob(".*")):
        if drafting := _DRAFTING.fullmatch(path.name):
            with suppress(Timeout, OSError), _claimed(parent, drafting[1], wait_seconds=0):
                pass
        elif (
            (draft := _EARLIER_DRAFT.fullmatch(path.name))
            and draft["name"] in names
            and not psutil.pid_exists(int(draft["process"]))
        ):
            _discard(path)


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
