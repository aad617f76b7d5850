"""Every point projection, and the ultimate selected from them."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.projections import (
    select,
)
from flows.valuation.case_reserves import case_reserves_left_out, past_last_age
from flows.valuation.count_projections import count_projections, ultimate_counts
from flows.valuation.expected_losses import from_expected_losses
from flows.valuation.patterns import Pattern, complete
from flows.valuation.prior import Prior, taken_forward
from flows.valuation.weights import weigh
from flows.valuation.workings import Valuation


@dataclass(frozen=True)
class Selected:
    """All are (segments, origins). A segment with no selection is NaN throughout."""

    ultimates: Floats
    variances: Floats  # among the methods
    counts: Floats | None  # ultimate claim counts
    beyond: Floats  # with no tail, the part that will still be reserved at the last age
    from_paid_alone: Bools  # (segments,)


def select_ultimates(v: Valuation, patterns: dict[str, Pattern], prior: Prior) -> Selected:
    held, expected = taken_forward(v, prior)
    found = {
        f"{measure}_chain_ladder": v.ladder(measure, patterns[measure].multiples)
        for measure in v.batch.losses
    }
    counts = ultimate_counts(v, patterns)
    for measure in [m for m in v.batch.losses if m != "booked"]:
        ladder, before = (
            found[f"{measure}_chain_ladder"],
            expected * (prior.by_last_age if measure == "paid" else 1),
        )
        found |= from_expected_losses(v, measure, patterns[measure], ladder, before)
    if counts is not None:
        found |= count_projections(v, patterns, counts, found)
    for name, ultimates in found.items():
        measure, _, method = name.partition("_")
        found[name] = complete(v, measure, method, ultimates)

    measure = v.batch.losses[0]
    lifts = case_reserves_left_out(v, patterns, found)
    selection = select(
        np.stack(list(found.values())) + lifts, weigh(v, patterns, found, ~np.isnan(expected))
    )
    typed = v.chosen("ultimate")
    picked = np.where(np.isnan(typed), held, typed)
    ultimates = np.where(np.isnan(picked), selection.ultimates, picked)
    broken = np.asarray((v.held(measure) & np.isnan(ultimates)).any(axis=1))
    v.out.skip(v.ids[broken], "selected", "some origin has no projection to select from", measure)
    ultimates = np.where(v.held(measure) & ~broken[:, None], ultimates, np.nan)

    weights = np.where(np.isnan(picked), selection.weights, 0.0)
    weights = np.where(np.isnan(ultimates), np.nan, weights)
    for (name, values), weight in zip(found.items(), weights, strict=True):
        own, _, method = name.partition("_")
        labels = {"measure": own, "method": method, "average": "selected"}
        v.add_by_origin("ultimates", ~np.isnan(values), ultimate=values, weight=weight, **labels)
    carried = (weights * lifts).sum(axis=0)
    beyond = past_last_age(v, patterns, ultimates)
    labels = {"measure": measure, "method": "selected", "average": "selected"}
    v.add_by_origin(
        "ultimates",
        ~np.isnan(ultimates),
        ultimate=ultimates,
        carried=carried,
        beyond=beyond,
        **labels,
    )
    others = weights[[not name.startswith("paid_") for name in found]]
    alone = np.asarray(~(others > 0).any(axis=(0, 2)))
    return Selected(ultimates, selection.variances, counts, beyond, alone)
