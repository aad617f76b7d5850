"""The back-test of one batch. It forecasts as a refresh does, and keeps only the scores."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.distributions import midpoints
from flows.settings.registry import DISTRIBUTION_METHODS
from flows.valuation.backtest.scores import Score, ScoredRange
from flows.valuation.checks.development import check_development
from flows.valuation.checks.experience import check_experience
from flows.valuation.choices import BatchChoices
from flows.valuation.distributions.catalogue import all_forecasters, attempts
from flows.valuation.distributions.forecast import DistributionInputs, Forecaster, MethodRange
from flows.valuation.estimate import Estimate, estimate_ultimates
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind, not_valued
from flows.valuation.job import Job
from flows.valuation.movement.prior import prior_of
from flows.valuation.rows.backtest import add_scores
from warehouse.records.batch import Batch
from warehouse.records.results import Finding, Results

MATURE_MONTHS = 120  # from which a reported or booked ultimate may be scored against payments
ORIGIN_POINTS = midpoints(1000)  # so many of an origin's percentiles stand for its draws
CLOSING_DRAWS = 2000  # only a mean is wanted of them
ONE_YEAR_METHODS = ("mack", "calibrated")
REASONS = {kind.check_name for kind in (Kind.NOT_VALUED, Kind.NO_LOSSES, Kind.METHOD_FAILED)}


@dataclass(frozen=True)
class PastJob:
    job: Job
    year: int
    outcomes: Floats  # (segments, origins): paid by the last age
    later: Batch  # the same origins, a year on


def score_batch(past: PastJob) -> Results:
    """Return the scores, and the reasons for having none."""
    choices = BatchChoices.of(past.job.batch, past.job.settings)
    data = Experience.of(past.job.batch, choices)
    out, findings = Results(), check_experience(data)
    if not data.why_not_projected:
        estimate = estimate_ultimates(data, choices, prior_of(data, {}), past.job.calibrations)
        findings += [*estimate.findings, *check_development(data, estimate.patterns)]
        for outcome in _score(estimate, past):
            if isinstance(outcome, Finding):
                findings.append(outcome)
            else:
                add_scores(out, estimate, past.year, outcome)
    out.report(
        each._replace(message=f"At {past.year}: {each.message}")
        for each in findings
        if each.check_name in REASONS
    )
    return out.finished()


def _score(estimate: Estimate, past: PastJob) -> Iterator[ScoredRange | Finding]:
    data, held = estimate.data, estimate.data.held("paid")
    forecasters = all_forecasters(DistributionInputs(estimate, {}, ORIGIN_POINTS))
    by_origin = np.where(held, past.outcomes - data.current["paid"], 0.0)
    actuals, premium = by_origin.sum(axis=1), np.where(held, data.batch.premium, 0.0).sum(axis=1)
    closing, panel, paid_alone = (
        _closing_ultimates(data, past),
        _in_panel(data.batch),
        estimate.selected.from_paid_alone,
    )
    reason = "a paid cell at the last age is missing"
    yield from not_valued(data.ids[np.isnan(actuals)], "backtest", reason)
    for row in map(int, np.flatnonzero(~np.isnan(actuals))):
        testable, reasons = _testable(data, row, forecasters, bool(paid_alone[row]))
        yield from reasons
        for outcome in attempts(estimate, testable, row):
            if isinstance(outcome, Finding):
                yield outcome
                continue
            forecast, each, year = outcome.forecast, outcome.forecast.by_origin, None
            is_open = data.positions["paid"].ages[row] < data.batch.ages[-1]
            places = np.flatnonzero(is_open & np.isfinite(each.percentiles).all(axis=1))
            if forecast.next_year and (key := (row, outcome.measure, outcome.method)) in closing:
                rise = closing[key] - forecast.next_year.ultimate
                year = Score.of(forecast.next_year.quantiles, 0.0, rise)
            yield ScoredRange(
                row=row,
                scored=outcome,
                premium=premium[row],
                in_panel=panel[row],
                total=Score.of(forecast.sample, float(forecast.total.mean), actuals[row]),
                places=places,
                by_origin=Score.of(
                    each.percentiles[places], each.mean[places], by_origin[row, places]
                ),
                next_year=year,
            )


def _closing_ultimates(data: Experience, past: PastJob) -> dict[tuple[int, str, str], float]:
    """Estimate the same origins' ultimate again a year later, by row, measure and method."""
    few = past.job.settings.simulation.model_copy(update={"draws": CLOSING_DRAWS})
    choices = BatchChoices.of(
        past.later,
        past.job.settings.model_copy(update={"simulation": few}),
        data.batch.valuations[-1],
    )
    if (later := Experience.of(past.later, choices)).why_not_projected:
        return {}
    estimate = estimate_ultimates(later, choices, prior_of(later, {}), past.job.calibrations)
    inputs = DistributionInputs(estimate, {}, midpoints(1))
    forecasters = [
        each
        for each in all_forecasters(inputs)
        if each.measure == "paid" and each.method in ONE_YEAR_METHODS
    ]
    then, now = data.positions["paid"], later.positions["paid"]
    has_aged = (now.ages >= np.minimum(then.ages + 12, then.grid[-1])).all(axis=1)
    return {
        (row, outcome.measure, outcome.method): outcome.forecast.next_year.ultimate
        for row in map(int, np.flatnonzero(has_aged))
        for outcome in attempts(estimate, forecasters, row)
        if isinstance(outcome, MethodRange) and outcome.forecast.next_year
    }


def _testable(
    data: Experience, row: int, forecasters: list[Forecaster], is_from_paid_alone: bool
) -> tuple[list[Forecaster], list[Finding]]:
    """At a young age a reported or booked ultimate holds much that is not yet due to be paid."""
    last_age, kept, findings = data.batch.ages[-1], [], list[Finding]()
    reason = (
        f"it rests on reported or booked losses, which payments to {last_age} months cannot test"
    )
    for each in forecasters:
        declared = DISTRIBUTION_METHODS.get(each.method)
        rests_on_others = declared and declared.is_around_selected and not is_from_paid_alone
        if last_age >= MATURE_MONTHS or (each.measure == "paid" and not rests_on_others):
            kept.append(each)
        else:
            findings += not_valued(
                data.ids[row], each.method, reason, each.measure, is_routine=True
            )
    return kept, findings


def _in_panel(batch: Batch) -> Bools:
    """Mark the triangles of ten years by ten, with every paid cell and premium above zero."""
    paid = batch.triangles["paid"]
    is_square = paid.shape[1:] == (10, 10) and batch.origin_months == 12 and batch.ages[-1] == 120
    is_full = ((paid > 0).sum(axis=(1, 2)) == 55) & (batch.premium > 0).all(axis=1)
    return np.asarray(is_square & is_full)
