"""What the mart holds."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb

from warehouse.errors import ReservingError, suggestion
from warehouse.reader import reading
from warehouse.sql_files import SqlFile, sql_files
from warehouse.views import CORE, DIMENSIONS, RUN_VARIABLE, SIGNED_VARIABLE, views_digest
from warehouse.writer import writing


@dataclass(frozen=True)
class View:
    name: str
    comment: str
    columns: list[tuple[str, str, str]]  # name, type and comment
    file: SqlFile

    @property
    def topic(self) -> str:
        return self.file.entries["@topic"]

    @property
    def is_core(self) -> bool:
        return self.topic == CORE

    @property
    def grain(self) -> list[str]:
        """The columns that identify a row, together with those of any dimensions."""
        return self.file.entries["@grain"].split(", ")

    @property
    def has_dimensions(self) -> bool:
        return DIMENSIONS in self.file.text

    @property
    def column_names(self) -> list[str]:
        return [name for name, _, _ in self.columns]


@contextmanager
def published(
    database: Path, run_id: int | None = None, *, signed_only: bool = False
) -> Iterator[duckdb.DuckDBPyConnection]:
    """A reader of a warehouse that has results, whose `mart` shows `run_id` or else the latest.

    With `signed_only`, the views of earlier closes leave out those that are not signed.
    """
    with up_to_date(database) as connection:
        if not connection.execute("from mart.runs where status = 'succeeded'").fetchall():
            raise ReservingError(f"{database} has no results yet. Run `reserving refresh` first.")
        if run_id is not None:
            valued_run(connection, run_id)
            connection.execute(f"set variable {RUN_VARIABLE} = {int(run_id)}")
        if signed_only:
            connection.execute(f"set variable {SIGNED_VARIABLE} = true")
        yield connection


def valued_run(connection: duckdb.DuckDBPyConnection, run_id: int | None) -> dict[str, Any] | None:
    """Its row of `mart.runs`; or that of the latest refresh, if there is one."""
    runs = connection.execute("from mart.runs order by run_id desc").pl().to_dicts()
    good = [run for run in runs if run["status"] == "succeeded" and run["kind"] != "backtest"]
    if run_id is None:
        return next((run for run in good if run["kind"] == "refresh"), None)
    for run in good:
        if run["run_id"] == run_id:
            return run
    why = "is no refresh that succeeded" if 0 < run_id <= len(runs) else "does not exist"
    raise ReservingError(f"Run {run_id} {why}. `reserving runs` lists them.")


def required_run(
    connection: duckdb.DuckDBPyConnection, run_id: int | None, database: Path
) -> dict[str, Any]:
    if (run := valued_run(connection, run_id)) is None:
        raise ReservingError(f"{database} has no refresh. Run `reserving refresh` first.")
    return run


def run_label(run: dict[str, Any]) -> str:
    standing = "a what-if" if run["kind"] == "what_if" else "not signed"
    if run["signed_by"]:
        standing = f"signed by {run['signed_by']} on {run['signed_at']:%Y-%m-%d}"
    dated = f", as of {run['as_of']}" if run["as_of"] else ""
    return f"Run {run['run_id']}{dated}, {standing}"


def company_code(connection: duckdb.DuckDBPyConnection, company: str | None) -> str | None:
    """From its code or its name."""
    # The report of an earlier run names a company as that run did, so either name will do.
    names = connection.execute(
        """
        select company, company_name from core.segments
        union all
        select distinct company, company_name from results.segments
        """
    ).fetchall()
    if company is None or company in (code for code, _ in names):
        return company
    codes: list[str] = sorted({code for code, name in names if name == company})
    if len(codes) > 1:
        raise ReservingError(
            f'The companies {" and ".join(codes)} are all named "{company}". Give one code.'
        )
    if not codes:
        known = {each for pair in names for each in pair}
        raise ReservingError(f'There is no company "{company}". {suggestion(company, known)}')
    return codes[0]


@contextmanager
def up_to_date(database: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """A file that an earlier release last wrote is left as it is, and an upgraded copy is read."""
    with reading(database) as connection:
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
    files = {file.name: file for file in sql_files("views")}
    rows = connection.execute(
        """
        select view_name, views.comment,
            list((column_name, data_type, columns.comment) order by column_index)
        from duckdb_views() as views
        join duckdb_columns() as columns on table_oid = view_oid
        where views.schema_name = 'mart' and list_contains(?, view_name)
        group by all order by view_name
        """,
        [list(files)],
    )
    return [View(name, comment, columns, files[name]) for name, comment, columns in rows.fetchall()]
