"""What the mart holds."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from warehouse.errors import ReservingError
from warehouse.reader import reading
from warehouse.sql_files import sql_files
from warehouse.views import views_digest
from warehouse.writer import writing


@dataclass(frozen=True)
class View:
    name: str
    comment: str
    columns: list[tuple[str, str, str]]  # name, type and comment


@contextmanager
def published(database: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """A reader of a warehouse that has results, with this release's views.

    One that an earlier release last wrote is left as it is, and an upgraded copy is read.
    """
    with reading(database) as connection:
        if not connection.execute(
            "select 1 from results.runs where status = 'succeeded'"
        ).fetchall():
            raise ReservingError(f"{database} has no results yet. Run `reserving refresh` first.")
        if connection.execute("select digest from meta.views").fetchall() == [(views_digest(),)]:
            yield connection
            return
    with TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(database, Path(folder) / "upgraded.duckdb"))
        with writing(copy):
            pass
        with reading(copy) as connection:
            yield connection


def mart_views(connection: duckdb.DuckDBPyConnection) -> list[View]:
    """The product's own views, and not those that a user has added beside them."""
    rows = connection.execute(
        """
        select view_name, views.comment,
            list((column_name, data_type, columns.comment) order by column_index)
        from duckdb_views() as views
        join duckdb_columns() as columns on table_oid = view_oid
        where views.schema_name = 'mart' and list_contains(?, view_name)
        group by all order by view_name
        """,
        [[file.name for file in sql_files("views")]],
    )
    return [View(*row) for row in rows.fetchall()]
