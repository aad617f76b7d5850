"""One transaction on the working copy, with Polars frames going in and out."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import duckdb
import polars as pl
import pyarrow as pa

from warehouse.sql_files import sql_file

Parameters = Sequence[Any] | Mapping[str, Any] | None
ROW_GROUP = 122_880  # DuckDB's. It appends batches of this size twice as fast as one large one.


class Session:
    """Statements take `?` or `$name` parameters. Users' text only ever goes in as one."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def execute(self, sql: str, parameters: Parameters = None) -> None:
        self._connection.execute(sql, parameters)

    def rows(self, sql: str, parameters: Parameters = None) -> list[tuple[Any, ...]]:
        self._connection.execute(sql, parameters)
        return self._connection.fetchall()

    def scalar(self, sql: str, parameters: Parameters = None) -> Any:
        rows = self.rows(sql, parameters)
        return rows[0][0] if rows else None

    def frame(self, sql: str, parameters: Parameters = None) -> pl.DataFrame:
        self._connection.execute(sql, parameters)
        return self._connection.pl()

    def stage(self, name: str, parameters: Parameters = None) -> None:
        """Store the result of `sql/staging/<name>.sql` as the temporary table `name`."""
        query = sql_file("staging", name).text
        self.execute(f"create or replace temp table {name} as\n{query}", parameters)

    def insert_staged(self, table: str, name: str, parameters: Parameters = None) -> None:
        """Append the result of `sql/staging/<name>.sql` to `table`, by column name."""
        self.execute(f"insert into {table} by name\n{sql_file('staging', name).text}", parameters)

    @contextmanager
    def registered(self, name: str, frame: pl.DataFrame) -> Iterator[None]:
        """Let statements read `frame` as the table `name`."""
        self._connection.register(name, frame.to_arrow())
        yield
        self._connection.unregister(
            name
        )  # after an error the transaction is void, and so is the name

    def insert(self, table: str, frame: pl.DataFrame | pa.Table) -> None:
        """Append `frame` by column name. Columns that it lacks are NULL."""
        if not len(frame):
            return
        # The transaction holds on to whatever was registered in it. A spent stream holds nothing.
        rows = frame.to_arrow() if isinstance(frame, pl.DataFrame) else frame
        batches = iter(rows.to_batches(ROW_GROUP))
        self._connection.register(
            "incoming", pa.RecordBatchReader.from_batches(rows.schema, batches)
        )
        self.execute(f"insert into {table} by name select * from incoming")
        self._connection.unregister("incoming")
