"""Read-only access. A reader sees the file as it was when opened, and never blocks a writer."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from duckdb import StatementType

from warehouse.errors import ReservingError, TemporaryError
from warehouse.schema import HAS_VERSION, VERSION, refuse_newer

OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
HELD = re.compile(r"could not set lock|conflicting lock|another process|handle conflict", re.I)
DAMAGED = re.compile(
    r"corrupt|checksum|could not read (all|enough) bytes|failed to deserialize", re.I
)
REACH_FILES = (
    StatementType.ATTACH,
    StatementType.DETACH,
    StatementType.COPY,
    StatementType.COPY_DATABASE,
    StatementType.EXPORT,
)
HAS_TABLES = "select count(*) from duckdb_tables() where database_name = current_database()"


@contextmanager
def reading(path: Path, *, may_be_blank: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that cannot change the warehouse. A blank file is one with no table at all."""
    if not path.exists():
        raise ReservingError(
            f"There is no warehouse at {path}. Run `reserving load FILE` or `reserving demo DIR` "
            "first, or name the project's folder with --project."
        )
    # Attaching to a fresh instance always opens the file that is there now. Connecting by path
    # would share any instance that this process still has open on a replaced file.
    with duckdb.connect(config={**OFFLINE}) as connection, damage_explained(path):
        _attach(connection, path)
        if connection.execute(HAS_VERSION).fetchall()[0][0]:
            refuse_newer(path, connection.execute(VERSION).fetchall()[0][0])
        elif not may_be_blank or connection.execute(HAS_TABLES).fetchall()[0][0]:
            raise ReservingError(
                f"{path} is a DuckDB file, but no reserving warehouse. It was not changed. Move it "
                "away to start one, or name another folder with --project."
            )
        yield connection


@contextmanager
def damage_explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (duckdb.IOException, duckdb.SerializationException, duckdb.FatalException) as error:
        if not DAMAGED.search(reason := _reason(error, path)):
            raise
        raise ReservingError(
            f"{path} is damaged ({reason}). Restore it from a backup, or move it away and load "
            "your files again."
        ) from error


def _reason(error: Exception, path: Path) -> str:
    """Without the path, whose own words must not be taken for the cause."""
    return str(error).replace(str(path.absolute()), path.name).splitlines()[0]


def _attach(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    quoted = str(path.absolute()).replace("'", "''")
    try:
        connection.execute(f"attach '{quoted}' as reserving (read_only, type duckdb)")
    except duckdb.Error as error:
        reason = _reason(error, path)
        if HELD.search(str(error).replace(str(path.absolute()), "")):
            raise TemporaryError(
                f"{path} is open for writing in another program. Close it there, or have that "
                "program open it read-only, and try again."
            ) from error
        if "permission denied" in reason.lower():
            raise ReservingError(f"{path} may not be read by this user. Ask its owner.") from error
        raise ReservingError(
            f"{path} cannot be opened as a "
            f"warehouse{', as it is damaged' * bool(DAMAGED.search(reason))} "
            f"({reason}). Restore it from a backup, or move it away to start a new one."
        ) from error
    connection.execute("use reserving")


@contextmanager
def querying(path: Path, sql: str) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection for a user's own `sql`: it can open no file, and its errors are short."""
    with reading(path) as connection:
        # Without external access DuckDB still lets the attached file be opened again, to write.
        connection.execute(
            "set temp_directory = ''; set enable_external_access = false; "
            "set disabled_filesystems = 'LocalFileSystem'; set lock_configuration = true"
        )
        try:
            statements = connection.extract_statements(sql)
            if not statements:
                raise ReservingError('The query is empty. Try "from mart.reserve_summary".')
            if any(statement.type in REACH_FILES for statement in statements):
                raise ReservingError(
                    "A query only reads, so COPY, ATTACH, DETACH and EXPORT are disabled. To make "
                    "a file, use --format csv or `reserving export`."
                )
            with damage_explained(path):
                yield connection
        except duckdb.Error as error:
            lines = str(error).split("\n\nLINE")[0].splitlines()
            raise ReservingError(" ".join(lines[:3])) from error
