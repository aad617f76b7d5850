"""The Munich chain ladder, around the selected factors."""

import numpy as np

from analytics import munich as method
from analytics.arrays import Floats
from analytics.mack import mack
from flows.valuation.projections.inputs import PAIR, Inputs


def munich(inputs: Inputs) -> dict[str, Floats]:
    v, rows = inputs.v, inputs.with_pair("munich", inputs.wanted("munich"))
    if not rows.any():
        return {}
    start = inputs.pair_at_next_age()
    paid, reported = (v.batch.triangles[measure] for measure in PAIR)
    first, second = (
        method.pull(own, other, mack(own, v.settings.mack.sigma).sigma_squared)
        for own, other in ((paid, reported), (reported, paid))
    )
    fitted = ~np.isnan(first.correlation + second.correlation)
    reason = "too few link ratios, or ratios of paid to reported, vary"
    v.out.skip(v.ids[rows & ~fitted], "munich", reason)
    factors = inputs.patterns["paid"].factors, inputs.patterns["reported"].factors
    values = method.munich(start[:2], start[2], factors, (first, second))
    found = {}
    for measure, at_last_age, pull in zip(PAIR, values, (first, second), strict=True):
        ultimates = inputs.to_ultimate(measure, at_last_age)
        found[f"{measure}_munich"] = np.where((rows & fitted)[:, None], ultimates, np.nan)
        v.out.add(
            "munich_fits", rows & fitted, segment_id=v.ids, measure=measure, slope=pull.correlation
        )
    inputs.flag_overshoot("munich", found, 0.25)  # as it does where rho is tiny
    return found
