"""Reads a benchmark development pattern: a column of ages, and one of factors for each measure."""

import re
from pathlib import Path

import numpy as np
import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.context import Context
from warehouse.reading.numbers import parse_numbers
from warehouse.reading.opening.named_file import sheets_of
from warehouse.reading.sheet import Row, Sheet, cell_place

KINDS = {  # the first that matches a header
    "developed": r"developed|percent|%|share|proportion",
    "to_ultimate": r"ultimate|\bult\b|cdf|cumulative",
    "factor": r"factor|age.to.age|link|\bata\b",
}
AGE = {"age": r"^(?!to\b|next|end).*(\bages?(\b|in|m)|month)"}  # that a factor starts from
MEASURES = {"paid": "paid", "reported": "reported|incurred"}
Patterns = dict[str, dict[int, float]]  # factors to ultimate, by measure ("" if unnamed) and age


def read_patterns(folder: Path, name: str) -> Patterns:
    for sheet, rows, context in sheets_of(folder, name, "benchmark.file"):
        for at, (_, cells) in enumerate(rows[:-2]):
            kinds = {c: kind for c, cell in enumerate(cells) if (kind := _first(KINDS, cell))}
            ages = [c for c, cell in enumerate(cells) if _first(AGE, cell)]
            if kinds and (ages := [column for column in ages if column not in kinds]):
                return _patterns(sheet, cells, ages[0], kinds, rows[at + 1 :], context)
    raise ReservingError(
        f'{name} has no pattern. Head one column "age", in months, and another "factor", '
        '"to_ultimate" or "developed".'
    )


def _first(patterns: dict[str, str], header: str) -> str:
    words = header.lower().replace("_", " ")
    return next((name for name, like in patterns.items() if re.search(like, words)), "")


def _patterns(
    sheet: Sheet,
    header: list[str],
    age_column: int,
    kinds: dict[int, str],
    rows: list[Row],
    context: Context,
) -> Patterns:
    def numbers(column: int) -> list[float]:
        def place(at: int) -> str:
            return cell_place(sheet.place, rows[at][0], rows[at][1][column], header[column])

        # No factor or age runs into thousands, so a comma in one is a decimal mark.
        unit = r"(?i)(?<=\d) ?(-|:|to) ?(\d+|ult\w*)$" if column == age_column else " ?%$"
        bare = [re.sub(unit, "", cells[column]).replace(",", ".") for _, cells in rows]
        values = parse_numbers(pl.Series(bare), place, ",", context).to_list()
        for at, value in enumerate(values):
            if value is None or value <= 0:
                raise ReservingError(
                    f"{place(at)} must be above zero. Fill it in, or drop the row."
                )
        return [
            x / 100 if r[1][column].endswith("%") else x for x, r in zip(values, rows, strict=True)
        ]

    ages = numbers(age_column)
    if (np.diff(ages) <= 0).any() or any(age % 1 for age in ages) or not 12 <= ages[-1] <= 2400:
        raise ReservingError(
            f'{sheet.place} {rows[0][0]}: the ages in column "{header[age_column]}" must rise, in '
            "whole months, to 12 or more."
        )
    found: Patterns = {}
    for column, kind in kinds.items():
        values = np.array(numbers(column))
        if kind == "developed":
            values = (100 if values[-1] > 5 else 1) / values
        elif kind == "factor":  # the last is the tail
            values = np.cumprod(values[::-1])[::-1]
        if (values[:-1] < np.maximum(values[-1], 1) / 2).any():
            raise ReservingError(
                f'{sheet.place} {rows[0][0]}: read as "{kind}", column "{header[column]}" has '
                'losses fall by more than half. Head it "factor" (age to age), "to_ultimate" or '
                '"developed" (the cumulative share), as it is meant.'
            )
        pattern = dict(zip(map(int, ages), values.tolist(), strict=True))
        earlier = found.setdefault(_first(MEASURES, header[column]), pattern)
        if not np.allclose(list(earlier.values()), values, rtol=0.02):
            raise ReservingError(
                f'{sheet.place} {rows[0][0]}: column "{header[column]}" disagrees with an earlier '
                'one. Keep one, or put "paid" or "reported" in each header.'
            )
    return found
