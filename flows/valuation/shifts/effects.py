"""Measures what each shift does to the projections of the raw triangles, and puts it into words."""

from dataclasses import dataclass, replace

import numpy as np

from analytics.arrays import Floats
from analytics.shift_causes import Cause, Shift
from flows.settings.registry import ProjectionKey, Role
from flows.valuation.calibration.source import Calibrations
from flows.valuation.choices import BatchChoices
from flows.valuation.development.patterns import select_patterns
from flows.valuation.estimate import Estimate
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import money
from flows.valuation.movement.prior import TakenForward
from flows.valuation.projections.catalogue import Projections, project_all
from flows.valuation.shifts.detection import without
from flows.valuation.shifts.heeding import heeded_share
from warehouse.periods import month_end
from warehouse.records.results import Finding

MATERIAL = 0.05  # of the selected reserve, under which a shift's effect is no warning
PLAIN = 6  # standard errors, past which one that counts show is a warning all the same
RAW = (Role.DEVELOPMENT, Role.EXPOSURE, Role.A_PRIORI, Role.FROM_COUNTS)
RIVALS = {
    Cause.CASE_ADEQUACY: "a change in case adequacy",
    Cause.SETTLEMENT_SPEED: "a change in the speed of settlement",
    Cause.INFLATION: "inflation",
}


@dataclass(frozen=True)
class ShiftEffects:
    row: int
    shift: Shift
    effects: dict[ProjectionKey, float]
    finding: Finding


def effects_of_shifts(estimate: Estimate) -> list[ShiftEffects]:
    """The segments that have shifted are projected again, with each cause taken out in turn."""
    shifts = estimate.projections.inputs.shifts
    if not (rows := sorted(shifts)):
        return []
    batch = estimate.data.original.only(rows)
    choices = BatchChoices.of(batch, estimate.choices.settings)
    data = Experience.of(batch, choices)
    raw = _projected(data, choices)
    reserves = _reserves(raw)
    found = []
    for cause in Cause:
        own = {
            at: [replace(each, share=1)]
            for at, row in enumerate(rows)
            for each in shifts[row]
            if each.cause is cause
        }
        restated = (
            _reserves(_projected(without(data, own, raw.inputs.counts), choices)) if own else {}
        )
        for at in own:
            shift = next(each for each in shifts[rows[at]] if each.cause is cause)
            gaps = {key: float(reserves[key][at] - each[at]) for key, each in restated.items()}
            effects = {key: round(gap, 6) + 0 for key, gap in gaps.items() if np.isfinite(gap)}
            found.append(
                ShiftEffects(rows[at], shift, effects, _finding(estimate, rows[at], shift, effects))
            )
    return found


def _projected(data: Experience, choices: BatchChoices) -> Projections:
    patterns = select_patterns(data, choices)
    uncalibrated: Calibrations = ["it is not wanted"] * len(data.ids)
    return project_all(data, choices, patterns, TakenForward.nothing(data), uncalibrated, {})


def _reserves(found: Projections) -> dict[ProjectionKey, Floats]:
    data = found.inputs.data
    return {
        key: np.where(data.held("paid"), each - data.current["paid"], 0).sum(axis=1)
        for key, each in found.ultimates.items()
        if key.role in RAW and key.measure != "booked"
    }


def _finding(
    estimate: Estimate, row: int, shift: Shift, effects: dict[ProjectionKey, float]
) -> Finding:
    measures = {Cause.CASE_ADEQUACY: "reported"}.get(shift.cause, "paid")
    effect = effects.get(ProjectionKey(measures, "chain_ladder"), 0)
    sentences = [f"{_what(shift)} ({shift.change.strength:.1f} standard errors)."]
    if effect:
        verb = "adds {} to" if effect > 0 else "takes {} from"
        sentences += [f"That {verb.format(money(abs(effect)))} the {measures} chain ladder."]
    if shift.rival:
        sentences += [f"It cannot be told from {RIVALS[shift.rival]}."]
    sentences += [_remedy(shift)]
    reserve = np.nansum(estimate.selected.ultimates[row] - estimate.data.current["paid"][row])
    is_grave = abs(effect) > MATERIAL * abs(reserve) or (
        shift.has_counts and shift.change.strength > PLAIN
    )
    (finding,) = Kind.SHIFTED_PRACTICE.about(
        estimate.data.ids[row],
        " ".join(sentences),
        method=shift.cause.value,
        amount=effect,
        severity=None if is_grave else "info",
    )
    return finding


def _what(shift: Shift) -> str:
    size, after = np.expm1(shift.change.size), month_end(shift.change.after)
    moved = f"{'rose' if size > 0 else 'fell'} by {abs(size):.0%}"
    if shift.cause is Cause.INFLATION:
        way = "higher" if size > 0 else "lower"
        return f"Since {after}, inflation has been {100 * abs(size):.0f} points a year {way}"
    if shift.is_drift:
        return f"Against payments, the average case reserve {moved} a year from {after}"
    if shift.cause is Cause.CASE_ADEQUACY:
        what = f"Case reserves were {'strengthened' if size > 0 else 'weakened'}"
        subject = "the average case reserve"
    else:
        what = f"Claims began to settle {'more slowly' if size > 0 else 'faster'}"
        subject = "the share that is open"
    subject = subject if shift.has_counts else "their ratio of case to paid"
    return f"{what} between {after} and {month_end(shift.change.seen)}: {subject} {moved}"


def _remedy(shift: Shift) -> str:
    if shift.cause is Cause.INFLATION:
        return "No estimate takes it to go on in full. paid_inflation_adjusted takes your own rate."
    if shift.rival and not shift.has_counts:
        return "No estimate allows for it. Claim counts would tell the two apart."
    if not shift.has_counts:
        other = "paid" if shift.cause is Cause.CASE_ADEQUACY else "reported"
        return f"No estimate allows for it. If it is real, load counts or weight {other} losses."
    part = "it" if (share := heeded_share(shift)) > 0.995 else f"{share:.0%} of it"
    return f"The calibrated range and the default weights allow for {part}."
