"""Selects each origin's ultimate from the projections."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.projections import select
from flows.settings.registry import ProjectionKey
from flows.valuation.choices import BatchChoices
from flows.valuation.development.patterns import Pattern
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import not_valued
from flows.valuation.movement.prior import TakenForward
from flows.valuation.projections.case_reserves import case_reserves_left_out, past_last_age
from flows.valuation.projections.catalogue import Projections
from flows.valuation.projections.weights import weigh
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Selected:
    """Arrays are (segments, origins). A segment with no selection is NaN throughout."""

    ultimates: Floats
    variances: Floats  # among the methods
    weights: dict[ProjectionKey, Floats]  # they add up to 1, or to 0 where an ultimate is typed
    carried: Floats  # what was added to the weighted projections for case reserves
    beyond: Floats  # with no tail, the part that will still be reserved at the last age
    findings: list[Finding]

    @property
    def from_paid_alone(self) -> Bools:
        """Mark the segments whose selection gives no weight to reported or booked losses."""
        others = [(each > 0) * (key.measure != "paid") for key, each in self.weights.items()]
        return np.asarray(~np.any(others, axis=(0, 2)))


def select_ultimates(
    data: Experience,
    choices: BatchChoices,
    patterns: dict[str, Pattern],
    projections: Projections,
    forward: TakenForward,
) -> Selected:
    """Take a typed ultimate, or one held from the previous valuation, or else the weighted one."""
    found, measure = projections.ultimates, data.batch.losses[0]
    lifts = case_reserves_left_out(data, choices, patterns, projections)
    given, findings = weigh(data, choices, patterns, found, ~np.isnan(forward.expected))
    weighted = select(np.stack(list(found.values())) + lifts, given)
    typed = choices.numbers("ultimate")
    fixed = np.where(np.isnan(typed), forward.held, typed)
    ultimates = np.where(np.isnan(fixed), weighted.ultimates, fixed)

    broken = np.asarray((data.held(measure) & np.isnan(ultimates)).any(axis=1))
    reason = "some origin has no projection to select from"
    findings += not_valued(data.ids[broken], "selected", reason, measure)
    ultimates = np.where(data.held(measure) & ~broken[:, None], ultimates, np.nan)
    weights = np.where(np.isnan(fixed), weighted.weights, 0.0)
    weights = np.where(np.isnan(ultimates), np.nan, weights)
    return Selected(
        ultimates=ultimates,
        variances=weighted.variances,
        weights=dict(zip(found, weights, strict=True)),
        carried=(weights * lifts).sum(axis=0),
        beyond=past_last_age(data, choices, patterns, ultimates),
        findings=findings,
    )
