"""Writes CSV in which text stays text."""

import csv
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from types import SimpleNamespace
from typing import Any, TextIO


def write_csv(file: TextIO, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    # The writer quotes a lone carriage return only if its line ending has one.
    lines = SimpleNamespace(write=lambda line: file.write(line[:-2] + "\n"))
    csv.writer(lines).writerows(map(_as_text, row) for row in chain([names], rows))


def _as_text(value: Any) -> Any:
    """A spreadsheet takes what follows an apostrophe as text, and not as a formula."""
    is_risky = isinstance(value, str) and re.match(r"[\t\r]|\s*[=+\-@]", value)
    return f"'{value}" if is_risky else value
