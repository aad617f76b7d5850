"""Works out the inflation that the paid chain ladder implies, and the cost of one more point."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats
from analytics.discounting import mid_times
from analytics.factors import develop
from analytics.inflation import implied_rate
from analytics.projections import common_trend
from flows.settings.methods import Inflation
from flows.valuation.estimate import Estimate
from flows.valuation.finance.payments import Payments
from flows.valuation.projections.methods.inflation_adjusted import real_payments

ONE_POINT = 0.01


@dataclass(frozen=True)
class InflationCosts:
    """Arrays are (segments,), with NaN for what is unknown."""

    implied_rates: Floats
    implied_from: list[str | None]
    future_rates: Floats
    one_point: Floats


def cost_inflation(estimate: Estimate, payments: Payments) -> InflationCosts:
    data, inputs = estimate.data, estimate.projections.inputs
    implied, future = np.full((2, len(data.ids)), np.nan)
    sources: list[str | None] = [None] * len(data.ids)
    if restated := estimate.projections.restatement:
        implied = np.where(
            data.is_event, np.nan, common_trend(restated.average_payments, data.batch.years)
        )
        sources = ["average_payments" if np.isfinite(each) else None for each in implied]
    paid, rules = data.current["paid"], estimate.choices.sections(Inflation)
    plain = np.nansum(develop(paid, estimate.patterns["paid"].to_last_age) - paid, axis=1)
    for row, real in real_payments(inputs, np.ones(len(plain))).items():
        if np.isfinite(rate := implied_rate(real.amounts, real.times, real.known, plain[row])):
            implied[row], sources[row] = rate, "index"
        if rules[row].future is not None:
            rate_in = rules[row].rates_from(int(real.known.times[-1]) + 1)
            future[row] = rate_in(data.batch.valuations[-1].year + 1)
    rises = (1 + ONE_POINT) ** mid_times(payments.starts, payments.ends) - 1
    costs = np.where(payments.is_known, (payments.amounts * rises).sum(axis=(1, 2)), np.nan)
    return InflationCosts(implied, sources, future, costs)
