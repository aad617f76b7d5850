"""A segment's claims as arrays."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from warehouse.records.batch import Array, Segment

Ints = NDArray[np.integer[Any]]


class WantedClaims(NamedTuple):
    """Says what the cuts and the treaties of a segment need of its claims."""

    names: list[str]  # of kept columns
    claim_ids: list[str]
    retention: float | None  # the lowest of its treaties for each claim


@dataclass(frozen=True)
class ClaimStates:
    """A row for each state of each claim, in order of claim and then of valuation."""

    segment: Segment
    claims: Ints  # a number for each claim
    origins: Array  # month numbers; NaN where there is no date
    valuations: Array
    amounts: Array
    limits: Array  # infinite where there is none

    @property
    def is_latest(self) -> NDArray[np.bool_]:
        return np.append(self.claims[1:] != self.claims[:-1], True)
