"""A distribution from two moments, taken as those of a lognormal ultimate."""

from analytics.arrays import Floats
from analytics.distributions import lognormal_at_scores, lognormal_summary, normal_scores
from flows.valuation.distributions.method import Forecast, deducted
from flows.valuation.workings import Valuation

Moments = tuple[Floats, Floats]  # a mean and a variance


def from_moments(
    v: Valuation, measure: str, row: int, origins: Moments, total: Moments
) -> Forecast:
    less = deducted(v, measure, row)
    return Forecast(
        lognormal_summary(*total, v.probabilities).less(less.sum()),
        lognormal_summary(*origins, v.probabilities).less(less),
        lognormal_at_scores(*total, normal_scores(v.settings.simulation.draws)) - less.sum(),
        simulated=False,
    )
