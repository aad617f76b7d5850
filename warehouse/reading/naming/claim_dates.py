"""The dates of a listing, from days, labelled periods or period numbers."""

import math
import re
from collections.abc import Callable
from datetime import date

import polars as pl

from warehouse.periods import GRAINS, month_end, month_start
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.context import Context
from warehouse.reading.dates import FIRST_YEAR, date_order, parse_moment
from warehouse.reading.finding.table import Table
from warehouse.reading.naming.origins import ask_first_origin, first_period
from warehouse.reading.numbers import BLANK
from warehouse.reading.sheet import cell_text

DATES = ("origin", "report_date", "close_date", "valuation", "transaction_date")
_MONTH = pl.col("origin").dt.year() * 12 + pl.col("origin").dt.month() - 1


def dates_of(table: Table, context: Context) -> dict[str, pl.Series]:
    """Each label is parsed once. A period means its first day as an origin, else its last."""
    columns = {field: table[field] for field in DATES if field in table.places}
    columns = {f: c.dt.date() if c.dtype == pl.Datetime else c for f, c in columns.items()}
    distinct = {field: column.drop_nulls().unique().sort() for field, column in columns.items()}
    labels = {field: [cell_text(value) for value in values] for field, values in distinct.items()}

    def place(label: str) -> str:
        field = next(field for field in labels if label in labels[field])
        rows = columns[field] == distinct[field][labels[field].index(label)]
        return table.place(field)(rows.arg_true()[0])

    order = date_order([label for each in labels.values() for label in each], place, context)
    shift = (context.options.fiscal_year_end or 12) - 12
    counted = _counted_periods(table, labels, context)

    def day(field: str, label: str) -> date | None:
        if counted and (number := _period_number(label)) is not None:
            first, months = counted(number)
        elif moment := parse_moment(label, order):
            if not moment.months:
                return moment.day
            first, months = moment.month + shift * (moment.months > 1), moment.months
        elif re.match(BLANK, label) or label == "NaT":
            return None
        else:
            raise Refusal(
                f"{place(label)} is not a date. Write it as 2021-07-31.",
                *[Cure({"ignore": (table.address(field),)}, "to do without that column")]
                * (field in ("report_date", "close_date")),
            )
        return month_start(first) if field == "origin" else month_end(first + months - 1)

    dates = {
        field: _recoded(column, distinct[field], [day(field, label) for label in labels[field]])
        for field, column in columns.items()
    }
    if "age" in table.places:
        dates["valuation"] = _at_ages(table, dates["origin"], labels["origin"][0], context)
    return dates


def _period_number(label: str) -> int | None:
    """A time of 2.4 lies in period 3."""
    found = re.fullmatch(r"\d+(\.\d+)?(e-?\d+)?", label)
    return math.ceil(float(label)) if found and float(label) < FIRST_YEAR else None


def _counted_periods(
    table: Table, labels: dict[str, list[str]], context: Context
) -> Callable[[int], tuple[int, int]] | None:
    """Where origins are numbered: from a number to its period's first month and its length."""
    numbers = [_period_number(label) for label in labels.get("origin", ()) if label]
    counted = [number for number in numbers if number is not None]
    if not counted or len(counted) < len(numbers):
        return None
    lowest, count = min(counted), max(counted) - min(counted) + 1
    if context.options.first_origin is None:
        found = f"{table.place('origin')(0)} is a period's number, and not a date."
        raise ask_first_origin(found, lowest, count)
    first, grain = first_period(context)
    context.note(f"Period {lowest} was read as {context.options.first_origin}.")
    return lambda number: (first + (number - lowest) * grain, grain)


def _recoded(column: pl.Series, labels: pl.Series, days: list[date | None]) -> pl.Series:
    dates = pl.Series(days, dtype=pl.Date)
    if column.dtype == pl.String:  # several times quicker on millions of rows
        return dates.gather(column.cast(pl.Enum(labels)).to_physical())
    return column.replace_strict(labels, dates, default=None, return_dtype=pl.Date)


def _at_ages(table: Table, origins: pl.Series, label: str, context: Context) -> pl.Series:
    """The valuation of each row, from its origin's period and its lag or its age in months."""
    options, moment = context.options, parse_moment(label)
    context.use("ages", "development_grain")
    grain = GRAINS.get(options.grain or "") or (moment and moment.months) or 12
    first = (options.fiscal_year_end or 12) % 12
    if "first_origin" in context.used:
        first, grain = first_period(context)
    numbers = table["age"].cast(pl.String).str.strip_chars().cast(pl.Float64, strict=False)
    if (wrong := ((numbers % 1 != 0) | ~numbers.is_between(0, 1800)).fill_null(True)).any():
        raise Refusal(
            f"{table.place('age')(wrong.arg_true()[0])} is not an age. Write whole months or lags.",
            Cure({"ignore": (table.address("age"),)}, "to do without that column"),
        )
    lags = numbers.cast(pl.Int32)
    distinct = lags.unique().sort().to_list()
    ages = options.ages or (
        "lag0" if distinct[0] == 0 else "months" if math.gcd(*distinct) > 2 else "lag1"
    )
    step = GRAINS.get(options.development_grain or "", grain)
    months = lags if ages == "months" else (lags + (ages == "lag0")) * step
    context.note(f"Development was read as {ages}; --ages changes that.")
    end = _MONTH - (_MONTH - first) % grain + months - 1
    return (
        origins.to_frame("origin")
        .select(pl.date(end // 12, end % 12 + 1, 1).dt.month_end())
        .to_series()
    )
