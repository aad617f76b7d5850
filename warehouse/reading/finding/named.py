"""Finds the small table in a file that a setting names, and reads its cells."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import month_end, month_number
from warehouse.reading.advice import Refusal
from warehouse.reading.context import Context
from warehouse.reading.dates import Moment, date_order, parse_moment
from warehouse.reading.finding.table import Choose, Table, find_table
from warehouse.reading.numbers import parse_numbers
from warehouse.reading.opening.files import open_sheets
from warehouse.reading.options import LoadOptions
from warehouse.reading.sheet import ROW, as_text, cell_place

DATE = r"date|as.?(of|at)|valuation"
LAST_DAYS = 7  # of a month, the latest of which stands for its end
EDITS = {
    "date_order": "Write dates as 2025-12-31.",
    "encoding": "Save the file as UTF-8.",
    "ignore": "Give a header to any column of remarks.",
}


class Cell(NamedTuple):
    place: str
    row: int
    text: str
    header: str

    def __str__(self) -> str:
        return cell_place(*self)


@contextmanager
def _without_flags(name: str = "", sheet: str | None = None) -> Iterator[Context]:
    """A setting cannot take the options of `load`, so a refusal asks for an edit instead."""
    try:
        yield Context(name, "", LoadOptions(sheet=sheet))
    except Refusal as refusal:
        edits = (EDITS.get(option, "") for cure in refusal.cures[:1] for option in cure.options)
        raise ReservingError(" ".join([refusal.found, *edits]).strip()) from None


def table_in(
    folder: Path, name: str, setting: str, words: Iterable[str], choose: Choose, sheet: str = ""
) -> Table | None:
    """Return the file's table. `words` tell a header that runs over two rows.

    Of several sheets, the first is taken if its headers name all its columns.
    """
    if not (path := folder / Path(name).expanduser()).is_file():
        raise ReservingError(f"{setting}: there is no file {path}. Mend the path.")
    anything = {"any": f".*({'|'.join(words)}).*"}
    joinings, tables = [anything, {}], list[Table]()
    with _without_flags(name, sheet) as context:
        for each in open_sheets(path.read_bytes(), context):
            found = (find_table(each, names, is_headed, context, choose) for names in joinings)
            # Two rows are taken as one header, unless one row alone heads more cells.
            tables += sorted(filter(None, found), key=lambda t: -len(t.places) * t.body.height)[:1]
    if len(tables) > 1 and not all(first_match(anything, e) for e in tables[0].headers.values()):
        sheets = ", ".join(f'"{table.sheet.name}"' for table in tables)
        cure = "Name one in discount.sheet" if "discount" in setting else "Hide all but one"
        raise ReservingError(f"{name}: sheets {sheets} could each be {setting}. {cure}.")
    return tables[0] if tables else None


def is_headed(fields: set[str], headers: list[str]) -> bool:
    return sum(map(bool, headers)) > 1


def first_match(names: dict[str, str], header: str) -> str:
    text = header.lower().replace("_", " ")
    return next((field for field, like in names.items() if re.search(like, text)), "")


def numbered(fields: Iterable[str]) -> dict[str, int]:
    """Return the column of each field. A second column of one field is named as in "rate 3"."""
    found: dict[str, int] = {}
    for at, field in enumerate(fields):
        found[f"{field} {at}" if field in found else field] = at
    return {field: at for field, at in found.items() if field[:1].isalpha()}


def columns(table: Table, *fields: str) -> list[list[Cell]]:
    """Return the cells of each column that could be one of the fields."""
    return [
        [
            Cell(table.sheet.place, row, text, header)
            for row, text in zip(table[ROW], as_text(table[each]), strict=True)
        ]
        for each, header in table.headers.items()
        if each.split()[0] in fields
    ]


def column(table: Table, field: str, cure: str = "Keep one.") -> list[Cell]:
    if len(found := columns(table, field)) > 1:
        headers = ", ".join(f'"{cells[0].header}"' for cells in found)
        raise ReservingError(f"{table.top}: {headers} could each be the {field}. {cure}")
    return found[0]


def numbers(cells: list[Cell], what: str, unit: str | None = "$", above: float = 0) -> list[float]:
    """Return numbers less their `unit`. Only those with None for it can run into thousands."""
    texts = pl.Series([re.sub(unit or "$", "", cell.text) for cell in cells], dtype=pl.String)
    if unit:  # so a lone comma is a decimal mark
        texts = texts.str.replace(r"^([^.,]*),([^.,]*)$", "$1.$2")
    with _without_flags() as context:
        values = parse_numbers(texts, lambda at: str(cells[at]), ",", context).to_list()
    for cell, value in zip(cells, values, strict=True):
        if value is None or value <= above:
            cure = "Fill it in" if value is None else f"Give one above {above:g}"
            raise ReservingError(f"{cell} is no {what}. {cure}, or drop the row.")
    return values


def moments(cells: list[Cell]) -> list[Moment]:
    labelled = {cell.text: cell for cell in cells}
    with _without_flags() as context:
        order = date_order(sorted(labelled), lambda label: str(labelled[label]), context)
    for label, cell in labelled.items():
        if not parse_moment(label, order):
            raise ReservingError(f"{cell} is no period or date. Write 2025, 2025Q4 or 2025-12-31.")
    return [moment for cell in cells if (moment := parse_moment(cell.text, order))]


def month_ends(cells: list[Cell], weekdays_left: int = 5) -> list[date | None]:
    """Return the month's end for its latest date, if that is late enough, and otherwise None."""
    days = [each.day or month_end(each.month + (each.months or 1) - 1) for each in moments(cells)]
    latest = {month_end(month_number(day)): day for day in sorted(days)}
    ends = {
        day: end
        for end, day in latest.items()
        if (end - day).days < LAST_DAYS and np.busday_count(end, day) >= -weekdays_left
    }
    return [ends.get(day) for day in days]
