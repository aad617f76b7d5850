"""Adds the carried case reserves to the projections that leave them out."""

import numpy as np

from analytics.arrays import Floats, floats
from flows.settings.registry import ProjectionKey
from flows.valuation.projections.carrying import still_standing
from flows.valuation.projections.catalogue import Projections, with_paid_tail
from flows.valuation.projections.expected_losses import rests_on_ladder
from flows.valuation.projections.inputs import ProjectionInputs


def case_reserves_left_out(found: Projections, weighted: list[ProjectionKey]) -> Floats:
    """Return what to add to each projection, (projections, segments, origins).

    Each paid one that is `weighted` is made again with the tail that the case reserves imply. That
    tail can rest on one open claim, so it never takes a projection above the reported chain ladder.
    A case reserve that was last seen before the valuation date is run off, in every projection.
    """
    inputs, data = found.inputs, found.inputs.data
    lifts = np.zeros((len(found.ultimates), *data.batch.premium.shape))
    tailed = _with_implied_tail(found, weighted) if inputs.carrying.where else {}
    for measure, where in inputs.carrying.where.items():
        latest = data.basis.on_basis(measure) if measure == "booked" else data.current[measure]
        ladder, closed = found.ladder(measure), data.positions["paid"].closed
        ceiling = np.where(np.isnan(ladder) | (measure == "booked"), latest, ladder)
        run_off = np.fmax(ceiling - data.current["paid"], 0) * (1 - still_standing(data))
        if measure == "reported":  # a few months' chain ladder is no guide
            ceiling = np.where(data.basis.running & ~closed, np.inf, ceiling)
        for lift, (key, ultimates) in zip(lifts, found.ultimates.items(), strict=True):
            if key in tailed:
                capped = np.where(closed, ceiling, np.minimum(tailed[key], ceiling)) - run_off
                raised = capped if key.declared.uses_latest_losses else tailed[key]
                lift += np.where(where, np.fmax(raised - ultimates, 0), 0.0)
            elif key.measure != "paid" and key.declared.uses_latest_losses:
                lift -= np.where(where, run_off, 0.0)
    return floats(lifts)


def _with_implied_tail(
    found: Projections, weighted: list[ProjectionKey]
) -> dict[ProjectionKey, Floats]:
    inputs, tails = found.inputs, found.inputs.carrying.tails
    keys = [k for k in weighted if k.measure == "paid" and not k.declared.carries_case_reserves]
    if inputs.choices.settings.methods.default_selection != "maturity":
        return with_paid_tail(found, keys, tails)
    stops = rests_on_ladder(inputs.data, inputs.choices)
    return {
        key: found.ultimates[key]
        * np.where(stops | key.declared.uses_latest_losses, tails[:, None], 1)
        for key in keys
    }


def past_last_age(inputs: ProjectionInputs, ultimates: Floats) -> Floats:
    """Return the part of selected `ultimates` that is paid after the last age and any paid tail."""
    if not inputs.carrying.where:
        return np.zeros(ultimates.shape)
    pattern, now = inputs.patterns["paid"], inputs.data.positions["paid"]
    unpaid = np.fmax(ultimates - now.current, 0)
    share = np.fmax(1 - pattern.tail / inputs.carrying.tails, 0)[:, None]
    in_tail = np.nan_to_num(now.current * (pattern.factors_to_ultimate - 1))
    beyond = np.where(
        now.closed, np.fmax(unpaid - in_tail, 0), np.clip(ultimates * share, 0, unpaid)
    )
    return np.where(np.any(list(inputs.carrying.where.values()), axis=0), beyond, 0.0)
