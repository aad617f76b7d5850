"""Makes the rows of the shifts that were found, and of what inflation costs."""

from datetime import timedelta

import numpy as np

from analytics.shift_causes import Cause
from flows.valuation.experience.data import Experience
from flows.valuation.finance.inflation import InflationCosts
from flows.valuation.shifts.effects import ShiftEffects
from flows.valuation.shifts.heeding import heeded_share
from warehouse.periods import month_end
from warehouse.records.results import Results


def add_shifts(out: Results, data: Experience, found: list[ShiftEffects]) -> None:
    for each in found:
        shift, change = each.shift, each.shift.change
        out.add(
            "shifts",
            segment_id=[data.ids[each.row]],
            kind=shift.cause.value,
            from_date=np.datetime64(month_end(change.after) + timedelta(1)),
            first_seen=np.datetime64(month_end(change.seen)),
            size=np.expm1(change.size),
            is_yearly=shift.is_drift or shift.cause is Cause.INFLATION,
            strength=change.strength,
            has_counts=shift.has_counts,
            rival=shift.rival and shift.rival.value,
            heeded=heeded_share(shift),
        )
        out.add(
            "shift_effects",
            segment_id=data.ids[each.row],
            kind=shift.cause.value,
            measure=np.array([key.measure for key in each.effects]),
            method=np.array([key.method for key in each.effects]),
            effect=list(each.effects.values()),
        )


def add_inflation(out: Results, data: Experience, costs: InflationCosts) -> None:
    for source in dict.fromkeys(costs.implied_from):
        out.add(
            "inflation",
            np.isfinite(costs.one_point) & [each == source for each in costs.implied_from],
            segment_id=data.ids,
            implied_rate=costs.implied_rates,
            implied_from=source,
            future_rate=costs.future_rates,
            cost_of_one_point=costs.one_point,
        )
