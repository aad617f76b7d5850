"""Hayne's hindsight method reserves each unsettled claim at what older origins' claims needed."""

import numpy as np

from analytics.arrays import mean_of_known
from analytics.projections import hindsight_averages
from flows.settings.registry import PAID_AND_REPORTED, ProjectionMethod
from flows.valuation.projections.inputs import Projected, ProjectionInputs
from flows.valuation.projections.methods.severity import counts_and_levels, severity_ultimates


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    assert inputs.counts is not None
    (counts, levels), now = counts_and_levels(inputs), inputs.positions["paid"]
    ladders = [inputs.ladders[each] for each in PAID_AND_REPORTED if each in inputs.ladders]
    initial = mean_of_known(np.stack([*ladders, severity_ultimates(inputs, counts, levels)]), 0)
    paid, closed = inputs.triangles["paid"], inputs.triangles["closed_count"]
    whole = initial / inputs.data.basis.covered
    averages = hindsight_averages(paid, closed, now, counts, whole, levels)
    unsettled = np.maximum(inputs.counts - inputs.positions["closed_count"].current, 0)
    ultimates = now.current + averages * unsettled
    # The oldest origin has none before it to learn from, and keeps the initial estimate.
    return Projected({"paid": np.where(np.isnan(ultimates), initial, ultimates)})
