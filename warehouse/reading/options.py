"""What a user can say about how a file is to be read."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from warehouse.errors import suggestion

Kind = Literal["triangle", "claims", "schedule-p"]
Grain = Literal["year", "half", "quarter", "month"]

VOLUMES = ("premium", "exposure")
MEASURES = ("paid", "reported", "booked", "reported_count", "closed_count", *VOLUMES)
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
)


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
