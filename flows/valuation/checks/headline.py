"""Findings on a headline that a reviewing actuary would question."""

from collections.abc import Iterator

import numpy as np

from analytics.scoring import percentile_of
from flows.valuation.distributions.ranges import Headline
from flows.valuation.distributions.summary import HeadlineSummary
from flows.valuation.estimate import Estimate
from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import counted, money
from flows.valuation.projections.carrying import years_stale
from warehouse.records.results import Finding

FAR, FAR_IF_UNLIKELY = 0.25, 0.1  # of the larger of two reserves
MATERIAL = 0.05  # of a segment's reserve


def check_headline(
    estimate: Estimate, headline: Headline, summary: HeadlineSummary
) -> Iterator[Finding]:
    data, row, forecast = estimate.data, headline.row, headline.forecast
    mean, selected = float(forecast.total.mean), summary.comparable_selected_reserve
    about = headline.measure, headline.method
    middle = mean if np.isfinite(mean) else float(np.median(forecast.sample))
    larger, gap = max(abs(middle), abs(selected)), abs(middle - selected)
    rounding = 1e-4 * np.nansum(abs(data.current[headline.measure][row]))
    if gap > FAR_IF_UNLIKELY * larger and gap > rounding:
        place = percentile_of(forecast.sample, selected)
        if gap > FAR * larger or not 0.05 <= place <= 0.95:
            message = (
                f"The headline is {money(middle)} and the selected reserve {money(selected)}, "
                f"which is at its percentile {100 * place:.0f}. mart.reserves shows each method."
            )
            if np.isnan(data.batch.premium[row]).all() and data.batch.losses[-1] != "booked":
                message += " With no premium, the headline takes near origins as alike in size."
            kind = Kind.HEADLINE_FAR_FROM_SELECTED
            yield from kind.about(data.ids[row], message, *about, amount=gap)
    if headline.method == "calibrated" and forecast.runs_to == "reported":
        yield from _check_case_reserves(estimate, headline)
    if middle < 0 and not selected < 0 and "paid" in data.current:
        message = f"The headline reserve is negative, at {money(middle)}: it counts on recoveries."
        yield from Kind.NEGATIVE_RESERVE.about(data.ids[row], message, *about, amount=middle)


def _check_case_reserves(estimate: Estimate, headline: Headline) -> Iterator[Finding]:
    """Savings that the book's own reported losses have shown before are no cause for doubt."""
    data, row, forecast = estimate.data, headline.row, headline.forecast
    falls = np.fmin(estimate.patterns["reported"].factors_to_ultimate[row], 1)
    cases = data.current["reported"][row] * falls - data.current["paid"][row]
    short = cases * (years_stale(data)[row] == 0) - forecast.by_origin.mean
    under = short > forecast.by_origin.sd
    if (amount := float(short[under].sum())) > MATERIAL * abs(forecast.total.mean):
        message = (
            f"In {counted(int(under.sum()), 'origin')} the headline is well under the case "
            f"reserves, by {money(amount)} in all, and most in that of "
            f"{data.batch.origins[np.nanargmax(short)]}. If those will be paid, select such "
            "ultimates and put selected first in summary.methods."
        )
        yield from Kind.HEADLINE_BELOW_CASE.about(
            data.ids[row], message, "reported", "calibrated", amount=amount
        )
