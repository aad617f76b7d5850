"""Builds the `history` and `mart` views, with their comments, from `sql/views`.

A file selects the rows of all runs, with `run_id`. It becomes `history.<name>`, and
`mart.<name>` shows its latest successful run. `-- @run: backtest` picks the latest back-test
instead, and `-- @run: none` makes a single `mart` view that belongs to no run. Columns take their
comments from the file's header, from that of the view that `-- @comments:` names, or else from
`sql/columns.toml`. A file that holds `DIMENSIONS` gains a column there for each one in use.
"""

import hashlib
import re
import tomllib
from dataclasses import replace
from graphlib import TopologicalSorter

from warehouse.session import Session
from warehouse.sql_files import SQL, SqlFile, sql_file, sql_files

RUN_VARIABLE = "reserving_run"  # set on a connection, it has `mart` show that run there
DIMENSIONS = "/* dimensions */"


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
        _publish(session, files[name], shared)
    session.execute("delete from meta.views")
    session.execute("insert into meta.views values (?)", [digest])


def publish_dimensions(session: Session) -> None:
    """Give the views that have a column for each dimension any that is new."""
    for file in (each for each in sql_files("views") if DIMENSIONS in each.text):
        _publish(session, file, tomllib.loads(_glossary()))


def _dimensions(session: Session) -> list[str]:
    """List every column that a run has allocated by, in the order in which they were first used."""
    used = session.rows(
        "select dimensions from results.allocated group by all order by min(run_id), dimensions"
    )
    return list(dict.fromkeys(name for (names,) in used for name in names))


def _with_dimensions(file: SqlFile, names: list[str]) -> SqlFile:
    columns = "".join(
        f", cell[list_position(dimensions, {_literal(each)})] as {_quoted(each)}" for each in names
    )
    comments = {each: f"Its value in the kept column {each}." for each in names}
    return replace(
        file, text=file.text.replace(DIMENSIONS, columns), entries=file.entries | comments
    )


def _publish(session: Session, file: SqlFile, shared: dict[str, str]) -> None:
    if DIMENSIONS in file.text:
        file = _with_dimensions(file, _dimensions(session))
    like = file.entries.get("@comments")
    comments = shared | (sql_file("views", like).entries if like else {}) | file.entries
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
        select {", ".join(_quoted(column) for column in columns if column != "run_id")}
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
        f"comment on column {view}.{_quoted(each)} is {_literal(comments[each])}"
        for each in columns
    ]
    session.execute(";\n".join(statements))
    return columns


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
