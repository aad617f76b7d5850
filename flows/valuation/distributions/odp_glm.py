"""The over-dispersed Poisson model's analytic error, around the volume-weighted chain ladder."""

from analytics.arrays import floats
from analytics.factors import volume_factors
from analytics.mack import with_tail
from analytics.odp_glm import odp_glm
from analytics.tails import tail_variance
from flows.valuation.distributions.method import Forecast, Method
from flows.valuation.distributions.moments import from_moments
from flows.valuation.distributions.rolled import roll
from flows.valuation.patterns import Pattern
from flows.valuation.workings import Valuation


def odp_glm_method(v: Valuation, measure: str, pattern: Pattern) -> Method:
    cells = v.batch.triangles[measure]

    def forecast(row: int) -> Forecast:
        ultimates, own, whole, _ = odp_glm(cells[row])
        variances = own, floats(whole)
        if rolled := roll(v, measure, row, volume_factors(cells[[row]])[0], pattern.tail[row]):
            ultimates, variances = rolled.now, rolled.variances(*variances)
        tail = pattern.tail[row], tail_variance(pattern.tail, pattern.tail_cv)[row]
        origins = with_tail(ultimates, variances[0], *tail)
        return from_moments(
            v, measure, row, origins, with_tail(ultimates.sum(), variances[1], *tail)
        )

    return Method(measure, "odp_glm", forecast, is_extra=True)
