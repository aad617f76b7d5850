"""Exchange rates: a row for each date and currency, or a column for each currency."""

from datetime import date
from pathlib import Path

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.finding import named
from warehouse.reading.naming.currencies import currency_code

Rates = dict[str, dict[date, float]]  # by currency and month end
HEADERS = {
    "date": rf"{named.DATE}|period|month|quarter",
    "rate": r"^(?!.*(average|avg|opening|prior|previous|inverse|type|source)).*(rate|fx|closing)",
    "currency": r"^(?!.*(reporting|base|\bto\b)).*(currency|ccy)",
    "code": r"^(?!day)[a-z]{3}$|^(€|£|euros?|us\$)$",
}


def read_exchange_rates(folder: Path, name: str) -> Rates:
    if not (table := named.table_in(folder, name, "currency.rates", HEADERS.values(), _choose)):
        raise ReservingError(
            f'{name} has no table of rates. Head its columns "date", "currency" and "rate".'
        )
    dates, quotes = named.columns(table, "date")[0], dict[str, list[tuple[named.Cell, ...]]]()
    is_long = "currency" in table.places
    for rates in [named.column(table, "rate")] if is_long else named.columns(table, "code"):
        labels = named.columns(table, "currency")[0] if is_long else rates
        for day, label, rate in zip(dates, labels, rates, strict=True):
            if rate.text and (is_long or rate.text != "N/A"):
                if not (code := currency_code(label.text if is_long else label.header)):
                    raise ReservingError(f"{label} is no currency. Write it as EUR.")
                quotes.setdefault(code, []).append((day, rate))
    return {
        code: _at_month_ends(*map(list, zip(*own, strict=True))) for code, own in quotes.items()
    }


def _choose(headers: list[str], body: pl.DataFrame) -> dict[str, int]:
    fields = [named.first_match(HEADERS, header) for header in headers]
    needed = {"date", "currency", "rate"} if "currency" in fields else {"date", "code"}
    found = named.numbered(field if field in needed else "" for field in fields)
    return found if needed <= found.keys() else {}


def _at_month_ends(days: list[named.Cell], cells: list[named.Cell]) -> dict[date, float]:
    rates: dict[date, float] = {}
    for end, cell, rate in zip(
        named.month_ends(days), cells, named.numbers(cells, "rate"), strict=True
    ):
        if end and rates.setdefault(end, rate) != rate:
            raise ReservingError(f"{cell} is a second rate for its currency at {end}. Keep one.")
    return rates
