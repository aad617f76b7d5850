"""Builds the `history` and `mart` views, with their comments, from `sql/views`.

A file selects the rows of all runs, with `run_id`. It becomes `history.<name>`, and `mart.<name>`
shows its latest successful run. Its header holds the columns' comments, and these entries:

- `@topic` is its section of the data dictionary. The topic `core` can be exported alone.
- `@grain` lists the columns that identify a row.
- `@run: backtest` shows the latest back-test instead. `@run: none` makes a single `mart` view that
  belongs to no run.
- `@comments` names a view to take comments from. The rest come from `sql/columns.toml`.
- `@also` names a part whose rows `mart` shows too, unless the run has one of the same grain.

A file that holds `DIMENSIONS` gains a column there for each one in use. The files of `sql/parts`
are queries that several views share. Each becomes `results.<name>`.
"""

import hashlib
import re
import tomllib
from dataclasses import replace
from graphlib import TopologicalSorter

from warehouse.session import Session
from warehouse.sql_files import SQL, SqlFile, sql_file, sql_files

RUN_VARIABLE = "reserving_run"  # set on a connection, it has `mart` show that run there
SIGNED_VARIABLE = "reserving_signed_only"  # set likewise, it keeps unsigned closes out of history
DIMENSIONS = "/* dimensions */"
CORE = "core"
_IN_CORE = {"amount_unit": "Always 1, as the core is in single units of the reporting currency."}
_SHOWN_RUN = {
    "refresh": f"coalesce(getvariable('{RUN_VARIABLE}')::integer, meta.latest_refresh())",
    "backtest": "meta.latest_backtest()",
}


def _glossary() -> str:
    return (SQL / "columns.toml").read_text(encoding="utf-8")


def views_digest() -> str:
    files = [*sql_files("parts"), *sql_files("views")]
    source = "".join([*_SHOWN_RUN.values(), _glossary(), *(e.name + e.text for e in files)])
    return hashlib.sha256(source.encode()).hexdigest()


def show_latest_runs(session: Session) -> None:
    """Have `mart` show the latest runs that succeeded.

    Their numbers are written as constants, so DuckDB filters each table as it reads it. With a
    subquery it would work a view out for every run first, and slow down as history grows.
    """
    for kind in _SHOWN_RUN:
        latest = session.scalar(
            "select max(run_id) from results.runs where kind = ? and status = 'succeeded'", [kind]
        )
        session.execute(
            f"create or replace macro meta.latest_{kind}() as {latest or 'null'}::integer"
        )


def publish_views(session: Session) -> None:
    """Replace the product's views if their files have changed or one has gone."""
    parts, files = ({e.name: e for e in sql_files(folder)} for folder in ("parts", "views"))
    digest = views_digest()
    present = session.rows("select view_name from duckdb_views() where schema_name = 'mart'")
    unchanged = digest == session.scalar("select digest from meta.views")
    if unchanged and files.keys() <= {name for (name,) in present}:
        return
    show_latest_runs(session)
    for part in _in_order(parts, "results"):
        session.execute(f"create or replace view results.{part.name} as\n{part.text}")
    shared = tomllib.loads(_glossary())
    for file in _in_order(files, "history"):
        _publish(session, file, shared)
    session.execute("delete from meta.views")
    session.execute("insert into meta.views values (?)", [digest])


def _in_order(files: dict[str, SqlFile], schema: str) -> list[SqlFile]:
    """Put each file after those that it selects from."""
    uses = {
        name: files.keys() & re.findall(rf"(?:from|join) {schema}\.(\w+)", file.text)
        for name, file in files.items()
    }
    return [files[name] for name in TopologicalSorter(uses).static_order()]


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
    comments = shared | (_IN_CORE if file.entries["@topic"] == CORE else {})
    comments |= (sql_file("views", like).entries if like else {}) | file.entries
    kind = file.entries.get("@run", "refresh")
    if kind == "none":
        _create(session, f"mart.{file.name}", file.text, file.description, comments)
        return
    history = f"history.{file.name}"
    columns = _create(session, history, file.text, f"{file.description} For all runs.", comments)
    columns.remove("run_id")
    current = f"""
        select {", ".join(map(_quoted, columns))}
        from {history}
        where run_id = {_SHOWN_RUN[kind]}
    """
    if part := file.entries.get("@also"):
        current = f"""
            with shown as ({current})
            from shown
            union all by name
            from results.{part} anti join shown using ({file.entries["@grain"]})
        """
    _create(session, f"mart.{file.name}", current, file.description, comments, columns)


def _create(
    session: Session,
    view: str,
    query: str,
    description: str,
    comments: dict[str, str],
    columns: list[str] | None = None,
) -> list[str]:
    """Create a view with its comments, and return its columns. Giving them saves finding them."""
    session.execute(f"create or replace view {view} as\n{query}")
    columns = columns or [row[0] for row in session.rows(f"describe {view}")]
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
