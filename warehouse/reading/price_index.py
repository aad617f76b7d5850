"""A price index: a row for each year, quarter, month or date, with its level."""

import re
from itertools import pairwise
from pathlib import Path

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.context import Context
from warehouse.reading.dates import date_order, parse_moment
from warehouse.reading.numbers import parse_numbers
from warehouse.reading.opening.named_file import sheets_of
from warehouse.reading.sheet import Row, Sheet, cell_place

Index = list[tuple[int, int, float]]  # each period's first month, its months, and its level
PERIOD, LEVEL = r"year|quarter|month|date|period|^c?y$", r"index|level|cpi|rpi|price|value"
LARGEST_FALL = 0.85  # of the period before, under which an index has more likely been rebased
LARGEST_RISE = 3  # times in a year, past which the numbers are more likely rates than levels


def read_price_index(folder: Path, name: str) -> Index:
    for sheet, rows, context in sheets_of(folder, name, "inflation.index"):
        for at, (number, headers) in enumerate(rows[:-1]):
            periods = [n for n, each in enumerate(headers) if re.search(PERIOD, each.lower())]
            levels = [n for n, each in enumerate(headers) if re.search(LEVEL, each.lower())]
            periods = [each for each in periods if each not in levels] or periods
            levels = [each for each in levels if each not in periods[:1]]
            if periods and len(levels) > 1:
                both = " and ".join(f'"{headers[each]}"' for each in levels[:2])
                raise ReservingError(
                    f"{sheet.place} {number}: {both} could each be the index. Keep one."
                )
            if periods and levels:
                return _index(sheet, headers, periods[0], levels[0], rows[at + 1 :], context)
    raise ReservingError(
        f'{name} has no price index. Head one column "year" and another "index", and give levels '
        "rather than rates."
    )


def _index(
    sheet: Sheet, headers: list[str], period: int, level: int, rows: list[Row], context: Context
) -> Index:
    def place(row: Row, column: int) -> str:
        return cell_place(sheet.place, row[0], row[1][column], headers[column])

    rows = [row for row in rows if row[1][level]]
    texts = pl.Series([row[1][level] for row in rows], dtype=pl.String)
    values = parse_numbers(texts, lambda at: place(rows[at], level), ",", context)
    labels = sorted({row[1][period] for row in rows})
    order, found = date_order(labels, lambda each: f'{sheet.place}: "{each}"', context), {}
    for row, value in zip(rows, values, strict=True):
        if not (moment := parse_moment(row[1][period], order)):
            raise ReservingError(f"{place(row, period)} is no period. Write it as 2024 or 2024-06.")
        if value is None or value <= 0 or "%" in row[1][level]:
            raise ReservingError(
                f"{place(row, level)} is no level of an index. Give one such as 104.2."
            )
        if moment.month in found:
            raise ReservingError(f"{place(row, period)} is given twice. Keep one.")
        found[moment.month] = (moment.month, moment.months or 1, value)
    index = sorted(found.values())
    if len(index) < 2:
        raise ReservingError(f"{context.name} needs the index for at least two periods.")
    if all(level < 0.5 for _, _, level in index) or any(
        max(a[2] / b[2], b[2] / a[2]) > LARGEST_RISE for a, b in pairwise(index)
    ):
        raise ReservingError(
            f'{sheet.place}: "{headers[level]}" looks like rates of inflation. Give the levels of '
            "an index, such as 100 and then 103."
        )
    for before, (month, _, now) in pairwise(index):
        if now < LARGEST_FALL * before[2]:
            raise ReservingError(
                f'{sheet.place}: "{headers[level]}" falls from {before[2]:g} to {now:g} in '
                f"{month // 12}. If it was rebased there, put all of it on one base."
            )
    return index
