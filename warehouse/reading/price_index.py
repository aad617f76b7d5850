"""A price index: a row for each year, quarter, month or date, with its level."""

import re
from itertools import compress, pairwise
from pathlib import Path

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.finding import named

Index = list[tuple[int, int, float]]  # each period's first month, its months, and its level
HEADERS = {  # the first that matches a header
    "index": r"index|level|cpi|rpi|price|value",
    "date": r"year|quarter|month|date|period|^c?y$",
}
LARGEST_FALL = 0.85  # of the period before, under which an index has more likely been rebased
LARGEST_RISE = 3  # times in a year, past which the numbers are more likely rates than levels


def read_price_index(folder: Path, name: str) -> Index:
    if not (table := named.table_in(folder, name, "inflation.index", HEADERS.values(), _choose)):
        raise ReservingError(
            f'{name} has no price index. Head one column "year" and another "index", and give '
            "levels rather than rates."
        )
    cells, found = named.column(table, "index"), dict[int, tuple[int, int, float]]()
    periods = list(compress(named.columns(table, "date")[0], (cell.text for cell in cells)))
    levels = named.numbers([cell for cell in cells if cell.text], "index", unit=None)
    for cell, moment, level in zip(periods, named.moments(periods), levels, strict=True):
        if moment.month in found:
            raise ReservingError(f"{cell} is given twice. Keep one.")
        found[moment.month] = (moment.month, moment.months or 1, level)
    index, place = sorted(found.values()), f'{table.top}: "{table.headers["index"]}"'
    if len(index) < 2:
        raise ReservingError(f"{name} needs the index for at least two periods.")
    steps = [now / before for (*_, before), (*_, now) in pairwise(index)]
    if max(levels) < 0.5 or max(*steps, 1 / min(steps)) > LARGEST_RISE:
        raise ReservingError(
            f"{place} looks like rates of inflation. Give levels, such as 100 and then 103."
        )
    for (*_, before), (month, _, now) in pairwise(index):
        if now < LARGEST_FALL * before:
            raise ReservingError(
                f"{place} falls from {before:g} to {now:g} in {month // 12}. If it was rebased "
                "there, put all of it on one base."
            )
    return index


def _choose(headers: list[str], body: pl.DataFrame) -> dict[str, int]:
    fields = [named.first_match(HEADERS, header) for header in headers]
    dated = [at for at, each in enumerate(headers) if re.search(HEADERS["date"], each.lower())]
    if dated and "date" not in fields:  # as in "Index year"
        fields[dated[0]] = "date"
    return named.numbered(fields) if HEADERS.keys() <= set(fields) else {}
