"""The currency of each of a table's segments."""

import re

import polars as pl

from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.context import Context
from warehouse.reading.finding.table import Table
from warehouse.reading.options import SPLIT
from warehouse.reading.sheet import as_text

SIGNS = {"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "US$": "USD"}


def currency_code(label: str) -> str | None:
    code = SIGNS.get(label.strip().upper(), label.strip().upper())
    return code if re.fullmatch("[A-Z]{3}", code) else None


def with_currencies(table: Table, keys: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Record each segment's currency in `context`, and return the keys, split if that is asked.

    `keys` has each row's company and line. `--currency` with a code takes the column's place.
    """
    given = context.options.currency
    if "currency" not in table.places or given not in (None, SPLIT):
        return keys
    context.use("currency")
    labels = as_text(table["currency"])
    codes = {label: currency_code(label) or label.strip() for label in labels.unique()}
    rows = keys.with_columns(code=labels.replace_strict(codes, return_dtype=pl.String))
    if given == SPLIT:
        if (rows["code"] == "").any():
            place = table.place("currency")((rows["code"] == "").arg_true()[0])
            raise Refusal(f"{place} needs a currency, to split its line by. Fill it in.")
        parts = pl.col("line"), pl.col("code").str.to_lowercase()
        rows = rows.with_columns(line=pl.concat_str(parts, separator="_", ignore_nulls=True))
    found = (
        rows.select("company", "line", "code").unique().filter(pl.col("code") != "").sort("code")
    )
    for (company, line), own in found.group_by("company", "line", maintain_order=True):
        first, *others = own["code"]
        if others:
            raise Refusal(
                f"{table.top}: {f'line {line}' if line else 'the file'} has amounts in both "
                f"{first} and {others[0]}, which cannot be added.",
                Cure({"currency": SPLIT}, "to make a line of each line and currency"),
                Cure(
                    {"currency": currency_code(first) or "USD"},
                    "if they are converted to that already",
                ),
            )
        if currency_code(first):
            context.currencies[company, line] = first
        else:
            context.note(
                f'"{first}" is no currency code, so it was not used; --currency gives one.'
            )
    return rows.drop("code")
