"""The calibrated method gives a range as wide as the reference companies' past errors were.

The method `selected` puts the same range around the selected reserve.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from analytics.arrays import CannotValue, Floats, NotApplicable, floats
from analytics.calibrated import model
from analytics.calibrated.evidence import Evidence
from analytics.calibrated.formula import lumps, term_names
from analytics.calibrated.shapes import STILL
from analytics.distributions import summarise
from analytics.tails import tail_draws
from flows.valuation.calibration.evidence import gather_all
from flows.valuation.calibration.source import Borrowing
from flows.valuation.distributions.forecast import (
    DistributionInputs,
    Forecast,
    Forecaster,
    deducted,
)
from flows.valuation.distributions.one_year import sampled_year, tail_shown
from flows.valuation.estimate import Estimate
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind
from flows.valuation.projections.case_reserves import carried_measure, still_standing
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
    parts: list[CalibratedPart]


def forecasters(inputs: DistributionInputs) -> list[Forecaster]:
    data, selected = inputs.estimate.data, inputs.estimate.selected
    gathered = cache(lambda: gather_all(data, inputs.borrowings))

    @lru_cache(maxsize=1)
    def calibrated(row: int) -> Forecast:
        if isinstance(borrowed := inputs.borrowings[row], str):
            raise CannotValue(borrowed)
        if row not in gathered():
            raise CannotValue("there are no losses")
        return _forecast(inputs, row, borrowed, *gathered()[row])

    def around_selected(row: int) -> Forecast:
        if np.isnan(selected.ultimates[row]).all():
            raise CannotValue("there is no selected ultimate to put a range around")
        try:
            around = calibrated(row)
        except CannotValue:
            raise NotApplicable("there is no calibrated range to put around its reserve") from None
        reserves = np.nan_to_num(selected.ultimates[row] - deducted(data, "paid", row))
        excess = floats(around.total.mean - reserves.sum())
        return replace(
            around,
            total=around.total.less(excess),
            by_origin=around.by_origin.less(around.by_origin.mean - reserves),
            sample=around.sample - excess,
            workings=[],
        )

    return [
        Forecaster("paid", "calibrated", calibrated, needs_losses=False),
        Forecaster("paid", "selected", around_selected, needs_losses=False),
    ]


def _forecast(
    inputs: DistributionInputs, row: int, borrowed: Borrowing, line: str, evidence: Evidence
) -> Forecast:
    estimate, learnt, draws = inputs.estimate, borrowed.calibration, inputs.draws
    data, pattern = estimate.data, estimate.patterns["paid"]
    whole, parts = model.reserves(learnt, evidence, draws)
    rng = estimate.choices.rng(row, "paid", "calibrated")
    whole, reaches = rng.permutation(whole), carried_measure(data, estimate.choices, row)

    # What comes after the last age: the paid tail, or else the case reserves that stand there.
    ultimates = np.nan_to_num(data.current["paid"][row]) + parts.mean(axis=1)
    beyond = ultimates * (_tail_left(estimate, row, "paid") - 1)
    if reaches and reaches in borrowed.measures:
        beyond = np.maximum(evidence.left_open[reaches][0], 0)
        beyond += (ultimates + beyond) * (_tail_left(estimate, row, reaches) - 1)
    elif reaches:  # the measure lacks some origins, so the model has no view of it
        beyond = np.fmax(data.current[reaches][row] - ultimates, 0)
    if reaches:
        beyond *= still_standing(data)[row]
    rises, tail = model.changes(learnt, evidence, draws), pattern.tail[row]
    if beyond.any():
        luck = tail_draws(2.0, pattern.tail_cv[row], draws, rng) - 1
        whole = _with_tail(whole, floats(beyond.sum()), tail, luck)
        parts = _with_tail(parts, beyond, tail, luck)
        shown = tail_shown(data, row, pattern, beyond, ultimates, is_carried=bool(reaches))
        rises = rises * tail + shown * (luck - luck.mean())

    workings = _workings(row, borrowed, line, evidence)
    return Forecast(
        summarise(whole, inputs.probabilities),
        summarise(parts, inputs.probabilities),
        whole,
        simulated=True,
        reaches=reaches,
        next_year=sampled_year("calibrated", float(np.nansum(ultimates)), rises),
        findings=_assumptions(data, borrowed, workings),
        workings=[workings],
    )


def _tail_left(estimate: Estimate, row: int, measure: str) -> Floats:
    """Return each origin's tail factor, which is less for one already past the last age."""
    now, pattern = estimate.data.positions[measure].only(row), estimate.patterns[measure]
    tail = pattern.tail[row]
    left = now.factors_to_ultimate(np.nan_to_num(pattern.factors[[row]], nan=1.0), tail)
    return floats(np.where(now.closed, left, tail)[0])


def _with_tail(reserves: Floats, expected: Floats, tail: float, luck: Floats) -> Floats:
    """Add the tail to draws. Each mean is kept exact, so that the origins' means still add up."""
    beyond = expected[..., None] + (reserves - reserves.mean(axis=-1, keepdims=True)) * (tail - 1)
    lucky = beyond * luck
    return floats(reserves + lucky + (beyond - lucky).mean(axis=-1, keepdims=True))


def _workings(row: int, borrowed: Borrowing, line: str, evidence: Evidence) -> CalibratedWorkings:
    learnt, signals = borrowed.calibration, evidence.total.of(0)
    formula, measures = learnt.formula, tuple(m for m in borrowed.measures if m != "premium")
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
    centre = float(signals.estimates @ weights)
    return CalibratedWorkings(row, line, group, centre, float(scale), errors, learnt.errors, parts)


def _assumptions(data: Experience, borrowed: Borrowing, model: CalibratedWorkings) -> list[Finding]:
    segment, notes, findings = data.batch.segments[model.row], list[str](), list[Finding]()
    if model.error_group in STILL:
        message = (
            "Payments are few and far between. Such books usually pay little and now and then a "
            "great deal, so the mean can lie above most percentiles."
        )
        findings += Kind.LUMPY_BOOK.about(segment.segment_id, message, "paid", "calibrated")
    if not segment.is_schedule_p:
        why = ", which pays at the nearest speed (calibration.line sets it)" * (not borrowed.line)
        notes.append(
            "Where its own data are thin it borrows from the reference line "
            f"{model.reference_line}{why}. The past errors are of annual triangles that stop at "
            "120 months."
        )
    if unused := [name for name in data.batch.losses if name not in borrowed.measures]:
        notes.append(
            f"It leaves out {' and '.join(unused)}, for want of enough origins or diagonals of it, "
            "here or in the reference data."
        )
    if borrowed.saw_its_future:
        notes.append(
            "Too few errors were known at this date, so later years were used, its own among them."
        )
    if notes:
        message = " ".join(notes)
        findings += Kind.BORROWED_EXPERIENCE.about(
            segment.segment_id, message, "paid", "calibrated"
        )
    return findings
