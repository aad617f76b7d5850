"""Every point projection, and the ultimate selected from them."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.projections import select
from flows.valuation.case_reserves import case_reserves_left_out, past_last_age
from flows.valuation.patterns import Pattern, complete
from flows.valuation.prior import Prior, taken_forward
from flows.valuation.projections.catalogue import OPTIONAL, WEIGHTED
from flows.valuation.projections.from_counts import ultimate_counts
from flows.valuation.projections.inputs import Inputs, Projection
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
    projections: dict[str, Floats]  # by name


def select_ultimates(v: Valuation, patterns: dict[str, Pattern], prior: Prior) -> Selected:
    held, expected = taken_forward(v, prior)
    counts = ultimate_counts(v, patterns)
    before = {"paid": expected * prior.by_last_age, "reported": expected}
    inputs = Inputs(v, patterns, counts, {m: before[m] for m in before if m in patterns})
    weighted, optional = (_project(inputs, each) for each in (WEIGHTED, OPTIONAL))
    found = {
        name: complete(v, own, method, ultimates, optional=name in optional)
        for name, ultimates in (weighted | optional).items()
        for own, method in [name.split("_", 1)]
    }

    measure = v.batch.losses[0]
    lifts = case_reserves_left_out(v, patterns, found)
    given = weigh(v, patterns, found, list(weighted), ~np.isnan(expected))
    selection = select(np.stack(list(found.values())) + lifts, given)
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
    return Selected(ultimates, selection.variances, counts, beyond, alone, found)


def _project(inputs: Inputs, projections: tuple[Projection, ...]) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for projection in projections:
        found |= projection(inputs)
        inputs.found.update(found)
    return found
