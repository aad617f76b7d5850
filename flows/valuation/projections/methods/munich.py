"""The Munich chain ladder pulls the selected paid and reported factors towards each other."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.mack import mack
from analytics.munich import munich, pull
from flows.settings.registry import ProjectionMethod
from flows.valuation.findings.kinds import not_valued
from flows.valuation.projections.inputs import Projected, ProjectionInputs
from flows.valuation.projections.paired import check_overshoot, pair_at_next_age

OVERSHOOT = 0.25  # of the chain ladders' reserves; it overshoots where rho is tiny


@dataclass(frozen=True)
class MunichFit:
    measure: str
    is_fitted: Bools  # (segments,), like the slopes
    slopes: Floats


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    rows = inputs.has_both_losses & inputs.choices.wanting(method.name)
    paid, reported = inputs.triangles["paid"], inputs.triangles["reported"]
    on_paid, on_reported = (
        pull(own, other, mack(own, inputs.choices.settings.mack.sigma).sigma_squared)
        for own, other in ((paid, reported), (reported, paid))
    )
    fitted = rows & ~np.isnan(on_paid.correlation + on_reported.correlation)
    paid_now, reported_now, places = pair_at_next_age(inputs)
    factors = inputs.patterns["paid"].factors, inputs.patterns["reported"].factors
    at_last_age = munich((paid_now, reported_now), places, factors, (on_paid, on_reported))
    ultimates = {
        measure: np.where(fitted[:, None], inputs.beyond_last_age(measure, values), np.nan)
        for measure, values in zip(method.measures, at_last_age, strict=True)
    }
    reason = "too few link ratios, or ratios of paid to reported, vary"
    findings = not_valued(inputs.data.ids[rows & ~fitted], method.name, reason)
    findings += check_overshoot(inputs, method.name, ultimates, OVERSHOOT)
    fits: list[object] = [
        MunichFit("paid", fitted, on_paid.correlation),
        MunichFit("reported", fitted, on_reported.correlation),
    ]
    return Projected(ultimates, findings, fits)
