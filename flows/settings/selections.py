"""An actuary's choices for part of the data, and which of them applies where."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any, Self, get_args

from pydantic import Field, field_validator, model_validator

from flows.settings.applies import Applies, rules_of
from flows.settings.methods import Benchmark, Clark, Expected, Inflation
from flows.settings.registry import PROJECTIONS
from flows.settings.sections import (
    AVERAGE,
    Amount,
    CalibrationSettings,
    Collective,
    Discount,
    Factor,
    Pareto,
    Positive,
    Rate,
    Section,
    Tail,
    ValuationSettings,
)
from flows.settings.structure import Grouped, OfOrigin
from warehouse.errors import suggestion
from warehouse.periods import period_months
from warehouse.records.measures import TriangleName

SCOPE = ("origin", "company", "line", "group", "dataset", "measure")  # the most specific first
RECORD = ("from_date", "until_date", "reason", "end_reason")  # they say when and why, not what
OTHERS = "others"  # in `weights`, the projections that are not named, as they would have weighed
YEAR = 12  # the months that a choice by age is taken to span, where two are compared
AverageName = Annotated[str, Field(pattern=AVERAGE)]
Weight = Annotated[float, Field(ge=0)]
WHOLE_SEGMENT = Applies(origin="never")


class Selection(Grouped, OfOrigin):
    """Holds one `[[selections]]` entry: a part of the data, and the choices made for it."""

    measure: TriangleName | None = None
    from_date: date | None = None
    until_date: date | None = None

    average: Annotated[
        AverageName | None,
        Applies(by_measure=True, shapes_pattern=True, hidden_by=("averages", "factors")),
    ] = None
    averages: Annotated[
        dict[int, AverageName] | None,
        Applies(by_measure=True, by_age=True, shapes_pattern=True, hidden_by=("factors",)),
    ] = None
    exclude: Annotated[
        tuple[int, ...] | None,
        Applies(origin="required", by_measure=True, by_age=True, hindsight=True, accumulates=True),
    ] = None
    exclude_diagonals: Annotated[
        tuple[str, ...] | None,
        Applies(origin="never", by_measure=True, hindsight=True, accumulates=True),
    ] = None
    benchmark: Annotated[
        Benchmark | None,
        Applies(by_measure=True, shapes_pattern=True, hindsight=True, is_one_value=True),
    ] = None
    factors: Annotated[
        dict[int, Factor] | None,
        Applies(by_measure=True, by_age=True, shapes_pattern=True, hindsight=True),
    ] = None
    span_months: Annotated[
        int | None, Field(ge=1, le=120), Applies(by_measure=True, accumulates=True)
    ] = None
    tail: Annotated[Tail | None, Applies(by_measure=True, shapes_pattern=True, hindsight=True)] = (
        None
    )
    expected_loss_ratio: Annotated[float | None, Field(ge=0, le=10), Applies(hindsight=True)] = None
    severity_trend: Annotated[Rate | None, Applies(origin="never", hindsight=True)] = None
    weights: Annotated[
        dict[str, Weight] | None, Applies(is_one_value=True, hidden_by=("ultimate",))
    ] = None
    ultimate: Annotated[Amount | None, Applies(origin="required", hindsight=True)] = None
    ceded_ultimates: Annotated[
        dict[str, Annotated[Amount, Field(ge=0)]] | None, Applies(origin="required", hindsight=True)
    ] = None
    amount_unit: Annotated[
        Positive | None, Applies(origin="never", is_prepared=True, takes_dates=False)
    ] = None
    valuation: Annotated[ValuationSettings | None, Applies(hindsight=True)] = None
    collective: Annotated[Collective | None, Applies()] = None
    pareto: Annotated[
        Pareto | None, Applies(origin="never", needs_triangle=False, is_prepared=True)
    ] = None
    calibration: Annotated[
        CalibrationSettings | None, Applies(origin="never", is_prepared=True)
    ] = None
    discount: Annotated[Discount | None, Applies(is_prepared=True)] = None
    expected: Annotated[Expected | None, WHOLE_SEGMENT] = None
    inflation: Annotated[Inflation | None, WHOLE_SEGMENT] = None
    clark: Annotated[Clark | None, WHOLE_SEGMENT] = None
    reviewed: Annotated[bool | None, WHOLE_SEGMENT] = None
    unset: Annotated[tuple[str, ...] | None, Applies(by_measure=True, accumulates=True)] = None

    reason: str | None = None
    end_reason: str | None = None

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
            if name not in (*PROJECTIONS, OTHERS):
                raise ValueError(f'"{name}" is not a projection. {suggestion(name, PROJECTIONS)}')
        if weights is not None and not sum(weights.values()):
            raise ValueError("at least one weight must be above zero")
        return weights

    @field_validator("unset")
    @classmethod
    def _names_choices(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for dotted in names or ():
            name, _, part = dotted.partition(".")
            known = [each for each in RULES if each not in ("unset", "span_months")]
            if name in known and part:
                known = [f"{name}.{each}" for each in _parts_of(name, part)]
            if dotted not in known:
                raise ValueError(f'"{dotted}" is not a choice. {suggestion(dotted, known)}')
        return names

    @model_validator(mode="after")
    def _fits_its_scope(self) -> Self:
        if self.from_date and self.until_date and self.until_date < self.from_date:
            raise ValueError("until_date is before from_date")
        if not (chosen := self.rules()):
            raise ValueError("it chooses nothing")
        for name, rule in sorted(chosen.items()):
            if self.origin is None and rule.origin == "required":
                raise ValueError(f"{name} needs an origin")
            if self.origin and rule.origin == "never":
                raise ValueError(f"{name} cannot be set for one origin")
            if self.measure and not rule.by_measure:
                raise ValueError(f"{name} cannot be set for one measure")
            if (self.from_date or self.until_date) and not rule.takes_dates:
                raise ValueError(
                    f"{name} holds at every valuation, so it needs an entry with no dates"
                )
        if self.span_months and not any(rule.by_age for rule in chosen.values()):
            raise ValueError("span_months needs factors, averages or exclude")
        return self

    def rules(self) -> dict[str, Applies]:
        """Return the rules of each choice made, and of each value within one that has its own."""
        found = {name: RULES[name] for name in self.unset_names}
        for dotted, _ in self.choices():
            name, _, key = dotted.partition(".")
            found[name] = RULES[name]
            if isinstance(value := getattr(self, name), Section) and key in rules_of(type(value)):
                found[dotted] = rules_of(type(value))[key]
        return found

    @property
    def specificity(self) -> tuple[bool, ...]:
        return tuple(getattr(self, name) is not None for name in SCOPE)

    @property
    def scope(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in SCOPE if getattr(self, name) is not None}

    def choices(self) -> Iterator[tuple[str, Any]]:
        """Yield each thing chosen, under a dotted name."""
        given = self.model_dump(
            mode="json", exclude={*SCOPE, *RECORD}, exclude_unset=True, exclude_none=True
        )
        for name, value in given.items():
            if isinstance(value, dict) and not rules_of(Selection)[name].is_one_value:
                yield from ((f"{name}.{key}", part) for key, part in value.items())
            else:
                yield name, value

    def acts_at(self, valued: date) -> bool:
        return (self.from_date or date.min) <= valued <= (self.until_date or date.max)

    @property
    def unset_names(self) -> set[str]:
        return {each.partition(".")[0] for each in self.unset or ()}

    def unset_ages(self, name: str) -> list[int]:
        parts = (each.partition(".") for each in self.unset or ())
        return [int(age) for own, _, age in parts if own == name and age]

    def spans_alike(self, span_months: int | None) -> bool:
        return (self.span_months or YEAR) == (span_months or YEAR)

    def overlapping(self, name: str, age: int, span_months: int | None) -> list[int]:
        """Return the ages at which it makes a choice that may act on the link from `age`."""
        before, after = self.span_months or YEAR, span_months or YEAR
        return [each for each in getattr(self, name) or () if age - before < each < age + after]

    def without(self, dotted: str, span_months: int | None = None) -> Self:
        """Return a copy that lacks a choice, or one age or one value of it."""
        name, _, part = dotted.partition(".")
        if (held := getattr(self, name)) is None:
            return self
        left: Any = None
        if part and isinstance(held, Section):
            left = held.without_value(part)
        elif part and not RULES[name].by_age:
            left = {key: each for key, each in held.items() if key != part} or None
        elif part:
            ages = [age for age in held if age != int(part) or not self.spans_alike(span_months)]
            left = ({age: held[age] for age in ages} if name != "exclude" else tuple(ages)) or None
        return self.model_copy(update={name: left})


def _parts_of(name: str, given: str) -> list[str]:
    """List the parts that can be unset alone: any age or treaty, or a section's values."""
    if name == "ceded_ultimates":
        return [given]
    if RULES[name].by_age:
        return [given if given.isdecimal() else str(YEAR)]
    kind = get_args(Selection.model_fields[name].annotation)[0]
    is_section = isinstance(kind, type) and issubclass(kind, Section)
    return list(kind.model_fields) if is_section and not RULES[name].is_one_value else []


RULES = rules_of(Selection)
PATTERN_CHOICES = tuple(name for name, rule in RULES.items() if rule.shapes_pattern)
