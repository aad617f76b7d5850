"""The movement in the discounted reserve since the previous valuation."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl

from analytics.arrays import Floats, floats
from analytics.discounting import Curve, mid_times, share_after, value_later
from flows.valuation.finance.discounting import Present
from flows.valuation.job import Previous
from flows.valuation.prior import Prior
from flows.valuation.workings import Valuation
from warehouse.periods import month_number

STEPS = ("payments", "unwinding", "new_origins", "retired_origins", "changed_rates")


def move_discounted(
    v: Valuation, previous: Mapping[int, Previous], prior: Prior, presents: dict[int, Present]
) -> None:
    for row, present in presents.items():
        then = previous.get(int(v.ids[row]))
        if then is None or not then.origins["paid"].count():
            continue
        moved = _steps(v, row, then, prior, present)
        closing = float(present.values.sum())
        v.out.add(
            "discounted_movements",
            segment_id=v.ids[row],
            previous_run_id=then.run_id,
            changed_estimates=closing - sum(moved.values()),
            closing_reserve=closing,
            **moved,
        )


def _steps(v: Valuation, row: int, then: Previous, prior: Prior, now: Present) -> dict[str, float]:
    """A previous valuation that had no rate counts as one at 0%."""
    years = (month_number(v.batch.valuations[-1]) - month_number(then.valued)) / 12
    moved: dict[str, float] = dict.fromkeys(("opening_reserve", *STEPS), 0.0)
    values, paid = now.values.sum(axis=1), v.current["paid"][row]
    places = {origin: at for at, origin in enumerate(v.batch.origins) if not np.isnan(paid[at])}
    old = then.origins.drop_nulls("paid").select("origin", "ultimate", "paid")
    for origin, ultimate, paid_then in old.rows():
        rows = then.payments.filter(origin=origin)
        curve = then.curves[rows["curve"][0]] if rows.height else Curve.flat(0)
        flows = _flows(rows.drop_nulls("amount"), origin, then.valued)
        opening = value_later(*flows, curve).sum() if rows.height else ultimate - paid_then
        moved["opening_reserve"] += opening
        if (at := places.pop(origin, None)) is None:
            moved["retired_origins"] -= opening
            continue
        moved["payments"] -= paid[at] - paid_then
        if rows.height:
            due = flows[0] @ (1 - share_after(flows[1], flows[2], years))
            moved["unwinding"] += due + value_later(*flows, curve, years).sum() - opening
        times = mid_times(now.starts[at], now.ends[at])
        on_old_rates = now.amounts[at] @ curve.forward_factors(times, years)
        if not np.isclose(values[at], on_old_rates, rtol=1e-12, atol=0):
            moved["changed_rates"] += values[at] - on_old_rates
        newly_earned = 1 - prior.covered[row, at] / v.basis.covered[row, at]
        moved["new_origins"] += newly_earned * (paid[at] + on_old_rates)
    moved["new_origins"] += values[list(places.values())].sum()
    return moved


def _flows(rows: pl.DataFrame, origin: date, valued: date) -> tuple[Floats, Floats, Floats]:
    age = month_number(valued) + 1 - month_number(origin)
    start, end = ((floats(rows[name]) - age) / 12 for name in ("from_age_months", "to_age_months"))
    return floats(rows["amount"]), start, end
