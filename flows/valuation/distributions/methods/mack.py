"""Mack's method gives the chain ladder's error. A tail is a shared factor, or one more link."""

from dataclasses import replace

import numpy as np

from analytics.arrays import CannotValue, Floats
from analytics.mack import Mack, mack, tail_errors, with_tail, with_tail_step
from analytics.tails import tail_variance
from flows.valuation.distributions.forecast import DistributionInputs, Forecast, Forecaster
from flows.valuation.distributions.interim import UNDEFINED, interim_adjustment
from flows.valuation.distributions.one_year import merz_wuthrich_year
from flows.valuation.distributions.reserves import Moments, from_moments
from flows.valuation.estimate import Estimate
from flows.valuation.findings.kinds import Kind
from warehouse.records.results import Finding


def forecasters(inputs: DistributionInputs) -> list[Forecaster]:
    return [_forecaster(inputs, measure) for measure in inputs.estimate.data.batch.losses]


def _forecaster(inputs: DistributionInputs, measure: str) -> Forecaster:
    estimate, data, pattern = (
        inputs.estimate,
        inputs.estimate.data,
        inputs.estimate.patterns[measure],
    )
    fit = mack(data.batch.triangles[measure], estimate.choices.settings.mack.sigma)
    spread = tail_variance(pattern.tail, pattern.tail_cv)

    def forecast(row: int) -> Forecast:
        if np.isnan(fit.ultimates[row]).any():
            raise CannotValue(UNDEFINED)
        if np.isnan(fit.total_variance[row]):
            raise CannotValue("an age that it needs has too few ratios for a sigma")
        tail, (step, findings) = pattern.tail[row], _tail_step(estimate, measure, row, fit)
        ultimates, variances = fit.ultimates[row], (fit.variances[row], fit.total_variance[row])
        if adjustment := interim_adjustment(data, measure, row, fit.factors[row], tail):
            ultimates, variances = adjustment.now, adjustment.variances(*variances)

        def tailed(mean: Floats, variance: Floats) -> Moments:
            if step:
                return with_tail_step(mean, variance, tail, *step)
            return with_tail(mean, variance, tail, spread[row])

        moments = tailed(ultimates, variances[0]), tailed(ultimates.sum(), variances[1])
        year = merz_wuthrich_year(data, measure, row, fit, ultimates, variances, pattern, step)
        result = from_moments(inputs, measure, row, *moments)
        return replace(result, next_year=year, findings=findings)

    return Forecaster(measure, "mack", forecast)


def _tail_step(
    estimate: Estimate, measure: str, row: int, fit: Mack
) -> tuple[tuple[float, float] | None, list[Finding]]:
    """Return the tail's sigma and standard error, if it is to be a step like any other."""
    pattern, is_estimated = (
        estimate.patterns[measure],
        estimate.choices.settings.mack.tail == "estimated",
    )
    rule, tail, findings = pattern.tails.rules[row], pattern.tail[row], list[Finding]()
    given = rule.sigma, rule.standard_error
    if given == (None, None) and (not is_estimated or tail == 1):
        return None, []
    sigma, error = 0.0, float(abs(tail - 1) * rule.cv)
    if is_estimated and None in given and tail != 1:
        read = [float(each[row]) for each in tail_errors(fit, pattern.tail)]
        if np.isnan(read).any():
            message = "The tail's errors cannot be read from these factors, so tail.cv gives them."
            findings = Kind.TAIL_FALLBACK.about(estimate.data.ids[row], message, measure, "mack")
        else:
            sigma, error = read
    sigma = sigma if rule.sigma is None else rule.sigma
    return (sigma, error if rule.standard_error is None else rule.standard_error), findings
