"""Findings on a headline that a reviewing actuary would question."""

import numpy as np

from analytics.scoring import percentile_of
from flows.valuation.case_reserves import years_stale
from flows.valuation.distributions.method import Forecast, Method
from flows.valuation.patterns import Pattern
from flows.valuation.wording import counted, money
from flows.valuation.workings import Valuation

FAR, FAR_IF_UNLIKELY = 0.25, 0.1  # of the larger of two reserves
MATERIAL = 0.05  # of a segment's reserve


def check_headline(
    v: Valuation,
    row: int,
    method: Method,
    forecast: Forecast,
    selected: float,
    patterns: dict[str, Pattern],
) -> None:
    mean, labels = float(forecast.total.mean), (method.measure, method.name)
    middle = mean if np.isfinite(mean) else float(np.median(forecast.sample))
    larger, gap = max(abs(middle), abs(selected)), abs(middle - selected)
    rounding = 1e-4 * np.nansum(abs(v.current[method.measure][row]))
    if gap > FAR_IF_UNLIKELY * larger and gap > rounding:
        place = percentile_of(forecast.sample, selected)
        if gap > FAR * larger or not 0.05 <= place <= 0.95:
            message = (
                f"The headline is {money(middle)} and the selected reserve {money(selected)}, "
                f"which is at its percentile {100 * place:.0f}. mart.reserves shows each method."
            )
            if np.isnan(v.batch.premium[row]).all() and v.batch.losses[-1] != "booked":
                message += " With no premium, the headline takes near origins as alike in size."
            v.flag(row, "headline_far_from_selected", "warning", message, *labels, gap)
    if method.name == "calibrated" and forecast.reaches == "reported":
        _check_case_reserves(v, row, forecast, patterns["reported"])
    if middle < 0 and not selected < 0 and "paid" in v.current:
        message = f"The headline reserve is negative, at {money(middle)}: it counts on recoveries."
        v.flag(row, "negative_reserve", "warning", message, *labels, middle)


def _check_case_reserves(v: Valuation, row: int, forecast: Forecast, reported: Pattern) -> None:
    """Savings that the book's own reported losses have shown before are no cause for doubt."""
    lasting = v.current["reported"][row] * np.fmin(reported.factors_to_ultimate[row], 1)
    cases = (lasting - v.current["paid"][row]) * (years_stale(v)[row] == 0)
    short = cases - forecast.by_origin.mean
    under = short > forecast.by_origin.sd
    if (amount := float(short[under].sum())) > MATERIAL * abs(forecast.total.mean):
        message = (
            f"In {counted(int(under.sum()), 'origin')} the headline is well under the case "
            f"reserves, by {money(amount)} in all, and most in that of "
            f"{v.batch.origins[np.nanargmax(short)]}. If those will be paid, select such ultimates "
            "and put selected first in summary.methods."
        )
        v.flag(row, "headline_below_case", "warning", message, "reported", "calibrated", amount)
