"""Reads a benchmark development pattern: a column of ages, and one of factors for each measure."""

from pathlib import Path

import numpy as np
import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.finding import named

KINDS = {  # the first that matches a header
    "developed": r"developed|percent|%|share|proportion",
    "to_ultimate": r"ultimate|\bult\b|cdf|cumulative",
    "factor": r"factor|age.to.age|link|\bata\b",
}
HEADERS = KINDS | {"age": r"^(?!to\b|next|end).*(\bages?(\b|in|m)|month)"}  # where a factor starts
MEASURES = {"paid": "paid", "reported": "reported|incurred"}
Patterns = dict[str, dict[int, float]]  # factors to ultimate, by measure ("" if unnamed) and age
_SPAN_END = r"(?i)(?<=\d) ?(-|:|to) ?(\d+|ult\w*)$"


def read_patterns(folder: Path, name: str) -> Patterns:
    if not (table := named.table_in(folder, name, "benchmark.file", HEADERS.values(), _choose)):
        raise ReservingError(
            f'{name} has no pattern. Head one column "age", in months, and another "factor", '
            '"to_ultimate" or "developed".'
        )
    ages, found = named.numbers(named.columns(table, "age")[0], "age", _SPAN_END), Patterns()
    if (np.diff(ages) <= 0).any() or any(age % 1 for age in ages) or not 12 <= ages[-1] <= 2400:
        raise ReservingError(f"{table.top}: the ages must rise, in whole months, to 12 or more.")
    for cells in named.columns(table, *KINDS):
        kind = named.first_match(KINDS, header := cells[0].header)
        scales = [100 if cell.text.endswith("%") else 1 for cell in cells]
        values = np.divide(named.numbers(cells, "factor", " ?%$"), scales)
        if kind == "developed":
            values = (100 if values[-1] > 5 else 1) / values
        elif kind == "factor":  # the last is the tail
            values = np.cumprod(values[::-1])[::-1]
        if (values[:-1] < np.maximum(values[-1], 1) / 2).any():
            raise ReservingError(
                f'{table.top}: read as "{kind}", column "{header}" has losses fall by more than '
                'half. Head it "factor" (age to age), "to_ultimate" or "developed" (the '
                "cumulative share), as it is meant."
            )
        pattern = dict(zip(map(int, ages), values.tolist(), strict=True))
        earlier = found.setdefault(named.first_match(MEASURES, header), pattern)
        if not np.allclose(list(earlier.values()), values, rtol=0.02):
            raise ReservingError(
                f'{table.top}: column "{header}" disagrees with an earlier one. Keep one, or put '
                '"paid" or "reported" in each header.'
            )
    return found


def _choose(headers: list[str], body: pl.DataFrame) -> dict[str, int]:
    found = named.numbered(named.first_match(HEADERS, header) for header in headers)
    return found if "age" in found and found.keys() & KINDS and body.height > 1 else {}
