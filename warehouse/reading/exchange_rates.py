"""Exchange rates: a row for each date and currency, or a column for each currency."""

import re
from datetime import date
from pathlib import Path

import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import month_end
from warehouse.reading.context import Context
from warehouse.reading.dates import date_order, parse_moment
from warehouse.reading.naming.currencies import currency_code
from warehouse.reading.numbers import parse_numbers
from warehouse.reading.opening.named_file import sheets_of
from warehouse.reading.sheet import Row, Sheet, cell_place

Rates = dict[str, dict[date, float]]  # by currency and month end
HEADERS = {
    "date": r"date|as.?(of|at)|valuation|period|month|quarter",
    "rate": r"^(?!.*(average|avg)).*(rate|fx|closing)",
    "currency": r"^(?!.*(reporting|base|\bto\b)).*(currency|ccy)",
}
LAST_DAYS = 7  # of a month, whose latest rate is taken as that of its end


def read_exchange_rates(folder: Path, name: str) -> Rates:
    for sheet, rows, context in sheets_of(folder, name, "currency.rates"):
        for at, (_, headers) in enumerate(rows[:-1]):
            columns: dict[str, int] = {}
            for place, header in enumerate(headers):
                own = (field for field, like in HEADERS.items() if re.search(like, header.lower()))
                columns.setdefault(next(own, currency_code(header) or ""), place)
            if "date" in columns and (
                {"rate", "currency"} <= columns.keys() or any(map(str.isupper, columns))
            ):
                return _rates(sheet, headers, columns, rows[at + 1 :], context)
    raise ReservingError(
        f'{name} has no table of rates. Head its columns "date", "currency" and "rate".'
    )


def _rates(
    sheet: Sheet, headers: list[str], columns: dict[str, int], rows: list[Row], context: Context
) -> Rates:
    def place(row: Row, column: int) -> str:
        return cell_place(sheet.place, row[0], row[1][column], headers[column])

    wanted = (
        [columns["rate"]]
        if "currency" in columns
        else [c for k, c in columns.items() if k.isupper()]
    )
    cells = [(row, column) for row in rows for column in wanted if row[1][column]]
    # No rate is written with a thousands mark and no decimals, so a lone comma is a decimal mark.
    texts = pl.Series([row[1][c] for row, c in cells], dtype=pl.String).str.replace(
        r"^(\d+),(\d+)$", "$1.$2"
    )
    values = parse_numbers(texts, lambda at: place(*cells[at]), ",", context)
    labels = sorted({row[1][columns["date"]] for row, _ in cells})
    order, given = date_order(labels, lambda each: f'{sheet.place}: "{each}"', context), Rates()
    for (row, column), rate in zip(cells, values, strict=True):
        code = currency_code(
            row[1][columns["currency"]] if "currency" in columns else headers[column]
        )
        if not (moment := parse_moment(row[1][columns["date"]], order)):
            raise ReservingError(
                f"{place(row, columns['date'])} is no date. Write it as 2025-12-31."
            )
        if not code:
            raise ReservingError(
                f"{place(row, columns['currency'])} is no currency. Write it as EUR."
            )
        if rate is None or rate <= 0:
            raise ReservingError(f"{place(row, column)} is no rate. Give a number above zero.")
        day = moment.day or month_end(moment.month + (moment.months or 1) - 1)
        if given.setdefault(code, {}).setdefault(day, rate) != rate:
            raise ReservingError(
                f"{place(row, column)} is a second rate for {code} at {day}. Keep one."
            )
    return {code: _at_month_ends(rates) for code, rates in given.items()}


def _at_month_ends(rates: dict[date, float]) -> dict[date, float]:
    ends = {day: month_end(day.year * 12 + day.month - 1) for day in sorted(rates)}
    return {end: rates[day] for day, end in ends.items() if (end - day).days < LAST_DAYS}
