"""The work done on one batch of segments. It needs no database, so it can run on any worker."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.scoring import crps, percentile_of
from analytics.severity import ParetoTail
from flows.settings.model import Settings
from flows.steps.calibration import Borrowing, calibrated_method
from flows.steps.collective_risk import collective_method
from flows.steps.development import Pattern, develop
from flows.steps.forecasts import Method, attempts
from flows.steps.headline import publish_distributions
from flows.steps.movement import Previous, expect_payments, revalue
from flows.steps.selection import Selected, select_ultimates
from flows.steps.triangle_methods import triangle_methods
from flows.steps.valuation import Valuation
from warehouse.batches import Batch
from warehouse.results import Results


@dataclass(frozen=True)
class Job:
    batch: Batch
    settings: Settings
    borrowings: list[Borrowing | str]
    pareto_tails: dict[int, ParetoTail]  # by segment id
    previous: dict[int, Previous]


@dataclass(frozen=True)
class PastJob:
    job: Job
    year: int
    outcomes: Floats  # (segments, origins): paid by the last age


def value_batch(job: Job) -> Results:
    v = Valuation(job.batch, job.settings)
    if _can_project(v):
        patterns = develop(v)
        selected = select_ultimates(v, patterns)
        publish_distributions(v, _methods(v, job, patterns, selected), patterns)
        expect_payments(v, patterns, selected)
        revalue(v, job.previous)
    return v.out


def score_batch(past: PastJob) -> Results:
    """Forecast as a refresh does, but keep only the scores, and the reasons for having none."""
    v = Valuation(past.job.batch, past.job.settings)
    if _can_project(v):
        _score(v, past)
    v.out.keep_only("backtest", {"not_valued", "no_losses", "method_failed"}, f"At {past.year}: ")
    return v.out


def _score(v: Valuation, past: PastJob) -> None:
    patterns = develop(v)
    methods = _methods(v, past.job, patterns, select_ultimates(v, patterns))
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


def _can_project(v: Valuation) -> bool:
    if not v.batch.losses:
        v.out.skip(
            v.ids, "reserve", "there are claim counts but no paid, reported or booked losses"
        )
    elif len(v.batch.ages) < 2:
        v.out.skip(v.ids, "reserve", "the data have a single age, so they show no development")
    return bool(v.batch.losses) and len(v.batch.ages) > 1


def _methods(
    v: Valuation, job: Job, patterns: dict[str, Pattern], selected: Selected
) -> list[Method]:
    return [
        *triangle_methods(v, patterns),
        collective_method(v, selected, job.pareto_tails),
        calibrated_method(v, patterns, job.borrowings),
    ]


def _in_panel(v: Valuation) -> Bools:
    """Ten years by ten, with 55 positive paid cells and ten positive premiums."""
    paid = v.batch.triangles["paid"]
    square = paid.shape[1:] == (10, 10) and v.batch.origin_months == 12 and v.batch.ages[-1] == 120
    return np.asarray(
        square & ((paid > 0).sum(axis=(1, 2)) == 55) & (v.batch.premium > 0).all(axis=1)
    )
