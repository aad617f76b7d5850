"""The `reserving` command: it lists those of `flows.commands`, and prints their errors."""

import os
import sys
from typing import Annotated

import typer
from typer import Option

from flows.commands import ask, load, publish, run, start
from flows.commands.options import Folder
from warehouse.errors import ReservingError

app = typer.Typer(
    help="A loss-reserving warehouse whose percentiles are back-tested.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
exports = typer.Typer(
    help="Copy the mart to files or to PostgreSQL.", no_args_is_help=True, rich_markup_mode=None
)
app.add_typer(exports, name="export")


app.command()(start.demo)
app.command()(start.init)
app.command()(load.load)
app.command()(run.refresh)
app.command()(run.backtest)
app.command()(ask.query)
app.command()(ask.runs)
app.command()(run.schedule)
app.command()(publish.report)
exports.command()(publish.parquet)
exports.command()(publish.xlsx)
exports.command()(publish.postgres)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("reserving-warehouse"))
        raise typer.Exit


@app.callback()
@exports.callback()
def _common(
    context: typer.Context,
    project: Folder = None,
    _: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the release.")
    ] = False,
) -> None:
    context.obj = project or context.obj


def main() -> None:
    """Errors are a line or two. RESERVING_DEBUG=1 shows the traceback of an unexpected one."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # batches are the unit of parallel work
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="reserving")
    except Exception as error:
        if os.environ.get("RESERVING_DEBUG"):
            raise
        if isinstance(error, OSError) and error.strerror:
            message = f"{error.filename or 'A file'}: {error.strerror}."
        elif isinstance(error, ReservingError):
            message = str(error)
        else:
            first = (str(error).splitlines() or [""])[0]
            message = f"unexpected {type(error).__name__}: {first}\nRESERVING_DEBUG=1 shows where."
        sys.exit(f"Error: {message}")
