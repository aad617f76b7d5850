"""The mart as PostgreSQL tables.

Rows are deleted and copied in within one transaction. Unlike TRUNCATE or a swap of names, that
blocks no reader and leaves users' own views and grants attached.
"""

import hashlib
import io
import os
import re
from pathlib import Path
from typing import Any, cast

import duckdb
import polars as pl
import psycopg
import sqlalchemy as sa
from psycopg import sql
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.schema import CreateColumn, CreateSchema, SetColumnComment, SetTableComment

from warehouse.errors import ReservingError, TemporaryError
from warehouse.location import EXPORT_MARK
from warehouse.publishing.mart import View, mart_views, published
from warehouse.publishing.postgres_keys import add_keys

URL_VARIABLE = "RESERVING_POSTGRES_URL"
LOCK_SECONDS = 30
# Format version 8 left no mark. Its tables are known by a digest of their names and comments.
UNMARKED = (Path(__file__).parent / "unmarked_tables.txt").read_text(encoding="utf-8").split()
CURES = {  # for what no waiting will mend
    r'database ".*" does not exist': "Create that database, or name another in the URL",
    r'role ".*" does not exist|password|pg_hba\.conf': "Check the URL's user and password",
    r"has no equivalent in encoding": "Export to a database whose encoding is UTF8",
}
TYPES: dict[str, Any] = {
    "VARCHAR": sa.Text,
    "INTEGER": sa.Integer,
    "BIGINT": sa.BigInteger,
    "DOUBLE": sa.Double,
    "BOOLEAN": sa.Boolean,
    "DATE": sa.Date,
    "TIMESTAMP": sa.DateTime,
    "JSON": JSONB,
}


def export_postgres(
    database: Path,
    url: str | None,
    schema: str,
    *,
    draws: bool = True,
    run_id: int | None = None,
    core: bool = False,
    signed_only: bool = False,
) -> int:
    """Publish the tables, and return how many there are.

    With `core`, an earlier export's other tables are emptied, so that no stale figure stays.
    """
    target = _target(url or os.environ.get(URL_VARIABLE))
    engine = sa.create_engine(
        target,
        poolclass=sa.NullPool,
        connect_args={"connect_timeout": 10, "client_encoding": "utf8"},
    )
    with published(database, run_id, signed_only=signed_only) as source:
        views = mart_views(source)
        wanted = [view for view in views if view.is_core or not core]
        try:
            with engine.begin() as connection:
                _refuse_long_name(connection, schema)
                connection.exec_driver_sql(f"set local lock_timeout = '{LOCK_SECONDS}s'")
                connection.execute(
                    sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext(schema)))
                )
                if not sa.inspect(connection).has_schema(schema):
                    connection.execute(CreateSchema(schema))
                tables = [_prepare(connection, schema, view) for view in wanted]
                add_keys(connection, schema, [view for view in wanted if view.is_core])
                for view in (view for view in views if view not in wanted):
                    if _is_exported(connection, schema, view.name):
                        _empty(connection, sa.Table(view.name, sa.MetaData(), schema=schema))
                for table in tables:
                    _empty(connection, table)  # even if it stays empty: no stale draws
                    if draws or table.name != "reserve_draws":
                        _copy(source, connection, table)
        except (sa.exc.DBAPIError, psycopg.Error) as error:
            raise _explained(getattr(error, "orig", error), target) from None
    return len(wanted)


def _target(url: str | None) -> sa.URL:
    example = "such as postgresql://user@localhost/reserving"
    if not url:
        raise ReservingError(f"Give a PostgreSQL URL, or set {URL_VARIABLE}, {example}.")
    try:
        target = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        target = None
    if target is None or not target.drivername.startswith("postgres") or "@" in (target.host or ""):
        raise ReservingError(
            f"That is not a PostgreSQL URL, {example}. In a password, write @ as %40."
        )
    return target.set(drivername="postgresql+psycopg")


def _refuse_long_name(connection: sa.Connection, schema: str) -> None:
    """The server would cut the name short in silence, and two long names could become one."""
    kept = connection.scalar(sa.text("select cast(cast(:name as text) as name)"), {"name": schema})
    if kept != schema:
        raise ReservingError(
            f'The schema name "{schema}" is too long for PostgreSQL, which allows 63 bytes; an '
            "accented letter takes two or more. Nothing was published. Give a shorter --schema or "
            f'export.postgres_schema, such as "{kept}".'
        )


