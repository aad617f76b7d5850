"""The calibrated method gives a range as wide as the reference companies' past errors were.

The method `selected` puts the same range around the selected reserve.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from analytics.arrays import CannotValue, Floats, NotApplicable, floats
from analytics.calibrated import model
from analytics.calibrated.formula import lumps, term_names
from analytics.calibrated.shapes import STILL
from analytics.distributions import summarise
from analytics.floors import narrowed, no_wider_than_its_parts, with_mean
from analytics.tails import tail_draws
from flows.valuation.calibration.evidence import CalibratedFit
from flows.valuation.distributions.forecast import (
    DistributionInputs,
    Forecast,
    Forecaster,
    deducted,
)
from flows.valuation.distributions.one_year import sampled_year, tail_shown
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind
from flows.valuation.projections.after_last_age import after_last_age
from warehouse.records.results import Finding


@dataclass(frozen=True)
class CalibratedPart:
    """Holds the terms of one of the model's three formulas: the centre, the scale or the width."""

    role: str
    names: list[str]
    amounts: Floats
    weights: Floats


@dataclass(frozen=True)
class CalibratedWorkings:
    row: int
    reference_line: str
    error_group: str
    centre: float
    scale: float
    group_errors: int  # the past errors in its group
    all_errors: int
    parts: list[CalibratedPart]  # the centre's come first
    credibility: Floats  # of each origin's chain ladder, (measures but booked, origins)


@dataclass(frozen=True)
class CalibratedDraws:
    """Holds equally likely outcomes of one segment. Each origin's are apart from the total's."""

    whole: Floats  # (draws,)
    parts: Floats  # (origins, draws)
    rises: Floats  # (draws,): of the ultimate, in the next year
    at_last_age: float  # the expected ultimate there


def forecasters(inputs: DistributionInputs) -> list[Forecaster]:
    data, selected = inputs.estimate.data, inputs.estimate.selected
    fits = inputs.estimate.projections.inputs.calibrated

    @lru_cache(maxsize=1)
    def drawn(row: int) -> tuple[CalibratedDraws, Forecast]:
        if isinstance(reason := inputs.estimate.calibrations[row], str):
            raise CannotValue(reason)
        if row not in fits:
            raise CannotValue(
                "the data have a single age" if data.has_one_age else "there are no losses"
            )
        outcomes, workings = _draw(inputs, row, fits[row]), _workings(row, fits[row])
        forecast = _summarised(inputs, row, outcomes)
        findings = _assumptions(data, fits[row], workings)
        return outcomes, replace(forecast, findings=findings, workings=[workings])

    def around_selected(row: int) -> Forecast:
        if np.isnan(selected.ultimates[row]).all():
            raise NotApplicable("there is no selected ultimate to put a range around")
        try:
            outcomes, calibrated = drawn(row)
        except CannotValue:
            raise NotApplicable("there is no calibrated range to put around its reserve") from None
        reserves = np.nan_to_num(selected.ultimates[row] - deducted(data, "paid", row))
        moved = _centred(outcomes, reserves, fits[row])
        return replace(_summarised(inputs, row, moved), findings=calibrated.findings)

    return [
        Forecaster("paid", "calibrated", lambda row: drawn(row)[1], needs_losses=False),
        Forecaster("paid", "selected", around_selected, needs_losses=False),
    ]


def _draw(inputs: DistributionInputs, row: int, fit: CalibratedFit) -> CalibratedDraws:
    estimate, learnt, draws = inputs.estimate, fit.calibration.learnt, inputs.draws
    data, pattern, given = estimate.data, estimate.patterns["paid"], estimate.projections.inputs
    whole, parts = model.reserves(learnt, fit.evidence, draws, fit.least_reserve)
    rng, rises = (
        estimate.choices.rng(row, "paid", "calibrated"),
        model.changes(learnt, fit.evidence, draws),
    )
    if fit.sign < 0:
        whole, parts, rises = -whole, -parts, -rises
    whole, means = rng.permutation(whole), parts.mean(axis=1)
    if fit.doubt and whole.std():
        wider = np.hypot(1, fit.doubt / whole.std())
        whole, parts, rises = (
            each + (wider - 1) * (each - each.mean(axis=-1, keepdims=True))
            for each in (whole, parts, rises)
        )
    at_last_age = np.nan_to_num(data.current["paid"][row]) + means
    if (beyond := after_last_age(given, row, at_last_age)).any():
        tail, luck = pattern.tail[row], tail_draws(2.0, pattern.tail_cv[row], draws, rng) - 1
        whole = _with_tail(whole, floats(beyond.sum()), tail, luck)
        parts = _with_tail(parts, beyond, tail, luck)
        carried = np.fmax(beyond - at_last_age * (tail - 1), 0) * bool(given.carrying.measures[row])
        shown = tail_shown(data, row, pattern, beyond, carried, at_last_age)
        rises = rises * tail + shown * (luck - luck.mean())
    outcomes = CalibratedDraws(whole, parts, rises, float(at_last_age.sum()))
    return _centred(outcomes, means + beyond, fit)


