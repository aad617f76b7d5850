"""The Munich chain ladder, around the selected factors."""

import numpy as np

from analytics import munich as method
from analytics.arrays import Floats, floats
from analytics.mack import mack
from flows.valuation.projections.inputs import PAIR, Inputs
from flows.valuation.wording import money


def munich(inputs: Inputs) -> dict[str, Floats]:
    v, rows = inputs.v, inputs.wanted("munich")
    if not rows.any() or (start := inputs.pair_at_next_age("munich", rows)) is None:
        return {}
    paid, reported = (v.batch.triangles[measure] for measure in PAIR)
    first, second = (
        method.pull(own, other, mack(own, v.settings.mack.sigma).sigma_squared)
        for own, other in ((paid, reported), (reported, paid))
    )
    fitted = ~np.isnan(first.correlation + second.correlation)
    reason = "too few link ratios, or ratios of paid to reported, vary"
    v.out.skip(v.ids[rows & ~fitted & v.has_losses("paid")], "munich", reason)
    factors = inputs.patterns["paid"].factors, inputs.patterns["reported"].factors
    values = method.munich(start[:2], start[2], factors, (first, second))
    found = {}
    for measure, at_last_age, pull in zip(PAIR, values, (first, second), strict=True):
        ultimates = inputs.to_ultimate(measure, at_last_age)
        found[f"{measure}_munich"] = np.where((rows & fitted)[:, None], ultimates, np.nan)
        v.out.add(
            "munich_fits", rows & fitted, segment_id=v.ids, measure=measure, slope=pull.correlation
        )
    _flag_overshoot(inputs, found)
    return found


def _flag_overshoot(inputs: Inputs, found: dict[str, Floats]) -> None:
    """It should draw the two chain ladders together. Where rho is tiny it throws them about."""
    ladders = floats([inputs.found[f"{measure}_chain_ladder"] for measure in PAIR])
    own = floats(list(found.values()))
    outside = np.fmax(np.fmax(own - ladders.max(axis=0), ladders.min(axis=0) - own), 0)
    reserves = np.nansum(np.abs(ladders - inputs.v.current["paid"]).max(axis=0), axis=1)
    amounts = outside.max(axis=0).sum(axis=1)
    for row in map(int, np.flatnonzero(amounts > 0.25 * reserves)):
        message = (
            f"Munich's ultimates lie outside both chain ladders, by {money(amounts[row])} in all. "
            "Its corrections rest on few cells."
        )
        inputs.v.flag(row, "unstable_fit", "warning", message, None, "munich", amounts[row])
