"""Reads yield curves: terms down beside columns of rates, or dates down and terms across."""

import re
from datetime import date
from functools import partial
from itertools import dropwhile
from pathlib import Path

import numpy as np
import polars as pl

from warehouse.errors import ReservingError, suggestion
from warehouse.reading.finding import named
from warehouse.reading.finding.named import Cell
from warehouse.reading.finding.table import Table
from warehouse.reading.sheet import as_text, is_amount, plain_number
from warehouse.records.curves import CurveFile

_UNIT = r"[ _-]?(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?)\b"
_TERM = re.compile(rf"\d[\d.,]*{_UNIT}", re.IGNORECASE)  # as a header
HEADERS = {  # the first that matches a header
    "date": rf"{named.DATE}|(month|quarter|year).?end",
    "rate": r"rate|spot|yield",
    "term": r"term|maturity|tenor|duration|year|month",
}
TREASURY = {"3 mo", "6 mo", "1 yr", "2 yr", "3 yr", "5 yr", "7 yr", "10 yr"}  # in every year's file
LARGEST_FRACTION = 0.2  # a bare number above it is more likely a percentage
SMALLEST_PERCENTAGE = 0.002  # a curve that stays under it was more likely in fractions
LONGEST_TERM = 200
PER_YEAR = {"d": 365, "w": 52, "m": 12, "q": 4, "y": 1}
Quote = tuple[date | None, Cell, Cell]  # a month end, a term and its rate


def read_curves(
    folder: Path, name: str, sheet: str = "", column: str = "", yields: str = ""
) -> tuple[CurveFile, bool]:
    """Return the file's curves, and whether they are of par yields."""
    choose, words = partial(_choose, column.casefold()), [*HEADERS.values(), _TERM.pattern]
    if not (table := named.table_in(folder, name, "discount.curve", words, choose, sheet)):
        raise ReservingError(
            f'{name} has no table of rates. Head one column "term", in years, and another "rate".'
        )
    if column and column.casefold() != table.headers.get("rate", "").casefold():
        headers = suggestion(column, list(filter(None, table.columns.headers)))
        raise ReservingError(f'{table.top}: discount.column "{column}" is no curve. {headers}')
    is_across = "across" in table.places
    if not (quotes := _across(table) if is_across else _down(table)):
        raise ReservingError(f"{table.top}: there is no month end. Write dates as 2025-12-31.")
    header = quotes[0][2].header
    about = f"{table.sheet.name} {table.title} {header}".lower().replace("_", " ")
    said = header.lower() if named.first_match(HEADERS, header) == "rate" else about
    if kind := re.search("forward|continuous|factor", said):
        raise ReservingError(f'{table.top}: "{kind[0]}" heads these. Give spot rates instead.')
    is_par = yields == "par" if yields else _is_treasury(table, about)
    curves: dict[date | None, dict[float, float]] = {}
    terms, rates = _terms([each[1] for each in quotes]), [each[2] for each in quotes]
    for (day, *_, cell), term, rate in zip(
        quotes, terms, _rates(rates, said, is_across), strict=True
    ):
        if curves.setdefault(day, {}).setdefault(term, rate) != rate:
            raise ReservingError(f"{cell}: its term has two rates. Keep one, or add dates.")
    return {
        day: (tuple(sorted(own)), tuple(own[term] for term in sorted(own)))
        for day, own in curves.items()
    }, is_par


def _is_treasury(table: Table, about: str) -> bool:
    """The US Treasury's file holds par yields. Any other that may hold them is asked about."""
    is_treasury = all(term in " ".join(table.headers.values()).lower() for term in TREASURY)
    may_be_par = "across" in table.places or re.search(r"\bpar\b", about)
    if may_be_par and (not is_treasury or re.search("spot|zero", about)):
        raise ReservingError(
            f'{table.top}: these may be par yields. Set discount.yields = "par" if they are, with '
            'half-yearly coupons, or "spot" if they are annual spot rates.'
        )
    return is_treasury


