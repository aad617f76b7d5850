"""The calibrated distribution of a segment, and the same range around its selected reserve."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from analytics.arrays import CannotValue, Floats, NotApplicable, floats
from analytics.calibrated import model
from analytics.calibrated.evidence import Evidence
from analytics.calibrated.formula import lumps, term_names
from analytics.calibrated.shapes import STILL
from analytics.distributions import summarise
from analytics.tails import tail_draws
from flows.valuation.case_reserves import carried_measure, still_standing
from flows.valuation.distributions.calibrated_evidence import gather_all
from flows.valuation.distributions.method import Forecast, Method, deducted
from flows.valuation.lender import Borrowing
from flows.valuation.one_year import sampled_year, tail_shown
from flows.valuation.patterns import Pattern
from flows.valuation.ultimates import Selected
from flows.valuation.workings import Valuation


def calibrated_method(
    v: Valuation, patterns: dict[str, Pattern], borrowings: list[Borrowing | str]
) -> Method:
    gathered = cache(lambda: gather_all(v, borrowings))

    @lru_cache(maxsize=1)
    def forecast(row: int) -> Forecast:
        borrowed = borrowings[row]
        if isinstance(borrowed, str):
            raise CannotValue(borrowed)
        if row not in gathered():
            raise CannotValue("there are no losses")
        return _forecast(v, row, borrowed, *gathered()[row], patterns)

    return Method("paid", "calibrated", forecast, needs_losses=False)


def selected_method(v: Valuation, selected: Selected, calibrated: Method) -> Method:
    def around_selected(row: int) -> Forecast:
        if np.isnan(selected.ultimates[row]).all():
            raise CannotValue("there is no selected ultimate to put a range around")
        try:
            around = calibrated.forecast(row)
        except CannotValue:
            raise NotApplicable("there is no calibrated range to put around its reserve") from None
        reserves = np.nan_to_num(selected.ultimates[row] - deducted(v, "paid", row))
        excess = floats(around.total.mean - reserves.sum())
        return replace(
            around,
            total=around.total.less(excess),
            by_origin=around.by_origin.less(around.by_origin.mean - reserves),
            sample=around.sample - excess,
        )

    return Method("paid", "selected", around_selected, needs_losses=False)


def _forecast(
    v: Valuation,
    row: int,
    borrowed: Borrowing,
    line: str,
    evidence: Evidence,
    patterns: dict[str, Pattern],
) -> Forecast:
    learnt, draws = borrowed.calibration, v.settings.simulation.draws
    whole, parts = model.reserves(learnt, evidence, draws)

    rng, reaches = v.rng(row, "paid", "calibrated"), carried_measure(v, row)
    whole, paid = rng.permutation(whole), np.nan_to_num(v.current["paid"][row])

    # What comes after the last age: the paid tail, or else the case reserves that stand there.
    ultimates = paid + parts.mean(axis=1)
    beyond = ultimates * (_tail_left(v, row, "paid", patterns["paid"]) - 1)
    if reaches and reaches in borrowed.measures:
        beyond = np.maximum(evidence.left_open[reaches][0], 0)
        beyond += (ultimates + beyond) * (_tail_left(v, row, reaches, patterns[reaches]) - 1)
    elif reaches:  # the measure lacks some origins, so the model has no view of it
        beyond = np.fmax(v.current[reaches][row] - ultimates, 0)
    if reaches:
        beyond *= still_standing(v)[row]
    rises, tail = model.changes(learnt, evidence, draws), patterns["paid"].tail[row]
    if beyond.any():
        luck = tail_draws(2.0, patterns["paid"].tail_cv[row], draws, rng) - 1
        whole = _with_tail(whole, floats(beyond.sum()), tail, luck)
        parts = _with_tail(parts, beyond, tail, luck)
        shown = tail_shown(v, row, patterns["paid"], beyond, ultimates, is_carried=bool(reaches))
        rises = rises * tail + shown * (luck - luck.mean())

    _publish_parts(v, row, borrowed, line, evidence)
    _state_assumptions(v, row, borrowed, line)
    total, by_origin = (summarise(amounts, v.probabilities) for amounts in (whole, parts))
    next_year = sampled_year("calibrated", float(np.nansum(ultimates)), rises)
    return Forecast(total, by_origin, whole, simulated=True, reaches=reaches, next_year=next_year)


def _tail_left(v: Valuation, row: int, measure: str, pattern: Pattern) -> Floats:
    """Each origin's tail factor: less than the whole for one that is already past the last age."""
    now, tail = v.positions[measure].only(row), pattern.tail[row]
    left = now.factors_to_ultimate(np.nan_to_num(pattern.factors[[row]], nan=1.0), tail)
    return floats(np.where(now.closed, left, tail)[0])


