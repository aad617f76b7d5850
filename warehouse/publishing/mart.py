"""What the mart holds."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb

from warehouse.errors import ReservingError
from warehouse.reader import reading
from warehouse.sql_files import sql_files


@dataclass(frozen=True)
class View:
    name: str
    comment: str
    columns: list[tuple[str, str, str]]  # name, type and comment


@contextmanager
def published(database: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """A reader of a warehouse that has results."""
    with reading(database) as connection:
        if not connection.execute(
            "select 1 from results.runs where status = 'succeeded'"
        ).fetchall():
            raise ReservingError(f"{database} has no results yet. Run `reserving refresh` first.")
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