def _with_tail(reserves: Floats, expected: Floats, tail: float, luck: Floats) -> Floats:
    """Add what is paid after the last age. A tail grows with the losses that come before it."""
    beyond = expected[..., None] + (reserves - reserves.mean(axis=-1, keepdims=True)) * (tail - 1)
    return floats(reserves + beyond * luck)


def _centred(outcomes: CalibratedDraws, means: Floats, fit: CalibratedFit) -> CalibratedDraws:
    """Move the outcomes to each origin's mean, and hold them above the least reserve.

    A mean below zero counts on recoveries, so its range may run as far again below it.
    """
    if fit.sign < 0:
        mirror = replace(outcomes, whole=-outcomes.whole, parts=-outcomes.parts)
        mirror = _centred(mirror, -means, replace(fit, sign=1))
        return replace(outcomes, whole=-mirror.whole, parts=-mirror.parts)
    least = fit.least_reserve
    floors, floor = np.minimum(least, 2 * means), floats(min(least, 2 * means.sum()))
    whole = with_mean(narrowed(outcomes.whole, means.sum(), floor), floats(means.sum()), floor)
    whole, parts = no_wider_than_its_parts(whole, with_mean(outcomes.parts, means, floors), floors)
    return replace(outcomes, whole=whole, parts=parts)


def _summarised(inputs: DistributionInputs, row: int, outcomes: CalibratedDraws) -> Forecast:
    return Forecast(
        summarise(outcomes.whole, inputs.probabilities),
        summarise(outcomes.parts, inputs.probabilities),
        outcomes.whole,
        simulated=True,
        runs_to=inputs.estimate.projections.inputs.carrying.measures[row],
        next_year=sampled_year("calibrated", outcomes.at_last_age, outcomes.rises, outcomes.whole),
    )


def _workings(row: int, fit: CalibratedFit) -> CalibratedWorkings:
    learnt, signals = fit.calibration.learnt, fit.evidence.total.of(0)
    formula, measures = learnt.formula, tuple(m for m in fit.calibration.measures if m != "premium")
    weights, scale = formula.weights(signals), formula.scale(signals)
    loadings = floats([formula.relative_scale(signals), np.ones(())])
    parts = [
        CalibratedPart("centre", list(measures), signals.estimates, weights),
        CalibratedPart(
            "scale", ["size", "lumps"], floats([signals.size, lumps(signals)]), loadings
        ),
        CalibratedPart("width", list(term_names(measures)), signals.terms, formula.powers),
    ]
    group, errors = learnt.total_shapes.nearest(signals, scale)
    centre, line = float(signals.estimates @ weights), fit.reference_line
    return CalibratedWorkings(
        row,
        line,
        group,
        centre,
        float(scale),
        errors,
        learnt.errors,
        parts,
        fit.evidence.credibility[0],
    )


def _assumptions(data: Experience, fit: CalibratedFit, model: CalibratedWorkings) -> list[Finding]:
    segment, notes, findings = data.batch.segments[model.row], list[str](), list[Finding]()
    if model.error_group in STILL:
        message = (
            "Payments are few and far between. Such books usually pay little and now and then a "
            "great deal, so the mean can lie above most percentiles."
        )
        findings += Kind.LUMPY_BOOK.about(segment.segment_id, message, "paid", "calibrated")
    if not segment.is_schedule_p:
        why = ", which pays at the nearest speed (calibration.line sets it)"
        notes.append(
            "Where its own data are thin it borrows from the reference line "
            f"{model.reference_line}{why * (not fit.calibration.line)}. The past errors are of "
            "annual triangles that stop at 120 months."
        )
    if unused := [name for name in data.batch.losses if name not in fit.calibration.measures]:
        notes.append(
            f"It leaves out {' and '.join(unused)}, for want of enough origins or diagonals of it, "
            "here or in the reference data."
        )
    if fit.calibration.saw_its_future:
        notes.append(
            "Too few errors were known at this date, so later years were used, its own among them."
        )
    if notes:
        message = " ".join(notes)
        findings += Kind.BORROWED_EXPERIENCE.about(
            segment.segment_id, message, "paid", "calibrated"
        )
    return findings
