"""Berquist and Sherman's adjustment for case adequacy alone, with paid losses as they are."""

import numpy as np

from analytics import berquist_sherman
from analytics.factors import develop
from flows.settings.registry import ProjectionMethod
from flows.valuation.development.patterns import select_pattern
from flows.valuation.projections.inputs import Projected, ProjectionInputs
from flows.valuation.projections.restatement import cost_levels


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    data, cells = inputs.data, inputs.triangles
    if not {"paid", "reported_count"} <= cells.keys():
        return Projected({})
    paid, closed = cells["paid"], cells["closed_count"]
    still_open = cells["reported_count"] - closed
    restated = berquist_sherman.adjusted_reported(
        paid,
        still_open,
        berquist_sherman.average_case_reserve(paid, cells["reported"], still_open),
        cost_levels(inputs, berquist_sherman.average_payment(paid, closed)),
    )
    restated = np.where(np.isnan(restated), cells["reported"], restated)
    pattern = select_pattern(data, inputs.choices, "reported", restated, restated=True)
    return Projected({"reported": develop(data.current["reported"], pattern.factors_to_ultimate)})
