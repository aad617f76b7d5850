"""Case-outstanding development, under the averages and exclusions selected for reported losses."""

import numpy as np

from analytics.arrays import Floats
from analytics.case_outstanding import case_links, run_off
from flows.valuation.patterns import selected_average
from flows.valuation.projections.inputs import PAIR, Inputs
from flows.valuation.typed import average_names


def case_outstanding(inputs: Inputs) -> dict[str, Floats]:
    v = inputs.v
    if not (rows := inputs.with_pair("case_outstanding", np.ones(len(v.ids), dtype=bool))).any():
        return {}
    names = average_names(v, "reported")
    names[np.char.startswith(names, "high_low")] = "high_low"  # Wu's bias is of link ratios
    paying, remaining = (
        selected_average(v, links, names, "reported").factors
        for links in case_links(*(v.batch.triangles[measure] for measure in PAIR))
    )
    # Where no older origin had a case reserve to learn from, one is paid as it stands.
    paying, remaining = np.nan_to_num(paying, nan=1.0), np.nan_to_num(remaining)
    paid, reported, places = inputs.pair_at_next_age()
    paid, case = run_off(paid, reported - paid, places, paying, remaining)
    has_case = (np.abs(v.batch.triangles["reported"] - v.batch.triangles["paid"]) > 0)[..., :-1]
    usable = np.asarray((has_case & ~np.isnan(v.batch.triangles["reported"][..., 1:])).any((1, 2)))
    reason = "no case reserve has been seen to develop"
    v.out.skip(v.ids[rows & ~usable], "case_outstanding", reason, expected=True)
    valued = (rows & usable)[:, None]
    found = {
        f"{m}_case_outstanding": np.where(valued, inputs.to_ultimate(m, values), np.nan)
        for m, values in zip(PAIR, (paid, paid + case), strict=True)
    }
    inputs.flag_overshoot("case_outstanding", found, 1)
    return found
