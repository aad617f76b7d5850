"""What the previous valuation's selections give on today's data."""

from collections.abc import Mapping

import numpy as np

from flows.valuation.job import Previous
from flows.valuation.patterns import select_pattern
from flows.valuation.prior import Prior
from flows.valuation.ultimates import select_ultimates
from flows.valuation.workings import Valuation


def revalue(v: Valuation, previous: Mapping[int, Previous], prior: Prior) -> None:
    for run_id, settings in {each.run_id: each.settings for each in previous.values()}.items():
        then = Valuation(v.original, settings)
        patterns = {m: select_pattern(then, m, cells) for m, cells in then.batch.triangles.items()}
        ultimates = select_ultimates(then, patterns, prior).ultimates
        rows = np.array([each in previous and previous[each].run_id == run_id for each in v.ids])
        v.add_by_origin(
            "revaluations",
            rows[:, None],
            previous_run_id=run_id,
            ultimate=ultimates,
            newly_earned=ultimates * (1 - prior.covered / then.basis.covered),
        )
