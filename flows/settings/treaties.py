"""The reinsurance treaties, which apply in the order listed."""

import re
from collections.abc import Sequence
from itertools import combinations
from math import inf
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from flows.settings.sections import Positive
from flows.settings.structure import KEY, Name, Scope, Year
from warehouse.reading.headers import snake_case

_UNSUPPORTED = {
    "aggregate limits and deductibles": r"agg|^aa[dl]$|stop_?loss|annual|corridor",
    "reinstatements": r"reinstat",
    "indexation": r"index|stabili|inflation",
    "surplus treaties": r"surplus",
    "ceded premium and commission": r"premium|commission",
}


class Treaty(Scope):
    name: Name
    kind: Literal["quota_share", "per_claim", "per_event"]
    share: float | None = Field(None, gt=0)
    retention: Positive | None = None
    limit: Positive | None = None
    event: Annotated[Name, AfterValidator(snake_case)] | None = None
    expense: Literal["included", "excluded", "pro_rata"] = "included"
    first_origin: Year | None = None
    last_origin: Year | None = None

    @model_validator(mode="before")
    @classmethod
    def _supported(cls, given: object) -> object:
        names = [*given, given.get("kind")] if isinstance(given, dict) else []
        for name in map(str, names):
            for terms, pattern in _UNSUPPORTED.items():
                if re.search(pattern, name.lower()):
                    raise ValueError(
                        f'"{name}" cannot be applied, as there is no support for {terms}. Leave '
                        "it out, and select ceded_ultimates for the origins that it affects"
                    )
        return given

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.name.isdecimal():
            raise ValueError("name needs a letter, so that it is not taken for an origin or an age")
        if (self.share or 0) > 1:
            raise ValueError("share is a fraction, so write 25% as 0.25")
        if not self.is_excess and (self.retention or self.limit or not self.share):
            raise ValueError("a quota_share needs a share, and has no retention or limit")
        if self.is_excess and not (self.retention and self.line):
            raise ValueError(f"a {self.kind} treaty needs a retention, and the line that it covers")
        if (self.kind == "per_event") != bool(self.event):
            raise ValueError("event goes with per_event, and names the kept column of event codes")
        if self.years[0] > self.years[1]:
            raise ValueError("last_origin is before first_origin")
        return self

    @property
    def is_excess(self) -> bool:
        return self.kind != "quota_share"

    @property
    def placed(self) -> float:
        return self.share or 1.0

    @property
    def years(self) -> tuple[float, float]:
        return self.first_origin or -inf, self.last_origin or inf

    @property
    def band(self) -> tuple[float, float]:
        return self.retention or 0, (self.retention or 0) + (self.limit or inf)

    def shares_origins(self, other: "Treaty") -> bool:
        return self.years[0] <= other.years[1] and other.years[0] <= self.years[1]

    def stands_beside(self, other: "Treaty") -> bool:
        """Say whether two are layers of one tower, or are shares of one layer."""
        are_apart = self.band[1] <= other.band[0] or other.band[1] <= self.band[0]
        return self.is_excess and self.kind == other.kind and (are_apart or self.band == other.band)


def inuring(treaties: Sequence[Treaty]) -> list[list[int]]:
    """Return, for each treaty, the places of the earlier ones whose recoveries it is net of."""
    found = []
    for place, own in enumerate(treaties):
        earlier, is_in_tower = [], True
        for at in reversed(range(place)):
            is_in_tower &= own.kind == treaties[at].kind or not own.shares_origins(treaties[at])
            earlier += [] if is_in_tower and own.stands_beside(treaties[at]) else [at]
        found.append(earlier)
    return found


def check_treaties(treaties: Sequence[Treaty]) -> None:
    for first, second in combinations(treaties, 2):
        names = zip(*([getattr(e, key) for key in KEY] for e in (first, second)), strict=True)
        if first.name == second.name and all(None in pair or pair[0] == pair[1] for pair in names):
            raise ValueError(f'two treaties are named "{first.name}"; rename one')
    for own in (each for each in treaties if each.is_excess):
        alike = [
            e for e in treaties if (e.named, e.kind, e.band) == (own.named, own.kind, own.band)
        ]
        placed = [each for each in alike if each.years[0] <= own.years[0] <= each.years[1]]
        if sum(each.placed for each in placed) > 1 + 1e-9:
            raise ValueError(
                f"treaties {' and '.join(repr(each.name) for each in placed)} place more than the "
                "whole of one layer. Mend their shares, or their first_origin and last_origin"
            )
