"""Findings on a selected reserve that a reviewing actuary would question."""

import numpy as np

from analytics.arrays import Floats
from flows.valuation.case_reserves import carried_measure, years_stale
from flows.valuation.checks_on_high_low import check_high_low
from flows.valuation.patterns import Pattern
from flows.valuation.ultimates import Selected
from flows.valuation.wording import counted, money
from flows.valuation.workings import Valuation
from warehouse.records.results import Severity

MATERIAL = 0.05  # of a segment's reserve
SHORTFALL = 0.01  # of an origin's losses
LATE_DEVELOPMENT = 0.01  # a year


def check_selection(v: Valuation, patterns: dict[str, Pattern], selected: Selected) -> None:
    first = v.batch.losses[0]
    reserves, stale = selected.ultimates - v.current[first], years_stale(v)
    for row in map(int, np.flatnonzero(~np.isnan(reserves).all(axis=1))):
        size = float(np.nansum(np.abs(reserves[row])))
        _check_floors(
            v, row, np.where(stale[row] > 0, np.nan, selected.ultimates[row]), size, patterns
        )
        old = stale[row] >= 1
        if (amount := float(reserves[row, old].sum())) > SHORTFALL * size:
            message = (
                f"The cells of {counted(int(old.sum()), 'origin')} stop a year or more before the "
                f"valuation date. Their {money(amount)} of the selected reserve, like any booked "
                "one, may since have been paid. Load their latest cells."
            )
            v.flag(row, "stale_reserve", "warning", message, first, "selected", amount)
        _check_tail(v, row, patterns, selected, size)
    for measure in v.batch.losses:
        check_high_low(v, measure, patterns[measure])


def _check_floors(
    v: Valuation, row: int, ultimates: Floats, size: float, patterns: dict[str, Pattern]
) -> None:
    floors = {name: v.current[name][row] for name in ("paid", "reported") if name in v.current}
    total = float(np.nansum(ultimates - floors.get("paid", np.nan)))
    if total < -1e-9 * np.nansum(np.abs(ultimates)):
        message = f"The selected reserve is negative, at {money(total)}: it counts on recoveries."
        v.flag(row, "negative_reserve", "warning", message, "paid", "selected", total)
        return
    for name, floor in floors.items():
        short = np.fmax(floor - ultimates, 0)
        under = short > np.maximum(SHORTFALL * np.abs(floor), 1e-9 * size)
        if under.any():
            message = (
                f"The selected ultimate is under {name} losses in "
                f"{counted(int(under.sum()), 'origin')}, by {money(short[under].sum())} in all, "
                f"and most in that of {v.batch.origins[short.argmax()]}."
            )
            amount = float(short[under].sum())
            if name == "paid":
                v.flag(row, "ultimate_below_paid", "warning", message, name, "selected", amount)
            else:
                # It is no warning as far as the book's reported losses have fallen before.
                lasting = floor * np.fmin(patterns[name].factors_to_ultimate[row], 1)
                unexplained = np.fmax(lasting - ultimates, 0)[under].sum()
                severity: Severity = "warning" if unexplained > SHORTFALL * size else "info"
                v.flag(row, "ultimate_below_reported", severity, message, name, "selected", amount)
            return


def _check_tail(
    v: Valuation, row: int, patterns: dict[str, Pattern], selected: Selected, size: float
) -> None:
    """Says what was carried past the last age, and whether development plainly goes on there."""
    measure, ages = carried_measure(v, row) or v.batch.losses[0], v.batch.ages
    if (carried := float(np.nansum(selected.beyond[row]))) > 0:
        message = (
            f"No tail is set, so the selected reserve includes {money(carried)} for what "
            f"{measure} losses show unpaid at {ages[-1]} months, as does the calibrated one in its "
            "own way. The textbook projections of paid leave it out."
        )
        v.flag(row, "case_reserves_carried", "info", message, "paid", "selected", carried)
    rule = v.choices[row].section(v.settings.tail, None, measure)
    if measure == "booked" or rule.method != "none":
        return
    factors = np.nan_to_num(patterns[measure].factors[[row]], nan=1.0)
    step = int(ages[-1] - ages[-2])
    span = max(min(12 // step, factors.shape[1] // 3), 1)  # a year's links, if there are enough
    last, before = factors[0, -span:].prod() - 1, factors[0, -2 * span : -span].prod() - 1
    sizes = np.nan_to_num(selected.ultimates[row])
    if sizes[0] < sizes.mean() / 2:  # a small oldest origin may be still by chance
        last = max(last, 0.3 * before / (1 + before))
    if last < LATE_DEVELOPMENT or (before <= 0 and factors.shape[1] > span):
        return
    decay = float(np.clip(last * (1 + before) / before, 0.3, 0.8)) if before > 0 else 0.3
    tail = 1 + last / (1 + last) * decay / (1 - decay)
    amount = (tail - 1) * float(np.nansum(selected.ultimates[row]))
    if amount > MATERIAL * size:
        message = (
            f"{measure.capitalize()} losses still grow by about {last:.1%} in the "
            f"{span * step} months to age {ages[-1]}, and no tail is set. At the pace of the last "
            f"ages, about {money(amount)} is missing. "
            "Set tail.method."
        )
        v.flag(row, "needs_tail", "warning", message, measure, None, amount)
