"""The file's format version, and the migrations that bring an older file up to it."""

from pathlib import Path
from typing import TYPE_CHECKING

from warehouse.errors import ReservingError
from warehouse.sql_files import SqlFile, sql_files

if TYPE_CHECKING:  # a reader needs no Polars
    from warehouse.session import Session

HAS_VERSION = """
    select count(*) = 2 from duckdb_tables()
    where database_name = current_database()
        and schema_name || '.' || table_name in ('meta.migrations', 'core.loads')
"""
VERSION = "select max(version) from meta.migrations"


def migrations() -> dict[int, SqlFile]:
    return {int(file.name.partition("_")[0]): file for file in sql_files("migrations")}


def refuse_newer(path: Path, stored: int) -> None:
    if stored > (known := max(migrations())):
        raise ReservingError(
            f"{path} has format version {stored}, and this release reads up to {known}. "
            "Upgrade reserving-warehouse; the file was not changed."
        )


def migrate(session: "Session", path: Path) -> None:
    stored = session.scalar(VERSION) if session.scalar(HAS_VERSION) else 0
    refuse_newer(path, stored)
    for version, file in migrations().items():
        if version > stored:
            session.execute(file.text)
            session.execute("insert into meta.migrations values (?, ?)", [version, file.name])
