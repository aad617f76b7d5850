"""Explains the movement in the discounted reserve since the previous valuation."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from analytics.arrays import Floats, floats
from analytics.discounting import Curve, mid_times, share_after, value_later
from flows.valuation.experience.data import Experience
from flows.valuation.finance.discounting import Discounted, Present
from flows.valuation.movement.prior import Previous, Prior
from warehouse.periods import month_number

STEPS = ("payments", "unwinding", "new_origins", "retired_origins", "changed_rates")


@dataclass(frozen=True)
class DiscountedMovement:
    row: int
    previous_run_id: int
    amounts: dict[str, float]  # the opening reserve, each step, and the closing reserve


def move_discounted(
    data: Experience, previous: Mapping[int, Previous], prior: Prior, discounted: Discounted
) -> list[DiscountedMovement]:
    """Whatever the other steps do not explain is a change in the estimates."""
    found = []
    for row, present in discounted.by_row.items():
        then = previous.get(int(data.ids[row]))
        if then is not None and then.origins["paid"].count():
            moved, closing = _steps(data, row, then, prior, present), float(present.values.sum())
            rest = {"changed_estimates": closing - sum(moved.values()), "closing_reserve": closing}
            found.append(DiscountedMovement(row, then.run_id, moved | rest))
    return found


def _steps(
    data: Experience, row: int, then: Previous, prior: Prior, now: Present
) -> dict[str, float]:
    """A previous valuation that had no rate counts as one at 0%."""
    years = (month_number(data.batch.valuations[-1]) - month_number(then.valued)) / 12
    moved: dict[str, float] = dict.fromkeys(("opening_reserve", *STEPS), 0.0)
    values, paid = now.values.sum(axis=1), data.current["paid"][row]
    places = {origin: at for at, origin in enumerate(data.batch.origins) if not np.isnan(paid[at])}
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
        newly_earned = 1 - prior.covered[row, at] / data.basis.covered[row, at]
        moved["new_origins"] += newly_earned * (paid[at] + on_old_rates)
    moved["new_origins"] += values[list(places.values())].sum()
    return moved


def _flows(rows: pl.DataFrame, origin: date, valued: date) -> tuple[Floats, Floats, Floats]:
    """Return stored payments as amounts, with their starts and ends in years from `valued`."""
    age = month_number(valued) + 1 - month_number(origin)
    start, end = ((floats(rows[name]) - age) / 12 for name in ("from_age_months", "to_age_months"))
    return floats(rows["amount"]), start, end
