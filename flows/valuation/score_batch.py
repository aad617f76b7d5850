"""The back-test of one batch: its forecasts at a past date, against what was then paid."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.distributions import midpoints
from analytics.scoring import crps, percentile_of
from flows.valuation.distributions.calibrated import calibrated_method
from flows.valuation.distributions.catalogue import distribution_methods
from flows.valuation.distributions.mack import mack_method
from flows.valuation.distributions.method import Forecast, Method, attempts
from flows.valuation.job import Job
from flows.valuation.patterns import develop, select_pattern
from flows.valuation.prior import prior_of
from flows.valuation.ultimates import Selected, select_ultimates
from flows.valuation.workings import Valuation
from warehouse.records.batch import Batch
from warehouse.records.results import DrawSet, Results

MATURE_MONTHS = 120  # from which a reported or booked ultimate may be scored against payments
CLOSING_DRAWS = 2000  # only a mean is wanted of them
AROUND_SELECTED = ("selected", "collective_risk")


@dataclass(frozen=True)
class PastJob:
    job: Job
    year: int
    outcomes: Floats  # (segments, origins): paid by the last age
    later: Batch  # the same origins, a year on


def score_batch(past: PastJob) -> Results:
    """Forecast as a refresh does, but keep only the scores, and the reasons for having none.

    The draws of the first of `summary.methods` come back too, for company totals.
    """
    v = Valuation(past.job.batch, past.job.settings)
    v.probabilities = midpoints(1000)  # so that an origin's percentiles can stand for its draws
    if v.can_project():
        _score(v, past)
    reasons = {"not_valued", "no_losses", "method_failed"}
    v.out.keep_only(
        {"backtest", "backtest_origins", "backtest_one_year"}, reasons, f"At {past.year}: "
    )
    return v.out.finished()


def _score(v: Valuation, past: PastJob) -> None:
    patterns = develop(v)
    selected = select_ultimates(v, patterns, prior_of(v, {}))
    methods = distribution_methods(v, past.job, patterns, selected)
    held = v.held("paid")
    by_origin = np.where(held, past.outcomes - v.current["paid"], 0.0)
    actuals, panel = by_origin.sum(axis=1), _in_panel(v)
    closing = _closing_ultimates(v, past)
    premium = np.where(held, v.batch.premium, 0.0).sum(axis=1)
    v.out.skip(v.ids[np.isnan(actuals)], "backtest", "a paid cell at the last age is missing")
    for row in map(int, np.flatnonzero(~np.isnan(actuals))):
        for method, forecast in attempts(v, _comparable(v, row, methods, selected), row):
            keys = {"segment_id": v.ids[row], "valuation_year": past.year}
            labels = {"measure": method.measure, "method": method.name}
            v.out.add(
                "backtest",
                horizon_months=v.batch.ages[-1],
                sd=forecast.total.sd,
                premium=premium[row],
                in_panel=panel[row],
                amount_unit=v.unit(row),
                **scores(forecast.sample, float(forecast.total.mean), actuals[row]),
                **keys,
                **labels,
            )
            _score_origins(v, row, forecast, by_origin[row], keys | labels)
            if (year := forecast.next_year) and (row, method.measure, method.name) in closing:
                rise = closing[row, method.measure, method.name] - year.ultimate
                v.out.add(
                    "backtest_one_year",
                    method=year.method,
                    sd=year.sd,
                    p99_5=year.p99_5,
                    actual=rise,
                    percentile=percentile_of(year.quantiles, rise),
                    crps=crps(year.quantiles, rise),
                    amount_unit=v.unit(row),
                    in_panel=panel[row],
                    **keys,
                )
            if (method.measure, method.name) == ("paid", v.settings.summary.methods[0]):
                draws = np.clip(forecast.sample, -1e38, 1e38).astype(np.float32)
                v.out.draw_sets.append(DrawSet(int(v.ids[row]), "paid", method.name, True, draws))


def _closing_ultimates(v: Valuation, past: PastJob) -> dict[tuple[int, str, str], float]:
    """By row, measure and method: the same origins' ultimate, estimated again a year later."""
    few = v.settings.simulation.model_copy(update={"draws": CLOSING_DRAWS})
    later = Valuation(past.later, v.settings.model_copy(update={"simulation": few}))
    if not later.can_project():
        return {}
    patterns = {m: select_pattern(later, m, cells) for m, cells in later.batch.triangles.items()}
    methods = [mack_method(later, "paid", patterns["paid"])]
    methods.append(calibrated_method(later, patterns, past.job.borrowings))
    then, now = v.positions["paid"], later.positions["paid"]
    has_aged = (now.ages >= np.minimum(then.ages + 12, then.grid[-1])).all(axis=1)
    return {
        (row, method.measure, method.name): forecast.next_year.ultimate
        for row in map(int, np.flatnonzero(has_aged))
        for method, forecast in attempts(later, methods, row)
        if forecast.next_year
    }


def scores(sample: Floats, mean: Floats | float, actual: Floats | float) -> dict[str, Any]:
    """The score of a distribution with a log-t tail is infinite, like its mean."""
    return {
        "mean": mean,
        "actual": actual,
        "percentile": percentile_of(sample, actual),
        "crps": np.where(np.isnan(mean), np.nan, crps(sample, actual)),
    }


def _score_origins(
    v: Valuation, row: int, forecast: Forecast, actuals: Floats, keys: dict[str, object]
) -> None:
    ages, each = v.positions["paid"].ages[row], forecast.by_origin
    known = np.isfinite(each.percentiles).all(axis=1)
    places = np.flatnonzero((ages < v.batch.ages[-1]) & known)
    columns = scores(each.percentiles[places], each.mean[places], actuals[places])
    columns |= {"origin": v.batch.origin_dates[places], "age_months": ages[places]}
    v.out.add("backtest_origins", True, **columns, **keys)


def _comparable(v: Valuation, row: int, methods: list[Method], selected: Selected) -> list[Method]:
    """At a young age a reported or booked ultimate holds much that is not yet due to be paid."""
    if v.batch.ages[-1] >= MATURE_MONTHS:
        return methods
    kept = []
    for method in methods:
        if method.measure == "paid" and (
            method.name not in AROUND_SELECTED or selected.from_paid_alone[row]
        ):
            kept.append(method)
            continue
        reason = (
            f"it rests on reported or booked losses, which payments to {v.batch.ages[-1]} months "
            "cannot test"
        )
        v.out.skip(v.ids[row], method.name, reason, method.measure, expected=True)
    return kept


def _in_panel(v: Valuation) -> Bools:
    """Ten years by ten, with 55 positive paid cells and ten positive premiums."""
    paid = v.batch.triangles["paid"]
    square = paid.shape[1:] == (10, 10) and v.batch.origin_months == 12 and v.batch.ages[-1] == 120
    return np.asarray(
        square & ((paid > 0).sum(axis=(1, 2)) == 55) & (v.batch.premium > 0).all(axis=1)
    )
