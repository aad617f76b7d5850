"""The sections of the settings that belong to one method or a few."""

from collections.abc import Callable
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flows.settings.applies import Applies
from flows.settings.registry import CostlyName
from flows.settings.sections import Rate, Section

Age = Annotated[int, Field(ge=1)]


class Methods(Section):
    extra: tuple[CostlyName, ...] = Field(
        (),
        examples=[["munich", "clark", "odp_glm"]],
        description="Costlier methods to run as well. clark brings its Cape Cod with it. One that "
        "has a weight, or is in summary.methods, runs anyway.",
    )
    default_selection: Literal["evidence", "maturity"] = Field(
        "evidence",
        description="The rule for the selected reserve where you give no weights. maturity is "
        "the rule of release 0.1.",
    )
    look_back: int = Field(
        3, ge=0, le=20, description="The past years at which each projection is tried again."
    )


class Expected(Section):
    trend: Annotated[Rate | None, Applies(hindsight=True)] = Field(
        None,
        examples=[0.04],
        description="The annual trend in losses per unit of on-level premium, or of exposure. "
        "Unset: none for premium, and a fitted one for exposure.",
    )
    decay: float = Field(
        1,
        ge=0,
        le=1,
        description="In Cape Cod, an origin's weight falls by this factor for each year that it "
        "is from the one being projected.",
    )
    rate_changes: dict[date, Rate] | None = Field(
        None,
        examples=[{"2023-07-01": 0.05}],
        description="Changes in the rates of policies written from each date, as fractions.",
    )
    in_force_changes: dict[date, Rate] | None = Field(
        None,
        examples=[{"2024-01-01": -0.02}],
        description="Changes that also reach the policies in force.",
    )
    policy_months: int = Field(12, ge=1, le=120, description="The policies' term.")


class Clark(Section):
    curve: Literal["likeliest", "loglogistic", "weibull"] = Field(
        "likeliest", description="The growth curve: loglogistic, weibull, or the likeliest of them."
    )
    to_age: Annotated[Age | Literal["ultimate"] | None, Applies(hindsight=True)] = Field(
        None,
        examples=[240],
        description="The age in months to run the curve to, or ultimate. Unset: the triangle's "
        "last age, and then the tail.",
    )


class Inflation(Section):
    index: str | None = Field(
        None, examples=["price_index.csv"], description="A file of past prices, by year or month."
    )
    future: Annotated[
        Rate
        | Annotated[tuple[Rate, ...], Field(min_length=1)]
        | Annotated[dict[int, Rate], Field(min_length=1)]
        | None,
        Applies(hindsight=True),
    ] = Field(
        None,
        examples=[0.03],
        description="The yearly rate after the index, as a fraction. It may be a table by year, or "
        "a list that starts with the first year that the index lacks and that is not "
        "past. The last rate goes on.",
    )

    @model_validator(mode="after")
    def _in_fractions(self) -> Self:
        if max(self._by_year(0).values()) >= 1:
            raise ValueError("future is a fraction, so write 4% as 0.04")
        return self

    def _by_year(self, first: int) -> dict[int, float]:
        given = self.future if isinstance(self.future, dict | tuple) else (self.future or 0,)
        return given if isinstance(given, dict) else dict(enumerate(given, first))

    def rates_from(self, first: int) -> Callable[[int], float]:
        """Return each year's rate, where a list starts with the year `first`."""
        rates = self._by_year(first)
        return lambda year: rates[max((e for e in rates if e <= year), default=min(rates))]


class Benchmark(Section):
    line: str | None = None
    file: str | None = None
    weight: float = Field(ge=0, le=1)
    from_age: int = Field(0, ge=0)
    origin_months: Literal[1, 3, 6, 12] = 12

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.line is None) == (self.file is None):
            raise ValueError("give either a Schedule P line or a file")
        if self.line and self.origin_months != 12:
            raise ValueError("origin_months is for a file; Schedule P is by year")
        return self

    @property
    def source(self) -> str:
        return self.file or f"Schedule P {self.line}"
