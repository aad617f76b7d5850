"""Works out the inflation that the paid chain ladder implies, and the cost of one more point."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats
from analytics.discounting import mid_times
from analytics.inflation import implied_rate
from analytics.projections import common_trend
from flows.settings.methods import Inflation
from flows.valuation.estimate import Estimate
from flows.valuation.finance.payments import Payments
from flows.valuation.projections.methods.inflation_adjusted import future_rates, index_by
from warehouse.periods import month_number

ONE_POINT = 0.01


@dataclass(frozen=True)
class InflationCosts:
    """Arrays are (segments,), with NaN for what is unknown."""

    implied_rates: Floats
    implied_from: list[str | None]
    future_rates: Floats
    one_point: Floats


def cost_inflation(estimate: Estimate, payments: Payments) -> InflationCosts:
    data = estimate.data
    implied, future = np.full((2, len(data.ids)), np.nan)
    sources: list[str | None] = [None] * len(data.ids)
    if restated := estimate.projections.restatement:
        implied = np.where(
            data.is_event, np.nan, common_trend(restated.average_payments, data.batch.years)
        )
        sources = ["average_payments" if np.isfinite(each) else None for each in implied]
    batch, settings = data.batch, estimate.choices.settings
    paid, valued = batch.triangles["paid"], batch.valuations[-1]
    for row, rule in enumerate(estimate.choices.sections(Inflation)):
        if not (now := index_by(settings, rule, month := month_number(valued))):
            continue
        if rule.future is not None:
            future[row] = future_rates(rule, now, month)(valued.year + 1)
        # Cells inside the year are left out, as the noise in reading them would pass for inflation.
        is_held = ~np.isnan(paid[row])
        last = int(batch.cell_months[is_held].max(initial=0))
        known, is_young = index_by(settings, rule, last), is_held.sum(axis=1).max() < 3
        if known and not (data.is_event[row] or is_young):
            cells, first = paid[row] * data.signs[row], (last + 1) // 12
            if np.isfinite(rate := implied_rate(cells, batch.years, batch.ages / 12, known, first)):
                implied[row], sources[row] = rate, "index"
    rises = (1 + ONE_POINT) ** mid_times(payments.starts, payments.ends) - 1
    costs = np.where(payments.is_known, (payments.amounts * rises).sum(axis=(1, 2)), np.nan)
    return InflationCosts(implied, sources, future, costs)
