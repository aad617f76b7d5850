"""Puts the benchmark patterns that selections blend in on a batch's own ages."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from analytics.arrays import Floats, divide, floats
from analytics.benchmarks import benchmark_developed
from flows.settings.methods import Benchmark
from flows.valuation.choices import BatchChoices
from flows.valuation.findings.kinds import Kind
from warehouse.errors import ReservingError
from warehouse.records.batch import Batch
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Benchmarks:
    """Holds each segment's benchmark. One that has none has NaN, and no weight."""

    factors: Floats  # (segments, links), like the weights
    weights: Floats
    tails: Floats  # (segments,)
    findings: list[Finding]

    def blended(self, own: Floats) -> Floats:
        """Blend with a triangle's own factors. Where it has none, the benchmark stands alone."""
        mixed = np.where(np.isnan(own), self.factors, own + self.weights * (self.factors - own))
        return np.where(self.weights > 0, mixed, own)


def benchmarks_for(
    batch: Batch, choices: BatchChoices, measure: str, origin: date | None
) -> Benchmarks:
    ages, findings = floats(batch.ages), list[Finding]()
    developed = np.full((len(batch.segments), len(ages)), np.nan)
    weights = np.zeros((len(batch.segments), len(ages) - 1))
    for row, own in enumerate(choices):
        if (given := own.one("benchmark", origin, measure)) is None:
            continue
        patterns = choices.settings.read_patterns[given.source]
        named = own.making("benchmark", origin, measure)[-1].measure
        # A file that does not say what it develops is of the measure named, or else the first.
        is_meant = measure == (named or batch.losses[0])
        if (pattern := patterns.get(measure, patterns.get("") if is_meant else None)) is None:
            message = f"{given.source} has no pattern for {measure}, which keeps its own factors."
            findings += Kind.UNUSED_BENCHMARK.about(batch.ids[row], message, measure)
            continue
        its_ages, to_ultimate = floats(sorted(pattern.items())).T
        developed[row] = benchmark_developed(
            its_ages, to_ultimate, given.origin_months, ages, batch.origin_months
        )
        weights[row] = given.weight * (ages[:-1] >= given.from_age)
    factors = divide(developed[:, 1:], developed[:, :-1])
    return Benchmarks(factors, weights, divide(1, developed[:, -1]), findings)


def refuse_if_too_fast(benchmark: Benchmark, to_ultimate: dict[int, float]) -> None:
    """Refuse a pattern in which far more has developed than has occurred: its ages are wrong."""
    age, period = min(to_ultimate), benchmark.origin_months
    if age < period and 2 * age * to_ultimate[age] < period:
        raise ReservingError(
            f"{benchmark.source} has {1 / to_ultimate[age]:.0%} developed at age {age}, before "
            f"that much of a {period}-month origin has occurred. Give its ages in months, or set "
            "benchmark.origin_months."
        )
