"""What every projection is given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analytics.arrays import Bools, Floats, Ints, floats
from analytics.factors import develop, to_ultimate
from flows.valuation.patterns import Pattern
from flows.valuation.projections.expected_losses import Expectation
from flows.valuation.wording import money
from flows.valuation.workings import Valuation
from warehouse.records.results import Severity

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

    def with_pair(self, method: str, rows: Bools) -> Bools:
        """Those of the `rows` that have both paid and reported losses. The others are told so."""
        v = self.v
        has = np.array([v.has_losses(m) if m in self.patterns else rows & False for m in PAIR])
        lacking = rows & ~has.all(axis=0) & np.any([v.has_losses(m) for m in v.batch.losses], 0)
        v.out.skip(v.ids[lacking], method, "it needs both paid and reported losses", expected=True)
        return np.asarray(rows & has.all(axis=0))

    def pair_at_next_age(self) -> tuple[Floats, Floats, Ints]:
        """Paid and reported for whole periods, at one place on the grid for each origin.

        An origin that is between two ages is taken to the next by the selected factors.
        """
        v = self.v
        places, values = np.maximum(*(v.positions[measure].places for measure in PAIR)), []
        for measure in PAIR:
            now, factors = v.positions[measure], self.patterns[measure].factors
            factors = np.nan_to_num(factors, nan=1.0)  # what an undefined one costs shows later
            there = np.take_along_axis(to_ultimate(factors), places, axis=1)
            values.append(develop(now.current, now.factors_to_ultimate(factors) / there))
        return values[0], values[1], places

    def to_ultimate(self, measure: str, at_last_age: Floats) -> Floats:
        """With what is left of the tail, and for the share of each period that is covered."""
        now, pattern = self.v.positions[measure], self.patterns[measure]
        factors = np.nan_to_num(pattern.factors, nan=1.0)
        tail = np.where(
            now.closed, now.factors_to_ultimate(factors, pattern.tail), pattern.tail[:, None]
        )
        return at_last_age * tail * self.v.basis.covered

    def flag_overshoot(self, method: str, found: dict[str, Floats], share: float) -> None:
        """Where ultimates are outside both chain ladders, by this `share` of their reserves."""
        v, own = self.v, floats(list(found.values()))
        ladders = floats([self.found[f"{measure}_chain_ladder"] for measure in PAIR])
        outside = np.fmax(np.fmax(own - np.fmax(*ladders), np.fmin(*ladders) - own), 0)
        reserves = np.nansum(np.fmax(*np.abs(ladders - v.current["paid"])), axis=1)
        amounts, wanted = outside.max(axis=0).sum(axis=1), self.wanted(method)
        alone = np.isnan(np.fmax(*ladders)) & (np.fmax(*np.abs(own)) > 0)
        unchecked = np.asarray(alone.any(axis=1))
        for row in map(int, np.flatnonzero(unchecked | (amounts > share * reserves + 1e-6))):
            message = (
                "It rests on data too thin for a chain ladder to check it."
                if unchecked[row]
                else f"Its ultimates lie outside both chain ladders, by {money(amounts[row])} in "
                "all. The ratios behind them may rest on few cells."
            )
            severity: Severity = "warning" if wanted[row] else "info"
            v.flag(row, "unstable_fit", severity, message, None, method, amounts[row])


Projection = Callable[[Inputs], dict[str, Floats]]  # (segments, origins) ultimates, by name
