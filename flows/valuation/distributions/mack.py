"""Mack's moments, taken as those of a lognormal ultimate."""

import numpy as np

from analytics.arrays import CannotValue
from analytics.distributions import lognormal_percentiles, lognormal_summary, midpoints
from analytics.mack import mack, with_tail
from analytics.tails import tail_variance
from flows.valuation.distributions.method import Forecast, Method, deducted
from flows.valuation.distributions.rolled import UNDEFINED, roll
from flows.valuation.one_year import merz_wuthrich_year
from flows.valuation.patterns import Pattern
from flows.valuation.workings import Valuation


def mack_method(v: Valuation, measure: str, pattern: Pattern) -> Method:
    fit = mack(v.batch.triangles[measure], v.settings.mack.sigma)
    spread = tail_variance(pattern.tail, pattern.tail_cv)
    grid = midpoints(v.settings.simulation.draws)

    def forecast(row: int) -> Forecast:
        if np.isnan(fit.ultimates[row]).any():
            raise CannotValue(UNDEFINED)
        if np.isnan(fit.total_variance[row]):
            raise CannotValue("an age that it needs has too few ratios for a sigma")
        tail, less = (pattern.tail[row], spread[row]), deducted(v, measure, row)
        ultimates, variances = fit.ultimates[row], (fit.variances[row], fit.total_variance[row])
        if rolled := roll(v, measure, row, fit.factors[row], pattern.tail[row]):
            ultimates, variances = rolled.now, rolled.variances(*variances)
        origins = with_tail(ultimates, variances[0], *tail)
        total = with_tail(ultimates.sum(), variances[1], *tail)
        return Forecast(
            lognormal_summary(*total, v.probabilities).less(less.sum()),
            lognormal_summary(*origins, v.probabilities).less(less),
            lognormal_percentiles(*total, grid) - less.sum(),
            simulated=False,
            next_year=merz_wuthrich_year(v, measure, row, fit, ultimates, variances[0], pattern),
        )

    return Method(measure, "mack", forecast)
