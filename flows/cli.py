"""The `reserving` command: it lists those of `flows.commands`, and prints their errors."""

import atexit
import gc
import os
import signal
import sys
import threading
from contextlib import suppress
from functools import cache
from typing import Annotated

import typer
from typer import Option

from flows.commands import ask, load, publish, review, run, runs, start
from flows.commands.options import Folder
from flows.orchestration.manners import own_process_variables
from warehouse.errors import explained
from warehouse.interrupts import (
    STOP_SIGNALS,
    Terminated,
    end_process,
    exit_status,
    remembering_interrupts,
)

UNWIND_SECONDS = 5

app = typer.Typer(
    help="A loss-reserving warehouse whose percentiles are back-tested.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
exports = typer.Typer(
    help="Write a journal, statements or a workbook, or copy the mart elsewhere.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.add_typer(exports, name="export")


app.command()(start.demo)
app.command()(start.init)
app.command()(load.load)
app.command()(load.unload)
app.command()(run.refresh)
app.command()(run.backtest)
app.command()(ask.query)
app.command()(review.review)
app.command()(runs.runs)
app.command()(runs.compare)
app.command()(run.schedule)
app.command()(publish.report)
exports.command()(publish.parquet)
exports.command()(publish.xlsx)
exports.command()(publish.journal)
exports.command()(publish.statement)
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


class _WithoutPandas:
    """DuckDB and Arrow import pandas if it is there, which is slow. Only Dask needs it."""

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("No module named 'pandas'", name=name)


def main() -> None:
    """Errors are a line or two. RESERVING_DEBUG=1 shows the traceback of an unexpected one."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # batches are the unit of parallel work
    os.environ.update(own_process_variables())
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    atexit.register(gc.freeze)  # nor is there any need to search them for garbage on the way out
    is_direct = bool({"--direct", "--insurer"} & {*sys.argv})
    if is_direct or not {"demo", "refresh", "backtest", "schedule"} & {*sys.argv}:
        sys.meta_path.insert(0, _WithoutPandas())
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with remembering_interrupts(_end_soon):
            # On Windows, Typer would expand % and $ in every argument: in SQL and URLs too.
            app(prog_name="reserving", windows_expand_args=False)
    except (KeyboardInterrupt, Terminated) as stop:
        _ignore_stop_signals()
        _say_stopped()
        sys.exit(stop.code if isinstance(stop, Terminated) else exit_status(signal.SIGINT))
    except Exception as error:
        if os.environ.get("RESERVING_DEBUG"):
            raise
        sys.exit(f"Error: {explained(error)}")


@cache
def _say_stopped() -> None:
    with suppress(OSError):  # the terminal may have closed
        print("Stopped. Unfinished work was discarded.", file=sys.stderr, flush=True)


def _ignore_stop_signals() -> None:
    """The command is ending already, and another signal would cut its clearing up short."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def _end_soon(signal_number: int) -> None:
    """Whatever is slow to unwind is cut short. The warehouse is safe from a killed writer."""

    def end() -> None:
        with suppress(OSError):
            os.write(2, b"\x1b[?25h" * os.isatty(2))  # the cursor, which a progress bar hides
        _say_stopped()
        end_process(exit_status(signal_number))

    _ignore_stop_signals()
    timer = threading.Timer(UNWIND_SECONDS, end)
    timer.daemon = True
    timer.start()
