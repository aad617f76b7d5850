"""Works out what the calibrated method expects to be paid after the triangle's last age."""

import numpy as np

from analytics.arrays import Floats, floats
from flows.valuation.projections.carrying import still_standing
from flows.valuation.projections.inputs import ProjectionInputs


def after_last_age(inputs: ProjectionInputs, row: int, at_last_age: Floats) -> Floats:
    """Return the greater of each origin's paid tail and its carried case reserves."""
    data, fit, measure = inputs.data, inputs.calibrated[row], inputs.carrying.measures[row]
    in_tail = floats(at_last_age * (_tail_left(inputs, row, "paid") - 1))
    if measure is None:
        return in_tail
    if measure in fit.calibration.measures:
        carried = np.maximum(fit.evidence.left_open[measure][0], 0)
        carried += (at_last_age + carried) * (_tail_left(inputs, row, measure) - 1)
    else:  # the measure lacks some origins, so the model has no view of it
        carried = np.fmax(data.current[measure][row] - at_last_age, 0)
    carried *= still_standing(data)[row]
    return floats(np.where(in_tail > 0, np.maximum(in_tail, carried), carried))


def _tail_left(inputs: ProjectionInputs, row: int, measure: str) -> Floats:
    """Return each origin's tail factor, which is less for one already past the last age."""
    pattern = inputs.patterns[measure]
    if (tail := pattern.tail[row]) == 1:
        return np.ones(len(inputs.data.batch.origins))
    now = inputs.data.positions[measure].only(row)
    left = now.factors_to_ultimate(np.nan_to_num(pattern.factors[[row]], nan=1.0), tail)
    return floats(np.where(now.closed, left, tail)[0])
