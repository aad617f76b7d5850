"""What management carries over the estimate, and how the liability is allocated."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from flows.settings.sections import Amount
from flows.settings.structure import Grouped, Name, OfOrigin, listed
from warehouse.periods import month_end, month_number
from warehouse.reading.headers import snake_case

Driver = Literal["reported", "premium", "paid", "case"]
Dimension = Annotated[Name, AfterValidator(snake_case)]
# A dimension becomes a column of mart.allocated_reserves and of the journal, beside these.
TAKEN = {
    "run_id", "dataset", "company", "company_name", "line", "whole_line", "segment_id", "origin",
    "origin_year", "valuation_date", "currency", "case_reserve", "ibnr", "margin", "ulae",
    "carried_reserve", "ceded_reserve", "dimensions", "cell", "entry", "item", "account", "debit",
    "credit", "since_run_id", "net_reserve", "amount_unit",
}  # fmt: skip
LONGEST_NAME = 63  # bytes, in PostgreSQL


class Carried(OfOrigin):
    valued: date
    margin: Amount | None = None
    ultimate: Amount | None = None
    reason: Name

    @model_validator(mode="after")
    def _one_figure(self) -> Self:
        if (self.margin is None) == (self.ultimate is None):
            raise ValueError("give either a margin, or one origin's ultimate")
        if self.ultimate is not None and self.origin is None:
            raise ValueError("an ultimate needs its origin. For a whole line, give a margin")
        if self.valued != month_end(month_number(self.valued)):
            raise ValueError("valued is the date of the close, so it is the last day of a month")
        return self


class Allocation(Grouped):
    by: Annotated[tuple[Dimension, ...], BeforeValidator(listed), Field(min_length=1)]
    driver: Driver = "reported"

    @model_validator(mode="after")
    def _can_be_columns(self) -> Self:
        for name in self.by:
            if name in TAKEN or not 0 < len(name.encode()) <= LONGEST_NAME:
                raise ValueError(
                    f'"{name}" cannot be the name of a column of mart.allocated_reserves. Leave it '
                    "out, or rename that column in your files"
                )
            if self.by.count(name) > 1:
                raise ValueError(f'by names "{name}" twice')
        return self

    @property
    def rank(self) -> tuple[bool, ...]:
        """Order entries as selections are, so that the greatest is the most specific."""
        return tuple(map(bool, (self.company, self.line, self.group, self.dataset)))


def check_bookings(carried: Sequence[Carried], allocations: Sequence[Allocation]) -> None:
    for name, scopes in (
        ("carried", [str((e.named, e.origin, e.valued)) for e in carried]),
        ("allocations", [str((e.named, e.group)) for e in allocations]),
    ):
        for number, scope in enumerate(scopes, 1):
            if (first := scopes.index(scope) + 1) != number:
                raise ValueError(f"{name} {first} and {number} are for the same data; keep one")
