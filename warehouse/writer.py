"""The one way to change the warehouse: lock, copy, change the copy, rename it over the original.

DuckDB allows one writer or many readers, and BI tools keep files open. Writing a copy lets
readers carry on with the old file, and leaves that file whole if the writer dies.
"""

import errno
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb
from filelock import Timeout

from warehouse.errors import ReservingError, TemporaryError
from warehouse.interrupts import stop_if_asked
from warehouse.location import finished_copy
from warehouse.locking import holding
from warehouse.reader import OFFLINE, damage_explained, reading
from warehouse.replacement import inherit_access, rename_patiently
from warehouse.schema import migrate
from warehouse.session import Session
from warehouse.views import publish_views

_FULL = (*map(os.strerror, (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)), "not enough space")


@contextmanager
def writing(path: Path, wait_seconds: float = 600) -> Iterator[Session]:
    """A transaction that is published when the block ends, and discarded if it raises."""
    path = path.resolve()
    if "?" in str(path).removeprefix("\\\\?\\"):
        raise ReservingError(
            f'DuckDB cannot write under a path that has a "?" in it: {path}. Rename that folder.'
        )
    with _full_disk_explained(path), _locked(path, wait_seconds), _working_folder(path) as folder:
        _publish_finished(path)
        copy = folder / path.name
        original = _signature(path)
        if original:
            with _unheld(path):
                pass
            shutil.copy(path, copy)
        with damage_explained(path), _transaction(copy) as session:
            migrate(session, path)
            publish_views(session)
            yield session
        _sync(copy)
        inherit_access(path, copy)
        stop_if_asked()
        _replace(copy, path, original)


@contextmanager
def rehearsing(path: Path | None) -> Iterator[Session]:
    """A transaction on a copy that is thrown away. Nothing is written beside the warehouse.

    With no `path`, it is on an empty warehouse.
    """
    with TemporaryDirectory() as folder:
        copy = Path(folder) / "rehearsal.duckdb"
        if (path := path or copy).exists():
            with reading(path, may_be_blank=True):
                shutil.copyfile(path, copy)
        with damage_explained(path), _transaction(copy) as session:
            migrate(session, path)
            yield session


@contextmanager
def _locked(path: Path, wait_seconds: float) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            stack.enter_context(holding(Path(f"{path}.lock"), wait_seconds))
        except Timeout:
            raise TemporaryError(
                f"Another command is still writing {path} after {wait_seconds:g} seconds. "
                "Try again when it has finished."
            ) from None
        yield


@contextmanager
def _working_folder(path: Path) -> Iterator[Path]:
    prefix = f"{path.name}.work"
    for left in path.parent.iterdir():  # by a killed writer; another user's may have to stay
        if re.fullmatch(rf"{re.escape(prefix)}\d*", left.name):
            shutil.rmtree(left, ignore_errors=True)
    folder = path.with_name(prefix)
    folder = path.with_name(f"{prefix}{os.getpid()}") if folder.exists() else folder
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _full_disk_explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.Error) as error:
        if any(sign in str(error) for sign in _FULL):
            raise ReservingError(
                f"The disk is full: writing {path} needs room for a second copy of it and for the "
                "new results. Free some space and try again; the earlier results are whole."
            ) from error
        raise


@contextmanager
def _transaction(copy: Path) -> Iterator[Session]:
    config: dict[str, Any] = {
        **OFFLINE,
        "storage_compatibility_version": "v1.0.0",  # DuckDB 1.1 and later can read it
        "disabled_compression_methods": "alp,alprd",  # slow, and little use on random draws
    }
    # Closing a connection discards a transaction that was not committed.
    with duckdb.connect(copy, config=config) as connection:
        connection.execute("set enable_progress_bar = false; begin")
        yield Session(connection)
        connection.execute("commit; checkpoint")


def _signature(path: Path) -> tuple[int, int, int] | None:
    if not path.exists():
        return None
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


@contextmanager
def _unheld(path: Path) -> Iterator[None]:
    """Prove that no other program is writing the file, and keep them out meanwhile."""
    with ExitStack() as stack:
        if path.exists():
            stack.enter_context(reading(path, may_be_blank=True))
        if (log := Path(f"{path}.wal")).exists():
            raise ReservingError(
                f"{log} holds changes from a program that did not close the warehouse. To keep "
                f"them, open {path.name} read-write in DuckDB once and run CHECKPOINT; to discard "
                "them, delete the .wal file. Then try again."
            )
        yield


def _replace(copy: Path, path: Path, original: tuple[int, int, int] | None) -> None:
    with ExitStack() as stack:
        stack.enter_context(_unheld(path))
        if _signature(path) != original:
            raise TemporaryError(
                f"Another program changed {path} while this command ran. Its changes were kept "
                "and this command's were not: run the command again."
            )
        if os.name == "nt":
            stack.close()  # Windows cannot rename over an open file
        try:
            rename_patiently(copy, path)
        except PermissionError as error:
            _keep_finished(copy, path, original)
            raise TemporaryError(
                f"{path} cannot be replaced while another program has it open. The finished work "
                "is "
                f"kept in {finished_copy(path).name}: close that program, and `reserving runs` or "
                "the next write publishes it. BI tools can read an export instead."
            ) from error
    with suppress(OSError):  # Windows and some shares cannot sync a folder
        _sync(path.parent)


def _keep_finished(copy: Path, path: Path, original: tuple[int, int, int] | None) -> None:
    """Its name holds the state of the file that it follows from."""
    folder = finished_copy(path)
    if copy.parent != folder:
        folder.mkdir(exist_ok=True)
        kept = folder / _name_after(original)
        try:
            copy.replace(kept)
        except PermissionError:  # it is the copy that is held
            draft = Path(shutil.copy(copy, folder / "draft"))
            rename_patiently(draft, kept)


def _publish_finished(path: Path) -> None:
    """Unless the warehouse has been changed since, which it would undo."""
    folder, original = finished_copy(path), _signature(path)
    if (kept := folder / _name_after(original)).exists():
        inherit_access(path, kept)
        _replace(kept, path, original)
    shutil.rmtree(folder, ignore_errors=True)


def _name_after(original: tuple[int, int, int] | None) -> str:
    return f"after-{'-'.join(map(str, original or ['nothing']))}.duckdb"


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
