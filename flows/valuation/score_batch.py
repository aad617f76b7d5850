"""The back-test of one batch: its forecasts at a past date, against what was then paid."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.scoring import crps, percentile_of
from flows.valuation.distributions.catalogue import distribution_methods
from flows.valuation.distributions.method import attempts
from flows.valuation.job import Job
from flows.valuation.patterns import develop
from flows.valuation.ultimates import select_ultimates
from flows.valuation.workings import Valuation
from warehouse.records.results import Results


@dataclass(frozen=True)
class PastJob:
    job: Job
    year: int
    outcomes: Floats  # (segments, origins): paid by the last age


def score_batch(past: PastJob) -> Results:
    """Forecast as a refresh does, but keep only the scores, and the reasons for having none."""
    v = Valuation(past.job.batch, past.job.settings)
    if v.can_project():
        _score(v, past)
    v.out.keep_only("backtest", {"not_valued", "no_losses", "method_failed"}, f"At {past.year}: ")
    return v.out


def _score(v: Valuation, past: PastJob) -> None:
    patterns = develop(v)
    methods = distribution_methods(v, past.job, patterns, select_ultimates(v, patterns))
    held = v.held("paid")
    actuals = np.where(held, past.outcomes - v.current["paid"], 0.0).sum(axis=1)
    premium, panel = np.where(held, v.batch.premium, 0.0).sum(axis=1), _in_panel(v)
    v.out.skip(v.ids[np.isnan(actuals)], "backtest", "a paid cell at the last age is missing")
    for row in map(int, np.flatnonzero(~np.isnan(actuals))):
        for method, forecast in attempts(v, methods, row):
            # The score of a distribution with a log-t tail is infinite, like its mean.
            score = np.nan if np.isnan(forecast.total.mean) else crps(forecast.sample, actuals[row])
            v.out.add(
                "backtest",
                segment_id=v.ids[row],
                valuation_year=past.year,
                horizon_months=v.batch.ages[-1],
                measure=method.measure,
                method=method.name,
                mean=forecast.total.mean,
                sd=forecast.total.sd,
                actual=actuals[row],
                percentile=percentile_of(forecast.sample, actuals[row]),
                crps=score,
                premium=premium[row],
                in_panel=panel[row],
            )


def _in_panel(v: Valuation) -> Bools:
    """Ten years by ten, with 55 positive paid cells and ten positive premiums."""
    paid = v.batch.triangles["paid"]
    square = paid.shape[1:] == (10, 10) and v.batch.origin_months == 12 and v.batch.ages[-1] == 120
    return np.asarray(
        square & ((paid > 0).sum(axis=(1, 2)) == 55) & (v.batch.premium > 0).all(axis=1)
    )
