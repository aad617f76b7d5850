"""What a user can say about how a file is to be read."""

import re
from datetime import date
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from warehouse.errors import suggestion
from warehouse.periods import origin_start
from warehouse.reading.rectangle import Rectangle
from warehouse.records.measures import MEASURES

Kind = Literal["triangle", "claims", "schedule-p", "ledger"]
Grain = Literal["year", "half", "quarter", "month"]

# A part is stored through the measure that it gives: (that measure, the one it joins, its sign).
PARTS = {
    "case": ("reported", "paid", 1),
    "bulk": ("reported", "booked", -1),
    "open_count": ("closed_count", "reported_count", -1),
}
KEYS = ("company", "company_name", "line", "origin", "age", "valuation", "measure", "value")
CLAIM_FIELDS = (
    "claim_id",
    "amount",
    "limit",
    "report_date",
    "close_date",
    "transaction_date",
    "type",
    "status",
    "component",
    "currency",
)
SUMMABLE = (*MEASURES, *PARTS, "value", "amount")  # the fields that can be a sum of columns
STATUSES = ("open", "closed")
TYPES = ("payment", "reserve", "recovery", "expense", "expense_reserve")
SPLIT = "split"  # as a currency, it makes a line of each line and currency
SKIP = "skip"  # what a label is mapped to, for its rows to be left out


class LoadOptions(BaseModel):
    """The options of `reserving load`, and of each entry of `sources` in the settings."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    kind: Kind | None = None
    dataset: str | None = Field(None, min_length=1)
    company: str | None = Field(None, min_length=1)
    line: str | None = Field(None, min_length=1)
    measure: str | None = None
    incremental: bool | None = None
    sheet: str | None = None
    columns: dict[str, str] = {}
    valuation: date | None = None
    grain: Grain | None = None
    development_grain: Grain | None = None
    ages: Literal["months", "lag0", "lag1"] | None = None
    fiscal_year_end: int | None = Field(None, ge=1, le=12)
    missing_as_zero: bool = False
    fits_only: bool = False
    case_reserves: Literal["change", "balance"] | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    range: str | None = None
    first_origin: str | None = None
    transposed: bool = False
    ignore: tuple[str, ...] = ()
    map: dict[str, str] = {}
    values: Literal["amounts", "ratios"] | None = None
    partial: Literal["latest", "all"] | None = None
    add_rows: bool = False
    overlap: Literal["add", "replace"] | None = None
    keep: tuple[str, ...] = ()
    currency: str | None = None

    @field_validator("currency")
    @classmethod
    def _a_currency(cls, code: str | None) -> str | None:
        if code is None or code.lower() == SPLIT:
            return code and SPLIT
        if not re.fullmatch("[A-Za-z]{3}", code):
            raise ValueError(f'"{code}" is not a currency. Write its three letters, such as EUR')
        return code.upper()

    @field_validator("range")
    @classmethod
    def _a_rectangle(cls, text: str | None) -> str | None:
        Rectangle.of(text)
        return text

    @field_validator("first_origin", mode="before")
    @classmethod
    def _an_origin(cls, given: object) -> str | None:
        if given is not None and origin_start(str(given)) is None:
            raise ValueError(f'"{given}" is not an origin. Write 2015, 2015H2, 2015Q3 or 2015-07')
        return None if given is None else str(given)

    @field_validator("ignore", "keep", mode="before")
    @classmethod
    def _one_or_many(cls, given: object) -> object:
        return (given,) if isinstance(given, str | int) else given or ()

    @field_validator("map")
    @classmethod
    def _known_meanings(cls, meanings: dict[str, str]) -> dict[str, str]:
        known = (*MEASURES, *PARTS, *STATUSES, *TYPES, SKIP)
        for meaning in meanings.values():
            if meaning.lower() not in known:
                raise ValueError(f'a label cannot mean "{meaning}". {suggestion(meaning, known)}')
        return {label: meaning.lower() for label, meaning in meanings.items()}

    @field_validator("measure")
    @classmethod
    def _a_measure(cls, measure: str | None) -> str | None:
        known = (*MEASURES, *PARTS, "incurred")
        if measure is not None and measure.lower() not in known:
            raise ValueError(f'"{measure}" is not a measure. {suggestion(measure, known)}')
        return measure and measure.lower()

    @field_validator("columns")
    @classmethod
    def _known_fields(cls, columns: dict[str, str]) -> dict[str, str]:
        known = (*KEYS, *MEASURES, *PARTS, *CLAIM_FIELDS)
        for field in columns:
            if field not in known:
                raise ValueError(f'"{field}" is not a field. {suggestion(field, known)}')
        return columns

    @field_validator("encoding")
    @classmethod
    def _an_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError(f'"{encoding}" is not an encoding; try cp1252 or utf-16') from None
        return encoding
