"""Severities by limit, and the cost of layers, from a segment's Pareto fit."""

from dataclasses import dataclass

import numpy as np

from analytics import layers, pareto
from analytics.arrays import CannotValue, Floats, floats
from flows.settings.sections import Layer, Pareto
from warehouse.records.listing import ClaimStates
from warehouse.records.results import Results

LIMITS = (1.5, 2, 3, 4, 5, 10, 20)  # in thresholds
DEFAULT_LAYERS = ((1, 1), (2, 3), (5, 5))  # attachment and width, in thresholds


@dataclass(frozen=True)
class Experience:
    listing: ClaimStates
    large: pareto.LargeClaims
    fit: pareto.ParetoFit
    q: float  # as selected
    claims: float  # above the threshold, at ultimate where they were developed

    def mean_claim(self, limit: float) -> float:
        """Over all claims: as listed up to the threshold, and as fitted above it."""
        listing, threshold = self.listing, self.large.threshold
        sizes = np.minimum(listing.amounts, listing.limits)[listing.is_latest]
        sizes = sizes[sizes > 0]
        excess = pareto.layer_severity(self.q, threshold, max(limit - threshold, 0))
        return float(
            np.minimum(sizes, min(limit, threshold)).mean() + excess * self.fit.claims / len(sizes)
        )


def publish_layers(out: Results, data: Experience, given: Pareto, probabilities: Floats) -> None:
    threshold, segment_id = data.large.threshold, data.listing.segment.segment_id
    basic = data.mean_claim(given.basic_limit or threshold)
    for limit in threshold * floats(LIMITS):
        out.add(
            "pareto_limits",
            segment_id=segment_id,
            claim_limit=limit,
            fitted_severity=pareto.limited_severity(data.fit.q, threshold, limit),
            actual_severity=threshold
            + pareto.actual_layer_severity(data.large, threshold, limit - threshold),
            increased_limits_factor=data.mean_claim(limit) / basic,
        )
    frequency = _frequency(out, data, given)
    usual = [
        Layer(attachment=threshold * a, limit=threshold * width) for a, width in DEFAULT_LAYERS
    ]
    for layer in dict.fromkeys(given.layers or usual):
        width = layer.limit or np.inf
        name = f"{'unlimited' if layer.limit is None else f'{width:g}'} xs {layer.attachment:g}"
        if layer.attachment < threshold:
            out.skip(segment_id, "layer", f"{name} starts below the threshold, {threshold:g}")
            continue
        keys = {"segment_id": segment_id, "attachment": layer.attachment, "layer_limit": width}
        severity, if_high, if_low = pareto.layer_severity(
            data.q * floats([1, 1 + given.tolerance, 1 - given.tolerance]), layer.attachment, width
        )
        if layer.limit is None:
            doubt = "is" if data.q <= 1 else "may be"
            message = (
                f"q {doubt} 1 or less, where the mean of {name} is infinite; what needs it is NULL."
            )
            out.flag(segment_id, "no_mean", "warning", message, None, "layer")
        annual = {}
        if frequency:
            rate = frequency.above(layer.attachment, data.q)
            annual = {"frequency": rate, "expected_cost": rate * severity}
            qs = data.fit.quantiles(layers.Q_PROBABILITIES) * data.q / data.fit.q
            try:
                loss = layers.annual_loss(frequency, qs, layer.attachment, width, probabilities)
            except CannotValue as reason:
                out.skip(segment_id, "layer", f"{name} has no percentiles, as {reason}")
            else:
                annual |= {"mean": float(loss.mean), "sd": float(loss.sd)}
                levels = {"probability": probabilities, "loss": loss.percentiles, "tvar": loss.tvar}
                out.add("layer_percentiles", ~np.isnan(loss.percentiles), **levels, **keys)
        out.add(
            "layer_costs",
            fitted_severity=severity,
            actual_severity=pareto.actual_layer_severity(data.large, layer.attachment, width),
            increased_limits_factor=data.mean_claim(layer.attachment + width) / basic,
            severity_if_q_high=if_high,
            severity_if_q_low=if_low,
            **annual,
            **keys,
        )


def expect_excess(out: Results, data: Experience, segment_id: int, foot: float, top: float) -> None:
    """The fit's view of a derived layer's ultimate, within the listed claims' policy limits."""
    threshold = data.large.threshold
    if foot < threshold:
        reason = (
            f"the layer starts below the fit's threshold of {threshold:g}; lower pareto.threshold"
        )
        out.skip(segment_id, "expected_excess", reason)
        return
    tops = np.clip(data.large.limits, foot, top)
    severity = pareto.limited_severity(data.q, threshold, tops).mean()
    severity -= pareto.limited_severity(data.q, threshold, foot)
    if not np.isfinite(severity):
        out.skip(segment_id, "expected_excess", "q is 1 or less, so an unlimited layer has no mean")
        return
    out.add(
        "expected_excess",
        segment_id=segment_id,
        selected_q=data.q,
        claims=data.claims * (threshold / foot) ** data.q * (tops > foot).mean(),
        expected=data.claims * severity,
    )


def _frequency(out: Results, data: Experience, given: Pareto) -> layers.Frequency | None:
    """For the twelve months after the experience period."""
    listing, segment_id = data.listing, data.listing.segment.segment_id
    months = given.years and 12 * given.years
    if not months and not np.isnan(listing.origins).any():
        first, last = listing.origins.min() // 12 * 12, listing.origins.max() // 12 * 12 + 11
        valued = np.fmax.reduce(listing.valuations)
        months = float(np.fmin(last, valued) - first + 1)
    if not months:
        out.skip(segment_id, "layer", "frequency and cost need loss dates, or pareto.years")
        return None
    message = (
        f"Frequency is {data.claims:.0f} claims in {months / 12:g} equally exposed years, trended "
        "at "
        f"{given.trend:.1%} a year to the next one. Layers are priced before policy limits."
    )
    out.flag(segment_id, "assumed_frequency", "info", message, None, "layer")
    years_back = (np.arange(np.ceil(months)) + 6.5) / 12
    return layers.Frequency(
        data.large.threshold, 12 * data.claims / months, (1 + given.trend) ** years_back
    )
