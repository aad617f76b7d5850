"""What the projections that start from an expected loss have in common."""

from collections.abc import Callable

import numpy as np

from analytics.arrays import Floats
from flows.settings.registry import ProjectionMethod
from flows.valuation.findings.kinds import not_valued
from flows.valuation.projections.expected_losses import Expectation
from flows.valuation.projections.inputs import Projected, ProjectionInputs


def from_expected(
    inputs: ProjectionInputs,
    method: ProjectionMethod,
    formula: Callable[[Expectation, Floats], Floats],
    expected_of: Callable[[Expectation], Floats] = lambda each: each.a_priori,
) -> Projected:
    """Apply `formula` to each measure's expected losses.

    An origin with nothing to expect keeps its chain ladder. A segment with nothing has no result.
    """
    data, found = inputs.data, Projected({})
    for measure, each in inputs.expectations.items():
        expected = expected_of(each)
        used = (each.volumes.base > 0) | ~np.isnan(expected)
        applies, reason = np.asarray(used.any(axis=1)), "there is no premium or exposure"
        ids = data.ids[data.has_losses[measure] & ~applies]
        found.findings.extend(not_valued(ids, method.name, reason, measure, is_routine=True))
        if applies.any():
            ultimates = np.where(used, formula(each, expected), inputs.ladders[measure])
            found.ultimates[measure] = np.where(applies[:, None], ultimates, np.nan)
    return found
