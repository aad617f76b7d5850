"""Builds the `history` and `mart` views, with their comments, from `sql/views`.

A file selects the rows of all runs, with `run_id`. It becomes `history.<name>`, and
`mart.<name>` shows its latest successful run. `-- @run: backtest` picks the latest back-test
instead, and `-- @run: none` makes a single `mart` view that belongs to no run. Columns take their
comments from the file's header, or else from `sql/columns.toml`.
"""

import hashlib
import re
import tomllib
from graphlib import TopologicalSorter

from warehouse.session import Session
from warehouse.sql_files import SQL, SqlFile, sql_files

RUN_VARIABLE = "reserving_run"  # set on a connection, it has `mart` show that run there


def _glossary() -> str:
    return (SQL / "columns.toml").read_text(encoding="utf-8")


def views_digest() -> str:
    source = "".join(
        [RUN_VARIABLE, _glossary(), *(file.name + file.text for file in sql_files("views"))]
    )
    return hashlib.sha256(source.encode()).hexdigest()


def publish_views(session: Session) -> None:
    """Replace the product's views if their files have changed or one has gone."""
    files = {file.name: file for file in sql_files("views")}
    digest = views_digest()
    present = session.rows("select view_name from duckdb_views() where schema_name = 'mart'")
    unchanged = digest == session.scalar("select digest from meta.views")
    if unchanged and files.keys() <= {name for (name,) in present}:
        return
    uses = {
        name: set(re.findall(r"(?:from|join) history\.(\w+)", file.text))
        for name, file in files.items()
    }
    shared = tomllib.loads(_glossary())
    for name in TopologicalSorter(uses).static_order():
        _publish(session, files[name], shared | files[name].entries)
    session.execute("delete from meta.views")
    session.execute("insert into meta.views values (?)", [digest])


def _publish(session: Session, file: SqlFile, comments: dict[str, str]) -> None:
    kind = file.entries.get("@run", "refresh")
    if kind == "none":
        _create(session, f"mart.{file.name}", file.text, file.description, comments)
        return
    history = f"history.{file.name}"
    columns = _create(session, history, file.text, f"{file.description} For all runs.", comments)
    latest = (
        f"(select max(run_id) from results.runs where kind = '{kind}' and status = 'succeeded')"
    )
    shown = (
        f"coalesce(getvariable('{RUN_VARIABLE}')::integer, {latest})"
        if kind == "refresh"
        else latest
    )
    current = f"""
        select {", ".join(f'"{column}"' for column in columns if column != "run_id")}
        from {history}
        where run_id = {shown}
    """
    _create(session, f"mart.{file.name}", current, file.description, comments)


def _create(
    session: Session, view: str, query: str, description: str, comments: dict[str, str]
) -> list[str]:
    session.execute(f"create or replace view {view} as\n{query}")
    columns = [row[0] for row in session.rows(f"describe {view}")]
    statements = [f"comment on view {view} is {_literal(description)}"]
    statements += [
        f'comment on column {view}."{column}" is {_literal(comments[column])}' for column in columns
    ]
    session.execute(";\n".join(statements))
    return columns


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
