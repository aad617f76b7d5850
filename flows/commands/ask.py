"""`query` and `runs`: the commands that answer from the warehouse."""

from itertools import chain
from typing import Annotated, Literal

import typer
from typer import Option

from flows.commands.options import Folder, project_of
from warehouse.location import finished_copy


def query(
    context: typer.Context,
    sql: str,
    project: Folder = None,
    form: Annotated[Literal["table", "csv", "json"], Option("--format")] = "table",
) -> None:
    """Run SQL on the warehouse. It can change nothing."""
    from flows.commands import terminal
    from warehouse.reader import querying

    printers = {
        "table": terminal.print_table,
        "csv": terminal.print_csv,
        "json": terminal.print_json,
    }
    with querying(project_of(context, project).database, sql) as connection:
        result = connection.execute(sql)
        names = [column[0] for column in result.description]
        printers[form](names, chain.from_iterable(iter(lambda: result.fetchmany(10_000), [])))


def runs(
    context: typer.Context,
    project: Folder = None,
    pin: Annotated[
        int | None, Option(metavar="RUN", help="Keep this run's draws for good.")
    ] = None,
    unpin: Annotated[int | None, Option(metavar="RUN", help="Let them go again.")] = None,
) -> None:
    """List the runs."""
    database = project_of(context, project).database
    if finished_copy(database).exists():
        from warehouse.writer import writing

        with writing(database):  # which publishes it
            pass
    for run_id, pinned in ((pin, True), (unpin, False)):
        if run_id is not None and database.exists():
            from warehouse.runs import pin_run

            pin_run(database, run_id, pinned=pinned)
    columns = (
        "run_id, kind, status, as_of, date_trunc('second', started_at) as started_utc, segments, "
        "pinned, has_draws, message"
    )
    query(context, f"select {columns} from mart.runs order by run_id", project)
