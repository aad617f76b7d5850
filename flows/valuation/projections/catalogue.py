"""Runs every point projection of the registry that a batch has the inputs for."""

from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np

from analytics.arrays import Floats
from analytics.factors import develop
from flows.settings.registry import PROJECTION_METHODS, Need, ProjectionKey, ProjectionMethod, Role
from flows.valuation.calibration.source import Calibrations
from flows.valuation.choices import BatchChoices
from flows.valuation.development.averages import all_or_none, why_undefined
from flows.valuation.development.patterns import Pattern
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import not_valued
from flows.valuation.movement.prior import TakenForward
from flows.valuation.projections.carrying import carrying_of
from flows.valuation.projections.inputs import Projected, ProjectionInputs
from flows.valuation.projections.restatement import Restatement, restate
from flows.valuation.shifts.detection import Shifts
from flows.valuation.shifts.heeding import fit_heeding
from warehouse.records.measures import COUNTS
from warehouse.records.results import Finding

MODULES = {
    method.name: import_module(f"{__package__}.methods.{method.module or method.name}")
    for method in PROJECTION_METHODS.values()
}


@dataclass(frozen=True)
class Projections:
    """Holds every projection of a batch. A segment has an ultimate for all its origins or none."""

    inputs: ProjectionInputs
    ultimates: dict[ProjectionKey, Floats]  # (segments, origins)
    whole_previous: Floats  # the previous ultimates that are expected again, with all their tail
    restatement: Restatement | None
    workings: list[object]
    findings: list[Finding]

    def ladder(self, measure: str) -> Floats:
        return self.ultimates[ProjectionKey(measure, "chain_ladder")]


def project_all(
    data: Experience,
    choices: BatchChoices,
    patterns: dict[str, Pattern],
    forward: TakenForward,
    calibrations: Calibrations,
    shifts: Shifts,
) -> Projections:
    counts, triangles = _ultimate_counts(data, patterns), data.batch.triangles
    raw = ProjectionInputs(
        data,
        choices,
        triangles,
        data.positions,
        patterns,
        counts,
        forward.expected_by_measure,
        carrying_of(data, choices, patterns),
        fit_heeding(data, calibrations, shifts, counts),
        shifts,
    )
    restatement, findings = restate(raw)
    findings += [each for own in raw.expectations.values() for each in own.findings]
    restated = restatement.inputs if restatement else None
    ultimates, workings = dict[ProjectionKey, Floats](), list[object]()
    for method in PROJECTION_METHODS.values():
        inputs = restated if method.role is Role.ADJUSTED else raw
        if inputs is None:
            continue
        projected = _attempt(inputs, method)
        findings += projected.findings
        workings += projected.workings
        for measure, values in projected.ultimates.items():
            key = ProjectionKey(measure, method.name)
            ultimates[key], reasons = _completed(raw, key, values)
            findings += reasons
    return Projections(raw, ultimates, forward.expected, restatement, workings, findings)


def with_paid_tail(
    found: Projections, keys: list[ProjectionKey], tails: Floats
) -> dict[ProjectionKey, Floats]:
    """Make some projections of paid losses again, with other tails, (segments,)."""

    def tailed(inputs: ProjectionInputs) -> ProjectionInputs:
        return replace(
            inputs,
            patterns=inputs.patterns | {"paid": inputs.patterns["paid"].with_tail(tails)},
            previous_expected=inputs.previous_expected | {"paid": found.whole_previous},
        )

    raw = tailed(found.inputs)
    restated = tailed(found.restatement.inputs) if found.restatement else raw
    return {
        key: _attempt(restated if key.role is Role.ADJUSTED else raw, key.declared).ultimates.get(
            "paid", found.ultimates[key]
        )
        for key in keys
    }


def _ultimate_counts(data: Experience, patterns: dict[str, Pattern]) -> Floats | None:
    """Develop the reported counts, or else the closed ones."""
    if (measure := next((each for each in COUNTS if each in patterns), None)) is None:
        return None
    return develop(data.current[measure], patterns[measure].factors_to_ultimate)


def _attempt(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    """Run a method if any segment wants it and has what it needs."""
    data, findings = inputs.data, list[Finding]()
    rows = inputs.choices.wanting(method.name) if method.is_costly else np.full(len(data.ids), True)
    if Need.BOTH_LOSSES in method.needs:
        has_any = np.any([data.has_losses[measure] for measure in data.batch.losses], axis=0)
        lacking, reason = (
            rows & has_any & ~inputs.has_both_losses,
            "it needs both paid and reported losses",
        )
        findings = not_valued(data.ids[lacking], method.name, reason, is_routine=True)
        rows = rows & inputs.has_both_losses
    can_run = (
        any(measure in inputs.triangles for measure in method.measures)
        and (Need.ULTIMATE_COUNTS not in method.needs or inputs.counts is not None)
        and (Need.CLOSED_COUNTS not in method.needs or "closed_count" in inputs.triangles)
    )
    if not can_run or not rows.any():
        return Projected({}, findings)
    found: Projected = MODULES[method.name].project(inputs, method)
    return Projected(found.ultimates, findings + found.findings, found.workings)


def _completed(
    inputs: ProjectionInputs, key: ProjectionKey, values: Floats
) -> tuple[Floats, list[Finding]]:
    """Blank the segments in which some origin has no ultimate, and say why."""
    data, live = inputs.data, inputs.data.has_losses[key.measure]
    if key.role is Role.CALIBRATED:
        live = np.isin(np.arange(len(live)), list(inputs.calibrated))
    elif Need.EXPECTED_LOSS in key.declared.needs and key.role is not Role.EXPOSURE:
        live = live | inputs.expectations[key.measure].is_selected.any(axis=1)
    whole, broken = all_or_none(data, key.measure, values, live)
    is_optional = key.role in (Role.ALTERNATIVE, Role.EVENT, Role.RATIO)
    if is_optional or Need.EXPECTED_LOSS in key.declared.needs:
        broken &= ~np.isnan(values).all(axis=1)  # it has given its own reason for those
    # The selection does without it, and says so itself if it cannot or was to give it weight.
    return whole, not_valued(
        data.ids[broken], key.method, why_undefined(), key.measure, is_routine=True
    )
