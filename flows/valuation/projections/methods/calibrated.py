"""The calibrated projection is the centre of the calibrated distribution."""

import numpy as np

from flows.settings.registry import ProjectionMethod
from flows.valuation.projections.after_last_age import after_last_age
from flows.valuation.projections.inputs import Projected, ProjectionInputs


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    """A segment that has no calibration has no result. Its distribution says why."""
    paid = inputs.data.current["paid"]
    ultimates = np.full(paid.shape, np.nan)
    for row, fit in inputs.calibrated.items():
        at_last_age = np.nan_to_num(paid[row]) + fit.centres
        ultimates[row] = at_last_age + after_last_age(inputs, row, at_last_age)
    return Projected({"paid": ultimates})
