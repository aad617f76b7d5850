"""What the command line prints."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import count, islice
from typing import Any

from rich import box, progress
from rich.console import Console
from rich.table import Table
from rich.text import Text

from flows.run_digest import RunSummary, shown_rows
from flows.runner import Progress
from warehouse.publishing.csv_text import write_csv

MOST_ROWS = 1_000  # in a table for the eye

Rows = Iterable[Sequence[Any]]


def print_table(names: Sequence[str], rows: Rows) -> None:
    some = list(islice(rows, MOST_ROWS + 1))
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for at, name in enumerate(names):
        numeric = any(isinstance(row[at], int | float | Decimal) for row in some)
        table.add_column(
            Text(name), justify="right" if numeric else "left", overflow="fold", no_wrap=numeric
        )
    for row in shown_rows(some[:MOST_ROWS]):
        table.add_row(*map(Text, row))
    Console(width=None if sys.stdout.isatty() else 10_000).print(table)
    if len(some) > MOST_ROWS:
        print(
            f"These are the first {MOST_ROWS:,} rows; --format csv gives them all.", file=sys.stderr
        )


def print_csv(names: Sequence[str], rows: Rows) -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    write_csv(sys.stdout, names, rows)


def _distinct(names: Sequence[str]) -> list[str]:
    """A repeated name gets a number: a, a_1."""
    kept: list[str] = []
    for name in names:
        numbered = (f"{name}_{number}" for number in count(1))
        kept.append(next(n for n in numbered if n not in {*kept, *names}) if name in kept else name)
    return kept


def print_json(names: Sequence[str], rows: Rows) -> None:
    names = _distinct(names)

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {str(key): plain(part) for key, part in value.items()}
        if isinstance(value, list | tuple):
            return list(map(plain, value))
        value = float(value) if isinstance(value, Decimal) else value
        return None if isinstance(value, float) and not math.isfinite(value) else value

    sys.stdout.write("[")
    for at, row in enumerate(rows):
        record = dict(zip(names, map(plain, row), strict=True))
        sys.stdout.write(",\n" * bool(at) + json.dumps(record, default=str))
    sys.stdout.write("]\n")


def print_summary(summary: RunSummary) -> None:
    for names, rows in summary.tables:
        print()
        print_table(names, rows)
    print("", *summary.lines, sep="\n")


class _Bar(Progress):
    def __init__(self, bar: progress.Progress, always: bool) -> None:
        self._lists_steps = always and not bar.console.is_terminal
        self._bar, self._task, self._name = bar, bar.add_task("", total=None), ""

    def step(self, name: str, done: float | None) -> None:
        if name != self._name:
            self._bar.remove_task(self._task)
            self._task, self._name = self._bar.add_task(name, total=None), name
            if self._lists_steps:
                print(f"{name} ...", flush=True)
        if done is not None:
            self._bar.update(self._task, total=1.0001, completed=done)

    def say(self, text: str) -> None:
        print(text, flush=True)


@contextmanager
def progress_bar(*, always: bool = False) -> Iterator[Progress]:
    """Off a terminal it is a line a step, and only if `always`: a log needs no animation."""
    console = Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=sys.stdout.isatty(),
    ) as bar:
        yield _Bar(bar, always)
