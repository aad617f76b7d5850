"""Turns a textbook method's ultimates, as draws or as moments, into a distribution of reserves."""

from analytics.arrays import Floats
from analytics.distributions import (
    lognormal_at_scores,
    lognormal_summary,
    normal_scores,
    summarise,
)
from analytics.tails import tail_draws
from flows.valuation.distributions.forecast import DistributionInputs, Forecast, deducted
from flows.valuation.distributions.interim import interim_adjustment

Moments = tuple[Floats, Floats]  # a mean and a variance


def from_moments(
    inputs: DistributionInputs, measure: str, row: int, origins: Moments, total: Moments
) -> Forecast:
    """Take each ultimate as lognormal."""
    less = deducted(inputs.estimate.data, measure, row)
    return Forecast(
        lognormal_summary(*total, inputs.probabilities).less(less.sum()),
        lognormal_summary(*origins, inputs.probabilities).less(less),
        lognormal_at_scores(*total, normal_scores(inputs.draws)) - less.sum(),
        simulated=False,
    )


def from_draws(
    inputs: DistributionInputs,
    measure: str,
    row: int,
    ultimates: Floats,
    factors: Floats,
    moments: int = 2,
) -> Forecast:
    """Summarise (origins, draws) ultimates at the last age, which are centred on `factors`.

    They are turned into reserves in place. `moments` says how many of them are finite: with
    1 there is a mean but no sd, and with 0 there is neither.
    """
    data, pattern = inputs.estimate.data, inputs.estimate.patterns[measure]
    if adjustment := interim_adjustment(data, measure, row, factors, pattern.tail[row]):
        ultimates[:] = adjustment.draws(ultimates)
    if (tail := pattern.tail[row]) != 1:
        rng = inputs.estimate.choices.rng(row, measure, "tail")
        ultimates *= tail_draws(tail, pattern.tail_cv[row], ultimates.shape[1], rng)
    ultimates -= deducted(data, measure, row)[:, None]
    sample = ultimates.sum(axis=0)
    total, by_origin = (
        summarise(draws, inputs.probabilities).with_moments(moments)
        for draws in (sample, ultimates)
    )
    return Forecast(total, by_origin, sample, simulated=True, parts=ultimates)