def _with_tail(reserves: Floats, expected: Floats, tail: float, luck: Floats) -> Floats:
    """Each mean is kept exact, so that those of the origins still add up."""
    beyond = expected[..., None] + (reserves - reserves.mean(axis=-1, keepdims=True)) * (tail - 1)
    lucky = beyond * luck
    return floats(reserves + lucky + (beyond - lucky).mean(axis=-1, keepdims=True))


def _publish_parts(
    v: Valuation, row: int, borrowed: Borrowing, line: str, evidence: Evidence
) -> None:
    learnt, signals, segment_id = borrowed.calibration, evidence.total.of(0), v.ids[row]
    formula, measures = learnt.formula, tuple(m for m in borrowed.measures if m != "premium")
    weights, scale = formula.weights(signals), formula.scale(signals)
    _add_parts(v, row, "centre", measures, signals.estimates, weights)
    loadings = floats([formula.relative_scale(signals), np.ones(())])
    _add_parts(v, row, "scale", ["size", "lumps"], floats([signals.size, lumps(signals)]), loadings)
    _add_parts(v, row, "width", term_names(measures), signals.terms, formula.powers)
    group, errors = learnt.total_shapes.nearest(signals, scale)
    v.out.add(
        "calibrated_models",
        segment_id=segment_id,
        reference_line=np.array(line),
        error_group=group,
        centre=signals.estimates @ weights,
        scale=scale,
        cycle_shift=0.0,
        shared_sd=0.0,
        group_errors=errors,
        all_errors=learnt.errors,
    )
    if group in STILL:
        message = (
            "Payments are few and far between. Such books usually pay little and now and then a "
            "great deal, so the mean can lie above most percentiles."
        )
        v.flag(row, "lumpy_book", "warning", message, "paid", "calibrated")


def _add_parts(
    v: Valuation, row: int, role: str, names: Sequence[str], amounts: Floats, weights: Floats
) -> None:
    parts = {"part": np.array(names), "amount": amounts, "weight": weights}
    v.out.add("calibrated_parts", segment_id=v.ids[row], role=role, **parts)


def _state_assumptions(v: Valuation, row: int, borrowed: Borrowing, line: str) -> None:
    notes = []
    if not v.batch.segments[row].is_schedule_p:
        why = (
            "" if borrowed.line else ", which pays at the nearest speed (calibration.line sets it)"
        )
        notes.append(
            f"Where its own data are thin it borrows from the reference line {line}{why}. The past "
            "errors are of annual triangles that stop at 120 months."
        )
    if unused := [name for name in v.batch.losses if name not in borrowed.measures]:
        notes.append(
            f"It leaves out {' and '.join(unused)}, for want of enough origins or diagonals of it, "
            "here or in the reference data."
        )
    if borrowed.saw_its_future:
        notes.append(
            "Too few errors were known at this date, so later years were used, its own among them."
        )
    if notes:
        v.flag(row, "borrowed_experience", "info", " ".join(notes), "paid", "calibrated")
