"""Read-only access. A reader sees the file as it was when opened, and never blocks a writer."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from warehouse.errors import ReservingError, TemporaryError
from warehouse.schema import HAS_VERSION, VERSION, refuse_newer

OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


@contextmanager
def reading(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that cannot change the warehouse."""
    if not path.exists():
        raise ReservingError(
            f"There is no warehouse at {path}. Run `reserving load FILE` or `reserving demo DIR` "
            "first, or name the project's folder with --project."
        )
    # Attaching to a fresh instance always opens the file that is there now. Connecting by path
    # would share any instance that this process still has open on a replaced file.
    with duckdb.connect(config={**OFFLINE}) as connection:
        _attach(connection, path)
        if connection.execute(HAS_VERSION).fetchall()[0][0]:
            refuse_newer(path, connection.execute(VERSION).fetchall()[0][0])
        yield connection


def _attach(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    quoted = str(path.absolute()).replace("'", "''")
    try:
        connection.execute(f"attach '{quoted}' as reserving (read_only, type duckdb)")
    except duckdb.Error as error:
        reason = str(error).splitlines()[0]
        if any(sign in reason.lower() for sign in ("lock", "another process", "handle conflict")):
            raise TemporaryError(
                f"{path} is open for writing in another program. Close it there, or have that "
                "program open it read-only, and try again."
            ) from error
        raise ReservingError(
            f"{path} cannot be opened as a warehouse ({reason}). Restore it from a backup, or "
            "move it away to start a new one."
        ) from error
    connection.execute("use reserving")


@contextmanager
def querying(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection for a user's own SQL: it can touch no other file, and its errors are short."""
    with reading(path) as connection:
        connection.execute("set enable_external_access = false; set lock_configuration = true")
        try:
            yield connection
        except duckdb.Error as error:
            lines = str(error).split("\n\nLINE")[0].splitlines()
            raise ReservingError(" ".join(lines[:3])) from error
