"""Makes the rows of a Pareto fit, and of the layers priced from it."""

import numpy as np

from analytics.arrays import Floats
from flows.valuation.large_claims.layers import ExpectedExcess, Pricing
from flows.valuation.large_claims.pareto_fit import LargeClaimFit, ThresholdFit
from warehouse.records.results import Results


def add_pareto_fit(out: Results, found: LargeClaimFit) -> None:
    segment_id, second = found.listing.segment.segment_id, found.two_parameters
    out.add(
        "pareto_fits",
        True,
        segment_id=segment_id,
        claims_needed=found.claims_needed,
        ks_p_value=found.p_value,
        two_parameter_q=second.q,
        two_parameter_b=second.b,
        two_parameter_p_value=second.p_value,
        developed_q=found.developed_q,
        benchmark_q=found.benchmark_q,
        credibility=found.credibility,
        selected_q=found.q,
        **_columns(found.by_threshold[0]),
    )
    for each in found.by_threshold:
        columns = {"exceedance": each.exceedance, **_columns(each)}
        out.add("pareto_thresholds", True, segment_id=segment_id, **columns)
    if development := found.development:
        out.add(
            "pareto_development",
            ~np.isnan(development.claims),
            segment_id=segment_id,
            origin_year=development.years[:, None],
            age_months=development.ages,
            claims=development.claims,
            q=development.q,
            ultimate_q=development.ultimate_q_by_year[:, None],
        )


def _columns(each: ThresholdFit) -> dict[str, float]:
    lower, upper = each.interval
    return {"threshold": each.threshold, "q_lower": lower, "q_upper": upper, **vars(each.fit)}


def add_pricing(
    out: Results,
    segment_id: int,
    pricing: Pricing,
    excesses: dict[int, ExpectedExcess],
    probabilities: Floats,
) -> None:
    for limit in pricing.limits:
        out.add("pareto_limits", segment_id=segment_id, **vars(limit))
    for layer in pricing.layers:
        keys = {
            "segment_id": segment_id,
            "attachment": layer.attachment,
            "layer_limit": layer.width,
        }
        (severity, if_high, if_low), annual = layer.severities, layer.annual_loss
        out.add(
            "layer_costs",
            True,
            fitted_severity=severity,
            actual_severity=layer.actual_severity,
            increased_limits_factor=layer.increased_limits_factor,
            severity_if_q_high=if_high,
            severity_if_q_low=if_low,
            frequency=layer.frequency,
            expected_cost=layer.frequency * severity,
            mean=annual.mean if annual else None,
            sd=annual.sd if annual else None,
            **keys,
        )
        if annual:
            levels = {"probability": probabilities, "loss": annual.percentiles, "tvar": annual.tvar}
            out.add("layer_percentiles", ~np.isnan(annual.percentiles), **levels, **keys)
    for layer_id, excess in excesses.items():
        out.add("expected_excess", segment_id=layer_id, **vars(excess))
