"""Expenses and recoveries are projected as a ratio to the losses that they go with.

It follows Friedland, "Estimating Unpaid Claims Using Basic Techniques", chapters 14 and 16.
"""

import numpy as np

from analytics.projections import ratio_ultimates
from flows.settings.registry import ProjectionMethod
from flows.valuation.projections.inputs import Projected, ProjectionInputs


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    beside, paid = inputs.data.original.beside, inputs.data.current["paid"]
    if "base_ultimate" not in beside:
        return Projected({})
    factors = inputs.patterns["paid"].factors_to_ultimate
    found = ratio_ultimates(paid, factors, beside["base_ladder"], beside["base_ultimate"])
    return Projected({"paid": np.where(np.isnan(beside["base_ultimate"]), np.nan, found)})
