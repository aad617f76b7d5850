"""Works out severities by limit, and the cost of layers, from a segment's Pareto fit."""

from dataclasses import dataclass

import numpy as np

from analytics import layers, pareto
from analytics.arrays import CannotValue, Floats, floats
from analytics.distributions import Summary
from flows.settings.sections import Layer, Pareto
from flows.valuation.findings.kinds import Kind, not_valued
from flows.valuation.large_claims.pareto_fit import LargeClaimFit
from warehouse.records.results import Finding

LIMITS = (1.5, 2, 3, 4, 5, 10, 20)  # in thresholds
DEFAULT_LAYERS = ((1, 1), (2, 3), (5, 5))  # attachment and width, in thresholds


@dataclass(frozen=True)
class LimitedSeverity:
    claim_limit: float
    fitted_severity: float
    actual_severity: float
    increased_limits_factor: float


@dataclass(frozen=True)
class LayerCost:
    attachment: float
    width: float
    severities: Floats  # at the selected q, and at q higher and lower by the tolerance
    actual_severity: float
    increased_limits_factor: float
    frequency: float  # next year's claims that reach it; NaN if the listing has no dates
    annual_loss: Summary | None


@dataclass(frozen=True)
class Pricing:
    limits: list[LimitedSeverity]
    layers: list[LayerCost]
    findings: list[Finding]


@dataclass(frozen=True)
class ExpectedExcess:
    """Holds the fit's view of a derived layer's ultimate."""

    selected_q: float
    claims: float
    expected: float


def price_layers(found: LargeClaimFit, given: Pareto, probabilities: Floats) -> Pricing:
    threshold, segment_id = found.large.threshold, found.listing.segment.segment_id
    basic = found.mean_claim(given.basic_limit or threshold)
    limits = [
        LimitedSeverity(
            limit,
            float(pareto.limited_severity(found.fit.q, threshold, limit)),
            threshold + pareto.actual_layer_severity(found.large, threshold, limit - threshold),
            found.mean_claim(limit) / basic,
        )
        for limit in threshold * floats(LIMITS)
    ]
    (frequency, findings), costs = _frequency(found, given), []
    usual = [Layer(attachment=threshold * at, limit=threshold * by) for at, by in DEFAULT_LAYERS]
    for layer in dict.fromkeys(given.layers or usual):
        foot, width = layer.attachment, layer.limit or np.inf
        name = f"{'unlimited' if layer.limit is None else f'{width:g}'} xs {foot:g}"
        if foot < threshold:
            reason = f"{name} starts below the threshold, {threshold:g}"
            findings += not_valued(segment_id, "layer", reason)
            continue
        if layer.limit is None:
            doubt = "is" if found.q <= 1 else "may be"
            message = (
                f"q {doubt} 1 or less, where the mean of {name} is infinite; what needs it is NULL."
            )
            findings += Kind.NO_MEAN.about(segment_id, message, method="layer", severity="warning")
        annual = None
        if frequency:
            qs = found.fit.quantiles(layers.Q_PROBABILITIES) * found.q / found.fit.q
            try:
                annual = layers.annual_loss(frequency, qs, foot, width, probabilities)
            except CannotValue as why:
                findings += not_valued(segment_id, "layer", f"{name} has no percentiles, as {why}")
        tried = found.q * floats([1, 1 + given.tolerance, 1 - given.tolerance])
        cost = LayerCost(
            attachment=foot,
            width=width,
            severities=pareto.layer_severity(tried, foot, width),
            actual_severity=pareto.actual_layer_severity(found.large, foot, width),
            increased_limits_factor=found.mean_claim(foot + width) / basic,
            frequency=float(frequency.above(foot, found.q)) if frequency else np.nan,
            annual_loss=annual,
        )
        costs.append(cost)
    return Pricing(limits, costs, findings)


def expect_excess(found: LargeClaimFit, foot: float, top: float) -> ExpectedExcess:
    """Price a layer on the claims that have occurred, within the listed claims' policy limits."""
    threshold, q, claims = found.large.threshold, found.q, found.claims - found.unearned_claims
    if foot < threshold:
        raise CannotValue(
            f"the layer starts below the fit's threshold of {threshold:g}; lower pareto.threshold"
        )
    tops = np.clip(found.large.limits, foot, top)
    severity = pareto.limited_severity(q, threshold, tops).mean()
    severity -= pareto.limited_severity(q, threshold, foot)
    if not np.isfinite(severity):
        raise CannotValue("q is 1 or less, so an unlimited layer has no mean")
    reaching = claims * (threshold / foot) ** q * (tops > foot).mean()
    return ExpectedExcess(q, reaching, float(claims * severity))


def _frequency(
    found: LargeClaimFit, given: Pareto
) -> tuple[layers.Frequency | None, list[Finding]]:
    """Return the frequency for the twelve months after the experience period."""
    listing, segment_id = found.listing, found.listing.segment.segment_id
    months = given.years and 12 * given.years
    if not months and not np.isnan(listing.origins).any():
        first, last = listing.origins.min() // 12 * 12, listing.origins.max() // 12 * 12 + 11
        months = float(np.fmin(last, np.fmax.reduce(listing.valuations)) - first + 1)
    if not months:
        reason = "frequency and cost need loss dates, or pareto.years"
        return None, not_valued(segment_id, "layer", reason)
    message = (
        f"Frequency is {found.claims:.0f} claims in {months / 12:g} equally exposed years, trended "
        f"at {given.trend:.1%} a year to the next one. Layers are priced before policy limits."
    )
    trends = (1 + given.trend) ** ((np.arange(np.ceil(months)) + 6.5) / 12)
    frequency = layers.Frequency(found.large.threshold, 12 * found.claims / months, trends)
    return frequency, Kind.ASSUMED_FREQUENCY.about(segment_id, message, method="layer")
