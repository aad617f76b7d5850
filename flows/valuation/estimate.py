"""The point estimate of a batch: its patterns, its projections, and the ultimates selected.

A refresh starts from this. So do the back-test, and each look at an earlier date or at earlier
selections.
"""

from dataclasses import dataclass

from flows.valuation.calibration.source import Calibrations
from flows.valuation.choices import BatchChoices
from flows.valuation.development.patterns import Pattern, select_patterns
from flows.valuation.experience.data import Experience
from flows.valuation.movement.prior import Prior, taken_forward
from flows.valuation.projections.catalogue import Projections, project_all
from flows.valuation.projections.selection import Selected, select_ultimates
from flows.valuation.shifts.detection import shifts_of
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Estimate:
    data: Experience
    choices: BatchChoices
    calibrations: Calibrations
    patterns: dict[str, Pattern]  # by measure
    projections: Projections
    selected: Selected
    findings: list[Finding]


def estimate_ultimates(
    data: Experience, choices: BatchChoices, prior: Prior, calibrations: Calibrations
) -> Estimate:
    patterns = select_patterns(data, choices)
    forward = taken_forward(data, choices, prior)
    projections = project_all(data, choices, patterns, forward, calibrations, shifts_of(data))
    selected = select_ultimates(projections, forward)
    findings = [each for pattern in patterns.values() for each in pattern.findings]
    findings += [*forward.findings, *projections.findings, *selected.findings]
    return Estimate(data, choices, calibrations, patterns, projections, selected, findings)
