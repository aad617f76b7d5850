"""Makes the rows of a segment's distributions, draws, one-year views and summary."""

import numpy as np

from analytics.arrays import floats
from flows.valuation.distributions.forecast import MethodRange, NextYear
from flows.valuation.distributions.one_year import NORMAL_CAPITAL
from flows.valuation.distributions.ranges import Headline, Ranges
from flows.valuation.distributions.summary import HeadlineSummary
from flows.valuation.estimate import Estimate
from flows.valuation.experience.data import Experience
from flows.valuation.rows.workings import add_workings
from warehouse.records.results import DrawSet, Results


def add_ranges(out: Results, estimate: Estimate, ranges: Ranges) -> None:
    """Draws are kept for each simulated method, and for the headline."""
    for each in ranges.each:
        is_headline = ranges.headline is not None and each.forecast is ranges.headline.forecast
        add_range(
            out, estimate, ranges.row, each, with_draws=each.forecast.simulated or is_headline
        )
    for (measure, _), year in ranges.next_years.items():
        _add_next_year(out, estimate.data, ranges.row, measure, year)


def add_range(
    out: Results, estimate: Estimate, row: int, found: MethodRange, *, with_draws: bool
) -> None:
    data, forecast = estimate.data, found.forecast
    probabilities = floats(estimate.choices.settings.simulation.probabilities)
    keys = {"segment_id": data.ids[row], "measure": found.measure, "method": found.method}
    for summary, where, origin in (
        (forecast.total, np.array(True), None),
        (forecast.by_origin, data.held(found.measure)[row], data.batch.origin_dates),
    ):
        moments = {"mean": summary.mean, "sd": summary.sd, "net_of": data.net_of(found.measure)}
        out.add("distributions", where, origin=origin, **moments, **keys)
        out.add(
            "percentiles",
            where[..., None] & np.isfinite(summary.percentiles),
            origin=None if origin is None else origin[:, None],
            probability=probabilities,
            reserve=summary.percentiles,
            tvar=summary.tvar,
            **keys,
        )
    for workings in forecast.workings:
        add_workings(workings, out, data)
    if with_draws:
        with np.errstate(over="ignore"):
            draws = forecast.sample.astype(np.float32)
        labels = int(data.ids[row]), found.measure, found.method
        out.draw_sets.append(DrawSet(*labels, forecast.simulated, draws))


def _add_next_year(out: Results, data: Experience, row: int, measure: str, year: NextYear) -> None:
    keys = {"segment_id": data.ids[row], "measure": measure, "method": year.method}
    if year.releases is None:
        out.add("one_year", future_year=1, sd=year.sd, p99_5=year.p99_5, **keys)
        return
    total, own = (
        np.sqrt(np.maximum(each, 0)) for each in (year.releases.total, year.releases.by_origin[0])
    )
    for where, sd, columns in (
        (np.isfinite(total), total, {"future_year": np.arange(len(total)) + 1}),
        (data.held(measure)[row], own, {"future_year": 1, "origin": data.batch.origin_dates}),
    ):
        out.add("one_year", where, sd=sd, p99_5=sd * NORMAL_CAPITAL, **columns, **keys)


def add_summary(
    out: Results, data: Experience, headline: Headline, summary: HeadlineSummary
) -> None:
    out.add(
        "summaries",
        True,
        segment_id=data.ids[headline.row],
        measure=headline.measure,
        method=headline.method,
        mean=headline.forecast.total.mean,
        sd=headline.forecast.total.sd,
        booked_reserve=summary.booked_reserve,
        comparable_booked_reserve=summary.comparable_booked_reserve,
        booked_probability=summary.booked_probability,
        selected_reserve=summary.selected_reserve,
        comparable_selected_reserve=summary.comparable_selected_reserve,
        selected_probability=summary.selected_probability,
        **summary.percentiles,
    )