def _choose(wanted: str, headers: list[str], body: pl.DataFrame) -> dict[str, int]:
    fields = [named.first_match(HEADERS, header) for header in headers]
    across = [bool(_TERM.search(header)) for header in headers]
    others = ["across" if is_term else field for is_term, field in zip(across, fields, strict=True)]
    if "date" in others and "term" not in others and sum(across) > 1:
        return named.numbered(field * (field != "rate") for field in others)
    if "term" not in fields or "rate" not in fields:
        fields = _beside_counted_terms(headers, body) or fields
    if wanted and wanted in (folded := [header.casefold() for header in headers]):
        fields = [field * (field != "rate") for field in fields]
        fields[folded.index(wanted)] = "rate"
    return named.numbered(fields) if {"term", "rate"} <= set(fields) else {}


def _beside_counted_terms(headers: list[str], body: pl.DataFrame) -> list[str]:
    """EIOPA heads each column with a country. Its terms count from 1, beneath the parameters."""
    for at, header in enumerate(headers):
        labels = [plain_number(label) for label in as_text(body[str(at)].head(20))]
        if "1" in labels and labels[(top := labels.index("1")) :][:3] == ["1", "2", "3"]:
            is_term = not header or top > 0 or named.first_match(HEADERS, header) == "term"
            filled = [c for c in range(at + 1, len(headers)) if as_text(body[str(c)])[top]]
            if is_term and filled and all(headers[c] and not is_amount(headers[c]) for c in filled):
                return ["term" if c == at else "rate" * (c in filled) for c in range(len(headers))]
    return []


def _down(table: Table) -> list[Quote]:
    terms = named.column(table, "term")
    rates = named.column(table, "rate", "Name one in discount.column.")
    if "date" in table.places:
        ends = named.month_ends(named.column(table, "date"))
        return [quote for quote in zip(ends, terms, rates, strict=True) if quote[0]]
    quotes: list[Quote] = [(None, term, rate) for term, rate in zip(terms, rates, strict=True)]
    if named.first_match(HEADERS, rates[0].header) == "rate":
        return quotes
    return list(dropwhile(lambda quote: not re.search(r"\d", quote[1].text), quotes))  # parameters


def _across(table: Table) -> list[Quote]:
    ends = named.month_ends(named.column(table, "date"), weekdays_left=1)  # for a holiday
    return [
        (end, cell._replace(text=term[0]), cell)
        for cells in named.columns(table, "across")
        if (term := _TERM.search(cells[0].header))
        for end, cell in zip(ends, cells, strict=True)
        if end and cell.text not in ("", "N/A")
    ]


def _terms(cells: list[Cell]) -> list[float]:
    """Return each term in years. Its unit is its own, or else the header's."""
    years = []
    for cell, term in zip(cells, named.numbers(cells, "term", f"(?i){_UNIT}$"), strict=True):
        unit = _TERM.search(cell.text) or re.search("(?i)(day|week|month|quarter)", cell.header)
        years.append(term / PER_YEAR[unit[1][0].lower() if unit else "y"])
        if years[-1] > LONGEST_TERM:
            raise ReservingError(
                f"{cell} would be {years[-1]:g} years away. Give the time from the valuation date."
            )
    return years


def _rates(cells: list[Cell], said: str, is_across: bool) -> list[float]:
    """Return fractions. Terms across leave no header for a %, so there the rates' size tells."""
    values = np.array(named.numbers(cells, "rate", " ?%$", above=-20))
    is_signed = np.array([cell.text.endswith("%") for cell in cells])
    is_percent = bool(re.search("%|per ?cent|pct", said))
    is_percent |= (
        is_across and np.percentile(values[~is_signed].tolist() or [0], 75) > LARGEST_FRACTION
    )
    if (large := ~is_signed & (abs(values) > LARGEST_FRACTION)).any() and not is_percent:
        raise ReservingError(
            f"{cells[large.argmax()]} would be {values[large][0]:.0%} a year. If the rates are "
            "percentages, put % in the header."
        )
    rates = np.where(is_signed | is_percent, values / 100, values)
    if is_percent and not is_signed.any() and 0 < abs(rates).max() < SMALLEST_PERCENTAGE:
        raise ReservingError(
            f"{cells[0]}: under that header no rate is above {abs(rates).max():.3%}. If they are "
            "fractions, take the % out of the header; if not, write it in each cell."
        )
    return list(map(float, rates))
