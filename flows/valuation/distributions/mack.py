"""Mack's moments, with the tail as a shared factor or as a step of his own."""

from dataclasses import replace

import numpy as np

from analytics.arrays import CannotValue, Floats
from analytics.mack import Mack, mack, tail_errors, with_tail, with_tail_step
from analytics.tails import tail_variance
from flows.valuation.distributions.method import Forecast, Method
from flows.valuation.distributions.moments import Moments, from_moments
from flows.valuation.distributions.rolled import UNDEFINED, roll
from flows.valuation.one_year import merz_wuthrich_year
from flows.valuation.patterns import Pattern
from flows.valuation.workings import Valuation


def mack_method(v: Valuation, measure: str, pattern: Pattern) -> Method:
    fit = mack(v.batch.triangles[measure], v.settings.mack.sigma)
    spread = tail_variance(pattern.tail, pattern.tail_cv)

    def forecast(row: int) -> Forecast:
        if np.isnan(fit.ultimates[row]).any():
            raise CannotValue(UNDEFINED)
        if np.isnan(fit.total_variance[row]):
            raise CannotValue("an age that it needs has too few ratios for a sigma")
        tail, step = pattern.tail[row], _tail_step(v, measure, row, fit, pattern)
        ultimates, variances = fit.ultimates[row], (fit.variances[row], fit.total_variance[row])
        if rolled := roll(v, measure, row, fit.factors[row], tail):
            ultimates, variances = rolled.now, rolled.variances(*variances)

        def tailed(mean: Floats, variance: Floats) -> Moments:
            if step:
                return with_tail_step(mean, variance, tail, *step)
            return with_tail(mean, variance, tail, spread[row])

        moments = tailed(ultimates, variances[0]), tailed(ultimates.sum(), variances[1])
        year = merz_wuthrich_year(v, measure, row, fit, ultimates, variances[0], pattern, step)
        return replace(from_moments(v, measure, row, *moments), next_year=year)

    return Method(measure, "mack", forecast)


def _tail_step(
    v: Valuation, measure: str, row: int, fit: Mack, pattern: Pattern
) -> tuple[float, float] | None:
    """The tail's sigma and standard error, if it is to be a step like any other."""
    rule, tail = pattern.tails.rules[row], pattern.tail[row]
    given, is_estimated = (rule.sigma, rule.standard_error), v.settings.mack.tail == "estimated"
    if given == (None, None) and (not is_estimated or tail == 1):
        return None
    defaults = 0.0, float(abs(tail - 1) * rule.cv)
    if is_estimated and None in given and tail != 1:
        sigma, error = (float(each[row]) for each in tail_errors(fit, pattern.tail))
        if np.isnan(sigma + error):
            message = "The tail's errors cannot be read from these factors, so tail.cv gives them."
            v.flag(row, "tail_fallback", "warning", message, measure, "mack")
        else:
            defaults = sigma, error
    sigma, error = (d if g is None else g for g, d in zip(given, defaults, strict=True))
    return sigma, error
