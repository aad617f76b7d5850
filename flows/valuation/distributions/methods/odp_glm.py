"""The over-dispersed Poisson model has an analytic error around the volume-weighted ladder."""

from analytics.arrays import floats
from analytics.factors import volume_factors
from analytics.mack import with_tail
from analytics.odp_glm import odp_glm
from analytics.tails import tail_variance
from flows.valuation.distributions.forecast import DistributionInputs, Forecast, Forecaster
from flows.valuation.distributions.interim import interim_adjustment
from flows.valuation.distributions.reserves import from_moments


def forecasters(inputs: DistributionInputs) -> list[Forecaster]:
    data, measure = inputs.estimate.data, inputs.estimate.data.batch.losses[0]
    cells, pattern = data.batch.triangles[measure], inputs.estimate.patterns[measure]

    def forecast(row: int) -> Forecast:
        ultimates, own, whole, _ = odp_glm(cells[row])
        variances, factors = (own, floats(whole)), volume_factors(cells[[row]])[0]
        if adjustment := interim_adjustment(data, measure, row, factors, pattern.tail[row]):
            ultimates, variances = adjustment.now, adjustment.variances(*variances)
        tail = pattern.tail[row], tail_variance(pattern.tail, pattern.tail_cv)[row]
        origins = with_tail(ultimates, variances[0], *tail)
        total = with_tail(ultimates.sum(), variances[1], *tail)
        return from_moments(inputs, measure, row, origins, total)

    return [Forecaster(measure, "odp_glm", forecast)]
