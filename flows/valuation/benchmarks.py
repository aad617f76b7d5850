"""The benchmark patterns that selections blend in, on a batch's own ages."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from analytics.arrays import Floats, divide, floats
from analytics.benchmarks import benchmark_developed
from flows.valuation.workings import Valuation


@dataclass(frozen=True)
class Benchmarks:
    """NaN, with no weight, for a segment that has none."""

    factors: Floats  # (segments, links), like the weights
    weights: Floats
    tails: Floats  # (segments,)

    def blended(self, own: Floats) -> Floats:
        """A benchmark stands alone where the triangle has no factor."""
        mixed = np.where(np.isnan(own), self.factors, own + self.weights * (self.factors - own))
        return np.where(self.weights > 0, mixed, own)


def read_benchmarks(v: Valuation, measure: str, origin: date | None) -> Benchmarks:
    ages = floats(v.batch.ages)
    developed, weights = (
        np.full((len(v.ids), len(ages)), np.nan),
        np.zeros((len(v.ids), len(ages) - 1)),
    )
    for row, choices in enumerate(v.choices):
        if (given := choices.one("benchmark", origin, measure)) is None:
            continue
        patterns = v.settings.read_patterns[given.source]
        named = choices.making("benchmark", origin, measure)[-1].measure
        # A file that does not say what it develops is of the measure named, or else the first.
        is_meant = measure == (named or v.batch.losses[0])
        if (pattern := patterns.get(measure, patterns.get("") if is_meant else None)) is None:
            message = f"{given.source} has no pattern for {measure}, which keeps its own factors."
            v.flag_once(row, "unused_benchmark", "info", message, measure)
            continue
        known = floats(sorted(pattern.items())).T
        grains = given.origin_months, ages, v.batch.origin_months
        developed[row] = benchmark_developed(known[0], known[1], *grains)
        weights[row] = given.weight * (ages[:-1] >= given.from_age)
    return Benchmarks(
        divide(developed[:, 1:], developed[:, :-1]), weights, divide(1, developed[:, -1])
    )
