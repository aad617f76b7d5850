"""Puts the losses that expenses or recoveries go with beside their triangles."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from flows.valuation.estimate import Estimate
from warehouse.records.batch import Batch


def with_base_losses(batch: Batch, estimates: Mapping[int, Estimate]) -> Batch:
    """`estimates` holds the base of each segment that has one, by the segment's id."""
    if not estimates:
        return batch
    ultimates, ladders = np.full((2, *batch.premium.shape), np.nan)
    for row, key in enumerate(batch.ids.tolist()):
        if (base := estimates.get(key)) and base.data.batch.origins == batch.origins:
            ultimates[row] = base.selected.ultimates[0]
            ladders[row] = base.projections.ladder(base.data.batch.losses[0])[0]
    return replace(
        batch, beside=batch.beside | {"base_ultimate": ultimates, "base_ladder": ladders}
    )
