"""Clark's LDF method has a standard error, from the process and from its fitted curve."""

from dataclasses import replace

from analytics.arrays import CannotValue, NotApplicable, floats
from analytics.mack import with_tail
from analytics.tails import tail_variance
from flows.settings.methods import Clark
from flows.valuation.distributions.forecast import DistributionInputs, Forecast, Forecaster
from flows.valuation.distributions.reserves import from_moments
from flows.valuation.projections.methods.clark import ClarkFit, fit_curves


def forecasters(inputs: DistributionInputs) -> list[Forecaster]:
    estimate, measure = inputs.estimate, inputs.estimate.data.batch.losses[0]
    pattern = estimate.patterns[measure]
    projected = {
        each.row: each
        for each in estimate.projections.workings
        if isinstance(each, ClarkFit) and (each.measure, each.method) == (measure, "clark")
    }

    def forecast(row: int) -> Forecast:
        try:
            rule = estimate.choices[row].section(Clark)
            fit = projected.get(row) or fit_curves(estimate.data, rule, row, measure, "clark", None)
        except CannotValue as reason:
            raise NotApplicable(f"it has no range, as {reason}") from None
        tail = floats(pattern.tail[row] if fit.has_tail else 1)
        spread, errors = tail_variance(tail, pattern.tail_cv[row]), fit.reserves[fit.chosen]
        origins = with_tail(fit.ultimates, errors.variances, tail, spread)
        total = with_tail(fit.ultimates.sum(), floats(errors.total_variance), tail, spread)
        result = from_moments(inputs, measure, row, origins, total)
        return (
            result if row in projected else replace(result, findings=fit.findings, workings=[fit])
        )

    return [Forecaster(measure, "clark", forecast)]