def _explained(error: BaseException, target: sa.URL) -> ReservingError:
    reason = str(error).splitlines()[0]
    for secret in filter(None, [target.password, *target.normalized_query.get("password", ())]):
        reason = reason.replace(secret, "***")
    cure = next((cure for sign, cure in CURES.items() if re.search(sign, str(error))), None)
    passing = cure is None and isinstance(error, psycopg.OperationalError)
    kind = TemporaryError if passing else ReservingError
    if cure is None:
        cure = (
            "Check that the server is up and no one holds a lock on the tables"
            if passing
            else "Check the URL and the user's rights"
        )
    return kind(
        f"PostgreSQL ({target.host or 'local'}/{target.database}): {reason}. {cure}; nothing "
        "there was changed."
    )


def digest_of(name: str, comment: str) -> str:
    return hashlib.sha256(f"{name} {comment}".encode()).hexdigest()[:16]


def _is_exported(connection: sa.Connection, schema: str, name: str) -> bool:
    inspector = sa.inspect(connection)
    if not inspector.has_table(name, schema):
        return False
    comment = inspector.get_table_comment(name, schema)["text"] or ""
    return EXPORT_MARK in comment or digest_of(name, comment) in UNMARKED


def _prepare(connection: sa.Connection, schema: str, view: View) -> sa.Table:
    columns = [
        sa.Column(name, TYPES[kind], comment=comment) for name, kind, comment in view.columns
    ]
    table = sa.Table(
        view.name, sa.MetaData(), *columns, schema=schema, comment=f"{view.comment} {EXPORT_MARK}"
    )
    inspector = sa.inspect(connection)
    if not inspector.has_table(view.name, schema):
        table.create(connection)
        return table
    if not _is_exported(connection, schema, view.name):
        raise ReservingError(
            f"{schema}.{view.name} in PostgreSQL was not made by this export, so it was left alone "
            "and nothing was published. Give another --schema, or move that table. If the export "
            f'did make it, put "{EXPORT_MARK}" back in its comment.'
        )
    present = {
        column["name"]: column.get("comment") for column in inspector.get_columns(view.name, schema)
    }
    if foreign := present.keys() - set(table.columns.keys()):
        raise ReservingError(
            f'{schema}.{view.name} in PostgreSQL has a column "{min(foreign)}" that this export '
            "does not fill, so it was left alone and nothing was published. Move that table, or "
            "give "
            "another --schema."
        )
    name = connection.dialect.identifier_preparer.format_table(table)
    for column in table.columns:
        if column.name not in present:
            connection.exec_driver_sql(
                f"alter table {name} add column {CreateColumn(column).compile(connection)}"
            )
        if present.get(column.name) != column.comment:
            connection.execute(SetColumnComment(column))
    if inspector.get_table_comment(view.name, schema)["text"] != table.comment:
        connection.execute(SetTableComment(table))
    return table


def _empty(connection: sa.Connection, table: sa.Table) -> None:
    """Of its own rows alone: not those of a table that inherits from it, or has a key to it."""
    keyed = sa.text(
        "select conrelid::regclass::text from pg_constraint join pg_class on pg_class.oid = "
        "confrelid "
        "join pg_namespace on pg_namespace.oid = relnamespace "
        "where (nspname, relname) = (:schema, :table) and confdeltype not in ('a', 'r')"
    )
    if other := connection.scalar(keyed, {"schema": table.schema, "table": table.name}):
        raise ReservingError(
            f"{other} in PostgreSQL has a foreign key to {table.schema}.{table.name}, and would "
            "lose "
            "data when that is refilled, so nothing was published. Drop that key."
        )
    connection.execute(table.delete().with_hint("ONLY", dialect_name="postgresql"))


def _copy(source: duckdb.DuckDBPyConnection, connection: sa.Connection, table: sa.Table) -> None:
    driver = cast("psycopg.Connection[Any]", connection.connection.driver_connection)
    statement = sql.SQL("copy {} ({}) from stdin (format csv)").format(
        sql.Identifier(table.schema or "", table.name),
        sql.SQL(", ").join(map(sql.Identifier, table.columns.keys())),
    )
    with driver.cursor().copy(statement) as copy:
        for batch in source.execute(f"from mart.{table.name}").to_arrow_reader(200_000):
            text = io.BytesIO()
            pl.DataFrame(batch).write_csv(text, include_header=False)
            copy.write(text.getvalue())
