"""Case-outstanding development runs off each case reserve as older origins' were run off.

It uses the averages and exclusions that are selected for reported losses.
"""

import numpy as np

from analytics.case_outstanding import case_links, run_off
from flows.settings.registry import ProjectionMethod
from flows.valuation.development.patterns import mixed_average
from flows.valuation.findings.kinds import not_valued
from flows.valuation.projections.inputs import Projected, ProjectionInputs
from flows.valuation.projections.paired import check_overshoot, pair_at_next_age

OVERSHOOT = 1.0  # of the chain ladders' reserves


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    pattern, rows = inputs.patterns["reported"], inputs.has_both_losses
    paid, reported = inputs.triangles["paid"], inputs.triangles["reported"]
    # Wu's correction is for link ratios, which these are not.
    names = np.where(np.char.startswith(pattern.averages, "high_low"), "high_low", pattern.averages)
    paying, remaining = (
        mixed_average(links, names, pattern.kept, inputs.choices.settings.factors).factors
        for links in case_links(paid, reported)
    )
    # Where no older origin had a case reserve to learn from, one is paid as it stands.
    paying, remaining = np.nan_to_num(paying, nan=1.0), np.nan_to_num(remaining)
    paid_now, reported_now, places = pair_at_next_age(inputs)
    paid_then, case_then = run_off(paid_now, reported_now - paid_now, places, paying, remaining)

    has_run_off = (np.abs(reported - paid) > 0)[..., :-1] & ~np.isnan(reported[..., 1:])
    valued = rows & has_run_off.any(axis=(1, 2))
    ultimates = {
        measure: np.where(valued[:, None], inputs.beyond_last_age(measure, values), np.nan)
        for measure, values in (("paid", paid_then), ("reported", paid_then + case_then))
    }
    reason = "no case reserve has been seen to develop"
    findings = not_valued(inputs.data.ids[rows & ~valued], method.name, reason, is_routine=True)
    findings += check_overshoot(inputs, method.name, ultimates, OVERSHOOT)
    return Projected(ultimates, findings)
