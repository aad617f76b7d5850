"""`query`: the command that answers from the warehouse."""

from itertools import chain
from typing import Annotated, Literal

import typer
from typer import Option

from flows.commands.options import Folder, project_of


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
