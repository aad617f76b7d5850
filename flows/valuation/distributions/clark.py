"""The standard error of Clark's LDF method."""

from analytics.arrays import CannotValue, NotApplicable, floats
from analytics.mack import with_tail
from analytics.tails import tail_variance
from flows.valuation.distributions.method import Forecast, Method
from flows.valuation.distributions.moments import from_moments
from flows.valuation.patterns import Pattern
from flows.valuation.projections.clark import fit_curves
from flows.valuation.workings import Valuation


def clark_method(v: Valuation, measure: str, pattern: Pattern) -> Method:
    def forecast(row: int) -> Forecast:
        try:
            curved = fit_curves(v, measure, row, None)
        except CannotValue as reason:
            raise NotApplicable(f"it has no range, as {reason}") from None
        tail = floats(pattern.tail[row] if curved.has_tail else 1)
        spread, errors = tail_variance(tail, pattern.tail_cv[row]), curved.reserves
        origins = with_tail(curved.ultimates, errors.variances, tail, spread)
        total = with_tail(curved.ultimates.sum(), floats(errors.total_variance), tail, spread)
        return from_moments(v, measure, row, origins, total)

    return Method(measure, "clark", forecast, is_extra=True)
