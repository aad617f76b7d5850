"""A company's development and liability, as every statement reads them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from warehouse.publishing.formulas import FormulaSheet

YEARS = 10
_PAID, _ULTIMATE, _CASE = pl.col("paid"), pl.col("ultimate"), pl.col("case_reserve")
_NET_UNPAID = _ULTIMATE - _PAID - pl.col("ceded_reserve")
MEASURES = {
    "unpaid": _ULTIMATE - _PAID,
    "best_estimate": _ULTIMATE - _PAID - pl.col("margin").fill_null(0),
    "net_paid": _PAID - pl.col("ceded_paid"),
    "net_unpaid": _NET_UNPAID,
    "net_ultimate": _NET_UNPAID + _PAID - pl.col("ceded_paid"),
    "net_ibnr": _NET_UNPAID - _CASE + pl.col("ceded_case"),
}
Figure = float | str | None


@dataclass(frozen=True)
class StatedDevelopment:
    """Holds the rows of some lines. A figure is None if any of those lines lacks it."""

    rows: pl.DataFrame  # of mart.claims_development
    booked: pl.DataFrame  # of mart.liabilities
    dates: dict[int, date]  # of each valuation year
    line: str | None = None

    @classmethod
    def of(cls, rows: pl.DataFrame, booked: pl.DataFrame) -> "StatedDevelopment":
        dates = dict(rows.select("valuation_year", "valuation_date").unique().sort(pl.all()).rows())
        months = min(dates.values()).month % 12 if len(dates) > 1 else 0
        year = pl.col("origin").dt.offset_by(f"-{months}mo").dt.year()
        booked = booked.with_columns(origin_year=pl.min_horizontal(year, max(dates)))
        return cls(rows.with_columns(**MEASURES), booked, dates)

    def of_line(self, line: str) -> "StatedDevelopment":
        rows, booked = self.rows.filter(line=line), self.booked.filter(whole_line=line)
        return replace(self, rows=rows, booked=booked, line=line)

    @property
    def name(self) -> str:
        return self.line or "All lines"

    @property
    def money(self) -> str:
        return self.rows["currency"][0] or "single units"

    @property
    def last(self) -> int:
        return max(self.dates)

    @cached_property
    def years(self) -> list[int]:
        """Return the ten latest years, or as many as there have been."""
        return list(range(max(self.last - YEARS + 1, min(self.dates)), self.last + 1))

    @cached_property
    def prior(self) -> list[int]:
        return sorted({each for each in self.rows["origin_year"] if each < self.years[0]})

    def heading(self, year: int) -> str:
        day = self.dates[year]
        return str(day.year if (day.month, day.day) == (12, 31) else day)

    @cached_property
    def _cells(self) -> dict[tuple[Any, ...], list[dict[str, Any]]]:
        return self.rows.rows_by_key(["origin_year", "valuation_year"], named=True)

    def at(self, measure: str, origins: int | Sequence[int], year: int) -> float | None:
        """Return the sum of some origins at a year's end. One with no business counts as zero."""
        wanted = [origins] if isinstance(origins, int) else origins
        return total(row[measure] for each in wanted for row in self._cells.get((each, year), ()))

    def held(self, column: str, origins: Sequence[int] | None = None) -> float:
        """Return an amount of today's liability. Where none is set, it is zero."""
        rows = (
            self.booked
            if origins is None
            else self.booked.filter(pl.col("origin_year").is_in(origins))
        )
        return round(math.fsum(rows[column].drop_nulls()), 2)


def total(amounts: Iterable[float | None]) -> float | None:
    given = list(amounts)
    return None if None in given else round(math.fsum(filter(None, given)), 2)


def less(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else round(first - second, 2) + 0


def write_table(
    sheet: FormulaSheet,
    title: str,
    headings: Sequence[str],
    rows: Iterable[tuple[str, Sequence[Figure]]],
    style: str | Callable[[int], str] = "cents",
) -> None:
    """Write a table under whatever the sheet holds. A row whose label starts "Total" is bold."""
    top = max(row for row, _ in sheet.cells) + 2
    sheet.text(top, 0, title, "title")
    for column, heading in enumerate(headings):
        sheet.text(top + 1, column, heading, "head" if column else "section")
    for row, (label, figures) in enumerate(rows, top + 2):
        sheet.text(row, 0, label)
        for column, figure in enumerate(figures, 1):
            own = style if isinstance(style, str) else style(column)
            if isinstance(figure, str):
                sheet.text(row, column, figure, "word")
            else:
                bold = {"cents": "sum", "amount": "total"} if label.startswith("Total") else {}
                sheet.number(row, column, figure, bold.get(own, own))
