"""An actuary's choices for part of the data, and which of them applies where."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from flows.settings.methods import PROJECTIONS, Benchmark, Clark, Expected
from flows.settings.sections import (
    AVERAGE,
    CalibrationSettings,
    Collective,
    Discount,
    Pareto,
    Positive,
    Rate,
    Section,
    Tail,
    ValuationSettings,
)
from warehouse.errors import suggestion
from warehouse.periods import origin_start, period_months

SCOPE = ("origin", "company", "line", "group", "dataset", "measure")  # the most specific first
BY_MEASURE = {
    "average",
    "averages",
    "benchmark",
    "exclude",
    "exclude_diagonals",
    "factors",
    "span_months",
    "tail",
}
NOT_BY_ORIGIN = {
    "severity_trend",
    "amount_unit",
    "pareto",
    "calibration",
    "expected",
    "clark",
    "exclude_diagonals",
}
HINDSIGHT = {
    "exclude",
    "factors",
    "expected_loss_ratio",
    "ultimate",
    "severity_trend",
    "benchmark",
    "exclude_diagonals",
}


class Selection(Section):
    dataset: str | None = None
    line: str | None = None
    company: str | None = None
    group: str | None = None
    origin: str | None = None
    measure: Literal["paid", "reported", "booked", "reported_count", "closed_count"] | None = None

    average: Annotated[str, Field(pattern=AVERAGE)] | None = None
    averages: dict[int, Annotated[str, Field(pattern=AVERAGE)]] | None = None
    exclude: tuple[int, ...] | None = None
    exclude_diagonals: tuple[str, ...] | None = None
    benchmark: Benchmark | None = None
    factors: dict[int, Positive] | None = None
    span_months: Annotated[int, Field(ge=1, le=120)] | None = None
    tail: Tail | None = None
    expected_loss_ratio: Annotated[float, Field(ge=0, le=10)] | None = None
    severity_trend: Rate | None = None
    weights: dict[str, Annotated[float, Field(ge=0)]] | None = None
    ultimate: float | None = None
    amount_unit: Positive | None = None
    valuation: ValuationSettings | None = None
    collective: Collective | None = None
    pareto: Pareto | None = None
    calibration: CalibrationSettings | None = None
    discount: Discount | None = None
    expected: Expected | None = None
    clark: Clark | None = None

    reason: str | None = None

    @field_validator("origin", mode="before")
    @classmethod
    def _names_a_period(cls, origin: object) -> str | None:
        if origin is not None and origin_start(str(origin)) is None:
            raise ValueError(
                f'write the origin "{origin}" as 2021, "2021Q3", "2021H2" or "2021-07"'
            )
        return None if origin is None else str(origin)

    @field_validator("exclude_diagonals", mode="before")
    @classmethod
    def _name_periods(cls, given: object) -> object:
        labels = [str(each) for each in given] if isinstance(given, list | tuple) else [str(given)]
        for label in labels if given is not None else ():
            if period_months(label) is None:
                raise ValueError(f'write the diagonal "{label}" as 2020, "2020Q2" or 2020-06-30')
        return None if given is None else labels

    @field_validator("weights")
    @classmethod
    def _known_projections(cls, weights: dict[str, float] | None) -> dict[str, float] | None:
        for name in weights or {}:
            if name not in PROJECTIONS:
                raise ValueError(f'"{name}" is not a projection. {suggestion(name, PROJECTIONS)}')
        if weights is not None and not sum(weights.values()):
            raise ValueError("at least one weight must be above zero")
        return weights

    @model_validator(mode="after")
    def _fits_its_scope(self) -> Self:
        chosen = {name.partition(".")[0] for name, _ in self.choices()}
        if not chosen:
            raise ValueError("it chooses nothing")
        if self.origin is None and (stray := chosen & {"exclude", "ultimate"}):
            raise ValueError(f"{min(stray)} needs an origin")
        if self.origin and (stray := chosen & NOT_BY_ORIGIN):
            raise ValueError(f"{min(stray)} cannot be set for one origin")
        if self.origin and self.collective and "overall_mixing" in self.collective.model_fields_set:
            raise ValueError("collective.overall_mixing cannot be set for one origin")
        if self.origin and self.valuation and self.valuation.model_fields_set - {"previous"}:
            raise ValueError("of valuation, only previous can be set for one origin")
        if self.span_months and not chosen & {"factors", "exclude", "averages"}:
            raise ValueError("span_months needs factors, averages or exclude")
        if self.measure and (stray := chosen - BY_MEASURE):
            raise ValueError(f"{min(stray)} cannot be set for one measure")
        return self

    @property
    def specificity(self) -> tuple[bool, ...]:
        return tuple(getattr(self, name) is not None for name in SCOPE)

    @property
    def scope(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in SCOPE if getattr(self, name) is not None}

    def choices(self) -> Iterator[tuple[str, Any]]:
        """Each thing chosen, under a dotted name."""
        given = self.model_dump(
            mode="json", exclude={*SCOPE, "reason"}, exclude_unset=True, exclude_none=True
        )
        for name, value in given.items():
            if isinstance(value, dict) and name not in ("weights", "benchmark"):
                yield from ((f"{name}.{key}", part) for key, part in value.items())
            else:
                yield name, value

    def covers(self, dataset: str, company: str, line: str) -> bool:
        pairs = ((self.dataset, dataset), (self.company, company), (self.line, line))
        return all(wanted in (None, actual) for wanted, actual in pairs)

    def covers_origin(self, origin: date | None) -> bool:
        """A bare year covers every origin that starts in it."""
        if self.origin is None or origin is None:
            return self.origin is None
        if re.fullmatch(r"\d{4}", self.origin):
            return origin.year == int(self.origin)
        return origin == origin_start(self.origin)
