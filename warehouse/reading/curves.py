"""Reads a file of spot rates: a term and a rate on each row, and perhaps the date they are for."""

import re
from datetime import date
from pathlib import Path

import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import month_end
from warehouse.reading.context import Context
from warehouse.reading.dates import parse_moment
from warehouse.reading.numbers import parse_numbers
from warehouse.reading.opening.named_file import sheets_of
from warehouse.reading.sheet import Row, Sheet, cell_place
from warehouse.records.curves import CurveFile

HEADERS = {
    "date": r"date|as.?(of|at)|valuation|(month|quarter|year).?end",
    "rate": r"rate|spot|yield",
    "term": r"term|maturity|tenor|duration|year|month",
}
LARGEST_FRACTION = 0.2  # a bare number above it is more likely a percentage
SMALLEST_PERCENTAGE = 0.002  # a curve that stays under it was more likely in fractions
LONGEST_TERM = 200
PER_YEAR = {"d": 365, "w": 52, "m": 12, "q": 4, "y": 1}
_PERCENT = r"(?i)%|per ?cent|pct"
_UNIT = r"(?i) ?(d|days?|w|wks?|weeks?|m|mos?|months?|y|yrs?|years?)$"


def read_curves(folder: Path, name: str) -> CurveFile:
    for sheet, rows, context in sheets_of(folder, name, "discount.curve"):
        for at, (number, cells) in enumerate(rows[:-1]):
            if columns := _columns(cells, f"{sheet.place} {number}"):
                return _curves(sheet, cells, columns, rows[at + 1 :], context)
    raise ReservingError(
        f'{name} has no table of rates. Head one column "term", in years, and another "rate".'
    )


def _columns(cells: list[str], place: str) -> dict[str, int] | None:
    found: dict[str, list[int]] = {name: [] for name in HEADERS}
    for at, cell in enumerate(cells):
        if name := next((n for n, like in HEADERS.items() if re.search(like, cell.lower())), None):
            found[name].append(at)
    if not found["term"] or not found["rate"]:
        return None
    for name, places in found.items():
        if len(places) > 1:
            both = " and ".join(f'"{cells[at]}"' for at in places[:2])
            raise ReservingError(f"{place}: {both} could each be the {name}. Keep one.")
    if kind := re.search("forward|continuous", (header := cells[found["rate"][0]]).lower()):
        raise ReservingError(
            f'{place}: "{header}" holds {kind[0]} rates. Give spot rates, compounded yearly.'
        )
    return {name: places[0] for name, places in found.items() if places}


def _curves(
    sheet: Sheet, header: list[str], columns: dict[str, int], rows: list[Row], context: Context
) -> CurveFile:
    def place(name: str, at: int) -> str:
        number, cells = rows[at]
        return cell_place(sheet.place, number, cells[columns[name]], header[columns[name]])

    def numbers(name: str, unit: str) -> list[float | None]:
        bare = pl.Series([re.sub(unit, "", cells[columns[name]]) for _, cells in rows])
        # No rate or term runs into thousands, so a comma in one is a decimal mark.
        bare = bare.str.replace(",", ".")
        return parse_numbers(bare, lambda at: place(name, at), ",", context).to_list()

    headed = re.search("day|week|month|quarter|$", header[columns["term"]].lower())
    points: dict[date | None, dict[float, float]] = {}
    for at, (term, rate) in enumerate(
        zip(numbers("term", _UNIT), numbers("rate", " ?%$"), strict=True)
    ):
        cells = {name: rows[at][1][column] for name, column in columns.items()}
        if term is None or term <= 0:
            raise ReservingError(f"{place('term', at)} is no term. Give a time above zero.")
        if rate is None:
            raise ReservingError(f"{place('rate', at)} is no rate. Fill it in, or drop the row.")
        unit = re.search(_UNIT, cells["term"])
        term /= PER_YEAR[(unit[1] if unit else (headed and headed[0]) or "y")[0].lower()]
        if term > LONGEST_TERM:
            raise ReservingError(
                f"{place('term', at)} would be {term:g} years away. Give the time from the "
                "valuation date."
            )
        if cells["rate"].endswith("%") or re.search(_PERCENT, header[columns["rate"]]):
            rate /= 100
        elif abs(rate) > LARGEST_FRACTION:
            raise ReservingError(
                f"{place('rate', at)} would be {rate:.0%} a year. If the rates are percentages, "
                "put % in the header."
            )
        if rate <= -0.2:
            raise ReservingError(f"{place('rate', at)} is too far below zero. Mend it.")
        day = _month_end(cells["date"], place("date", at)) if "date" in cells else None
        if points.setdefault(day, {}).setdefault(term, rate) != rate:
            raise ReservingError(
                f"{place('term', at)} has two rates. Keep one, or add a column of dates."
            )
    largest = max(abs(rate) for rates in points.values() for rate in rates.values())
    is_bare = not any(cells[columns["rate"]].endswith("%") for _, cells in rows)
    if (
        is_bare
        and re.search(_PERCENT, header[columns["rate"]])
        and 0 < largest < SMALLEST_PERCENTAGE
    ):
        raise ReservingError(
            f"{place('rate', 0)}: under that header no rate is above {largest:.3%}. If they are "
            "fractions, take the % out of the header; if not, write it in each cell."
        )
    return {
        day: (tuple(sorted(rates)), tuple(rates[term] for term in sorted(rates)))
        for day, rates in points.items()
    }


def _month_end(label: str, place: str) -> date:
    """A curve is that of a month's last business day, so only one order of day and month fits."""
    for moment in (parse_moment(label, order) for order in ("dmy", "mdy")):
        if moment and (moment.months or (moment.day and moment.day.day >= 25)):
            return month_end(moment.month + (moment.months or 1) - 1)
    raise ReservingError(f"{place} is no month end. Write the date as 2025-12-31.")
