"""Segments derived from others, groups of segments, and the expenses of handling their claims."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from flows.settings.sections import Positive, Section
from warehouse.periods import origin_start
from warehouse.reading.headers import snake_case
from warehouse.reading.options import Grain
from warehouse.records.keys import SegmentKey

KEY = ("dataset", "company", "line")
Name = Annotated[str, Field(min_length=1)]
Year = Annotated[int, Field(ge=1900, le=2199)]

Component = Literal["loss", "expense", "recovery"]


def listed(given: object) -> object:
    return given if isinstance(given, list | tuple) else [given]


def _by_name(given: object) -> object:
    """A column may be named by its header as it was written."""
    return {snake_case(k): each for k, each in given.items()} if isinstance(given, dict) else given


Values = Annotated[tuple[str, ...], BeforeValidator(listed), Field(min_length=1)]
Condition = Annotated[dict[str, Values], BeforeValidator(_by_name), Field(min_length=1)]


class Scope(Section):
    """Names some segments. A name that is left out stands for all."""

    dataset: str | None = None
    company: str | None = None
    line: str | None = None

    @property
    def named(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in KEY if getattr(self, name) is not None}

    @property
    def label(self) -> str:
        return ", ".join(f'{name} "{value}"' for name, value in self.named.items()) or "all data"

    def covers(self, key: SegmentKey) -> bool:
        return (
            self.dataset in (None, key.dataset)
            and self.company in (None, key.company)
            and self.line in (None, key.line)
        )

    def filled_from(self, key: SegmentKey) -> SegmentKey:
        """Return the key that has this scope's names, and `key`'s where it leaves one out."""
        return SegmentKey(
            self.dataset or key.dataset, self.company or key.company, self.line or key.line
        )


class OfOrigin(Scope):
    """Names some segments, and perhaps one origin of theirs."""

    origin: str | None = None

    @field_validator("origin", mode="before")
    @classmethod
    def _names_a_period(cls, origin: object) -> str | None:
        if origin is not None and origin_start(str(origin)) is None:
            raise ValueError(
                f'write the origin "{origin}" as 2021, "2021Q3", "2021H2" or "2021-07"'
            )
        return None if origin is None else str(origin)

    def covers_origin(self, origin: date | None) -> bool:
        """A bare year covers every origin that starts in it."""
        if self.origin is None or origin is None:
            return self.origin is None
        if re.fullmatch(r"\d{4}", self.origin):
            return origin.year == int(self.origin)
        return origin == origin_start(self.origin)


class Member(Scope):
    """Names a part of a group or of a derived segment. A bare name is a line's."""

    @model_validator(mode="before")
    @classmethod
    def _a_line(cls, given: object) -> object:
        return {"line": given} if isinstance(given, str | int) else given

    def within(self, **outer: str | None) -> "Member":
        return Member.model_validate(outer | self.named)


class Derived(Scope):
    add: tuple[Member, ...] = ()
    subtract: tuple[Member, ...] = ()
    claims: Member | None = None
    capped_at: Positive | None = None
    excess_of: Positive | None = None
    missing_as_zero: bool = False
    in_total: bool | None = None
    where: Condition | None = None
    where_not: Condition | None = None
    component: (
        Annotated[tuple[Component, ...], BeforeValidator(listed), Field(min_length=1)] | None
    ) = None
    grain: Grain | None = None
    ratio_to: Member | None = None

    @model_validator(mode="after")
    def _one_recipe(self) -> Self:
        if not self.named:
            raise ValueError("give the new segment a line, company or dataset")
        if bool(self.add) == bool(self.claims) or (self.claims and self.subtract):
            raise ValueError("give either add, with any subtract, or claims")
        is_layer = bool(self.capped_at or self.excess_of)
        if bool(self.claims) != (is_layer or self.is_cut):
            raise ValueError(
                "claims goes with capped_at, excess_of or both; or with where, where_not, "
                "component or grain"
            )
        if is_layer and self.is_cut:
            raise ValueError("a layer is of whole claims, so it takes no where, component or grain")
        if (self.excess_of or 0) >= (self.capped_at or float("inf")):
            raise ValueError("capped_at is the top of the layer, so it must be above excess_of")
        if len({part for part, _ in self.parts}) < len(self.parts):
            raise ValueError("a part is named twice")
        return self

    @property
    def is_cut(self) -> bool:
        return bool(self.where or self.where_not or self.component or self.grain)

    @property
    def parts(self) -> list[tuple[Member, int]]:
        """Return each part with its sign."""
        added = (self.claims,) if self.claims else self.add
        return [(part, 1) for part in added] + [(part, -1) for part in self.subtract]


class Grouped(Scope):
    group: Name | None = None


class Group(Section):
    name: Name
    dataset: Name | None = None
    company: Name | None = None
    members: tuple[Member, ...] = Field(min_length=1)


class Ulae(Grouped):
    paid: dict[Year, Annotated[float, Field(ge=0)]] = Field(min_length=1)
    incurred_claims: dict[Year, float] | None = None
    pure_ibnr_share: float | None = Field(None, ge=0, le=1)
    opening_share: float = Field(0.5, ge=0, le=1)

    @model_validator(mode="after")
    def _same_years(self) -> Self:
        if self.incurred_claims is not None and self.incurred_claims.keys() != self.paid.keys():
            raise ValueError("incurred_claims must have the same years as paid")
        return self


class Acknowledged(Scope):
    """Accepts a kind of warning for some segments, until its amount grows."""

    finding: Name
    reason: Name
    amount: float | None = Field(None, ge=0)


def check_groups(groups: Sequence[Group]) -> None:
    names = [group.name for group in groups]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f'two groups are named "{name}"; rename one')
    try:
        TopologicalSorter({each.name: _inner(groups, each).values() for each in groups}).prepare()
    except CycleError as cycle:
        raise ValueError(f"a group holds itself: {', '.join(cycle.args[1])}") from None


def leaves(groups: Sequence[Group], name: str) -> Iterator[Member]:
    """Yield a group's members, with each inner group replaced by its own."""
    group = next(each for each in groups if each.name == name)
    inner = _inner(groups, group)
    for member in group.members:
        if member in inner:
            yield from leaves(groups, inner[member])
        else:
            yield member.within(dataset=group.dataset, company=group.company)


def _inner(groups: Sequence[Group], group: Group) -> dict[Member, str]:
    """A bare name means another group, where one has it."""
    others = {Member(line=each.name): each.name for each in groups if each is not group}
    return {member: others[member] for member in group.members if member in others}
