"""Values today's data with the previous valuation's selections.

That splits a change in the ultimate into what the data did and what the actuary did.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats
from flows.valuation.choices import BatchChoices
from flows.valuation.estimate import Estimate, estimate_ultimates
from flows.valuation.experience.data import Experience
from flows.valuation.movement.prior import Previous, Prior


@dataclass(frozen=True)
class Revaluation:
    previous_run_id: int
    follows_it: Bools  # (segments,): those whose previous valuation was that run
    ultimates: Floats  # (segments, origins)
    newly_earned: Floats  # the part of each that is for exposure earned since


def revalue(today: Estimate, previous: Mapping[int, Previous], prior: Prior) -> list[Revaluation]:
    data, found = today.data, []
    earlier = {(each.run_id, each.valued): each.settings for each in previous.values()}
    for (run_id, valued), settings in earlier.items():
        methods = settings.methods.model_copy(update={"extra": ()})
        without_extras = settings.model_copy(update={"methods": methods})
        choices = BatchChoices.of(data.original, without_extras, valued)
        then = Experience.of(data.original, choices)
        ultimates = estimate_ultimates(then, choices, prior, today.calibrations).selected.ultimates
        own = [
            key for key, each in previous.items() if (each.run_id, each.valued) == (run_id, valued)
        ]
        rows = np.isin(data.ids, own)
        newly_earned = ultimates * (1 - prior.covered / then.basis.covered)
        found.append(Revaluation(run_id, rows, ultimates, newly_earned))
    return found
