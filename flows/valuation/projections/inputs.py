"""What every projection is given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analytics.arrays import Bools, Floats, Ints
from analytics.factors import develop, to_ultimate
from flows.valuation.patterns import Pattern
from flows.valuation.projections.expected_losses import Expectation
from flows.valuation.workings import Valuation

PAIR = ("paid", "reported")


@dataclass(frozen=True)
class Inputs:
    v: Valuation
    patterns: dict[str, Pattern]
    counts: Floats | None  # ultimate claim counts
    previous: dict[str, Floats]  # by measure: ultimates that are expected again, or NaN
    found: dict[str, Floats] = field(default_factory=dict)  # the projections so far, by name

    @cached_property
    def expectations(self) -> dict[str, Expectation]:
        """For those of paid and reported that the batch has."""
        return {
            m: Expectation(self.v, m, self.patterns[m], self.found[f"{m}_chain_ladder"], previous)
            for m, previous in self.previous.items()
        }

    def wanted(self, method: str) -> Bools:
        return np.array([choices.wants(method) for choices in self.v.choices])

    def pair_at_next_age(self, method: str, rows: Bools) -> tuple[Floats, Floats, Ints] | None:
        """Paid and reported for whole periods, at one place on the grid for each origin.

        An origin that is between two ages is taken to the next by the selected factors.
        """
        v = self.v
        if not all(measure in self.patterns for measure in PAIR):
            reason = "it needs both paid and reported losses"
            v.out.skip(v.ids[rows], method, reason, expected=True)
            return None
        places, values = np.maximum(*(v.positions[measure].places for measure in PAIR)), []
        for measure in PAIR:
            now, factors = v.positions[measure], self.patterns[measure].factors
            factors = np.nan_to_num(factors, nan=1.0)  # what an undefined one costs shows later
            there = np.take_along_axis(to_ultimate(factors), places, axis=1)
            values.append(develop(now.current, now.multiples(factors) / there))
        return values[0], values[1], places

    def to_ultimate(self, measure: str, at_last_age: Floats) -> Floats:
        """With what is left of the tail, and for the share of each period that is covered."""
        now, pattern = self.v.positions[measure], self.patterns[measure]
        factors = np.nan_to_num(pattern.factors, nan=1.0)
        tail = np.where(now.closed, now.multiples(factors, pattern.tail), pattern.tail[:, None])
        return at_last_age * tail * self.v.basis.covered


Projection = Callable[[Inputs], dict[str, Floats]]  # (segments, origins) ultimates, by name
