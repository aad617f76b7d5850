"""Fits the single-parameter Pareto to large claims.

It follows Reichle and Yonkunas's discussion of Philbrick, "A Practical Guide to the Single
Parameter Pareto Distribution". `amounts` and `limits` are (claims,). A claim with no limit is given
an infinite one.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import chdtrc, gammaincinv, ndtri

from analytics.arrays import Bools, CannotValue, Floats, divide, floats
from analytics.severity import pareto_moment

# Appendix E: Insurance Services Office values of the 1980s, as (q, truncation point in dollars).
BENCHMARKS = {
    "products_bi_high_severity": (0.938, 25_000),
    "products_bi_low_severity": (0.848, 25_000),
    "products_pd": (1.144, 3_000),
    "manufacturers_contractors_bi": (0.945, 40_000),
    "manufacturers_contractors_bi_high_severity": (0.825, 35_000),
    "manufacturers_contractors_bi_low_severity": (1.031, 40_000),
    "manufacturers_contractors_pd": (0.987, 4_000),
    "owners_landlords_tenants_bi": (1.245, 25_000),
    "owners_landlords_tenants_bi_high_severity": (1.159, 30_000),
    "owners_landlords_tenants_bi_low_severity": (1.600, 30_000),
    "physicians": (1.141, 22_000),
    "surgeons": (1.110, 22_000),
    "hospitals": (0.932, 1_000),
    "dentists": (1.527, 7_000),
    "lawyers": (2.098, 2_000),
    "auto_zone_rated": (0.882, 9_000),
    "auto_light_medium_trucks": (1.061, 9_000),
    "auto_heavy_trucks": (0.941, 9_000),
    "auto_extra_heavy_trucks": (0.949, 9_000),
    "auto_private_publics_garages": (1.080, 9_000),
}


@dataclass(frozen=True)
class LargeClaims:
    """Holds the claims above a threshold, each capped at its policy limit."""

    threshold: float
    amounts: Floats
    limits: Floats

    @classmethod
    def above(cls, threshold: float, amounts: Floats, limits: Floats) -> "LargeClaims":
        capped = np.minimum(amounts, limits)
        return cls(threshold, capped[capped > threshold], limits[capped > threshold])

    @property
    def censored(self) -> Bools:
        return self.amounts >= self.limits

    @property
    def logs(self) -> Floats:
        return floats(np.log(self.amounts / self.threshold))


@dataclass(frozen=True)
class ParetoFit:
    q: float
    claims: int
    censored: int

    @property
    def uncensored(self) -> int:
        return self.claims - self.censored

    def quantiles(self, probabilities: Floats) -> Floats:
        """Return confidence limits for q.

        With no censoring the true q over its estimate is exactly gamma(n) / n, which Appendix D
        approximates. As censoring grows the count becomes Poisson, whose limits need n + 1/2.
        """
        shape = self.uncensored + self.censored / self.claims / 2
        return floats(self.q * gammaincinv(shape, probabilities) / self.uncensored)


@dataclass(frozen=True)
class TwoParameterFit:
    """Describes the survival ((threshold + b) / (x + b)) ** q. At b = 0 it has one parameter."""

    q: float
    b: float
    p_value: float  # of the likelihood-ratio test that b is 0


def fit(large: LargeClaims) -> ParetoFit:
    claims, censored = len(large.amounts), int(large.censored.sum())
    if claims == censored:
        raise CannotValue("no claim is above the threshold and below its policy limit")
    return ParetoFit((claims - censored) / float(large.logs.sum()), claims, censored)


def fit_two_parameters(large: LargeClaims) -> TwoParameterFit:
    """Fit q and b by maximum likelihood.

    They are NaN if the likelihood has no peak, as when the tail is no heavier than exponential.
    """
    excess, exact = large.amounts / large.threshold - 1, ~large.censored

    def profile(log_scale: float) -> tuple[float, float]:
        logs = np.log1p(excess / np.exp(log_scale))
        q = exact.sum() / logs.sum()
        return logs[exact].sum() + exact.sum() * (1 + log_scale - np.log(q)), q

    best = scipy.optimize.minimize_scalar(
        lambda x: profile(x)[0], bounds=(-12, 12), options={"xatol": 1e-9}
    )
    p_value = float(chdtrc(1, max(2 * (profile(0)[0] - best.fun), 0)))
    if abs(best.x) > 11:
        return TwoParameterFit(np.nan, np.nan, p_value)
    return TwoParameterFit(profile(best.x)[1], large.threshold * np.expm1(best.x), p_value)


def goodness_of_fit(large: LargeClaims) -> float:
    """Return the p-value of a Kolmogorov-Smirnov test that needs neither q nor uncensored data.

    Log sizes are exponential, so the total log size seen up to each uncensored claim, as a share
    of that up to the last one, is an ordered uniform sample (the total time on test).
    """
    order = np.argsort(large.logs)
    logs, exact = large.logs[order], ~large.censored[order]
    totals = (np.cumsum(logs) + logs * np.arange(len(logs))[::-1])[exact]
    return (
        float(scipy.stats.kstest(totals[:-1] / totals[-1], "uniform").pvalue)
        if len(totals) > 2
        else np.nan
    )


def drift_p_value(large: LargeClaims, split: float) -> float:
    """Return the p-value of a likelihood-ratio test that q is the same on both sides of `split`."""
    cut, exact = np.log(split / large.threshold), ~large.censored
    totals = floats([np.minimum(large.logs, cut).sum(), np.maximum(large.logs - cut, 0).sum()])
    counts = floats([(exact & (large.logs <= cut)).sum(), (exact & (large.logs > cut)).sum()])
    if counts.min() == 0:
        return np.nan
    gain = counts @ np.log(counts / totals * totals.sum() / counts.sum())
    return float(chdtrc(1, max(2 * gain, 0)))


def claims_needed(tolerance: float, confidence: float) -> float:
    """Return the claims needed to estimate q within `tolerance` at this confidence (Appendix D)."""
    k = 1 + tolerance
    return float(ndtri((1 + confidence) / 2) ** 2 * k / (4 * (1 - np.sqrt(k)) ** 2))


def credibility(claims: int, needed: float) -> float:
    """Return the classical credibility, by the square-root rule."""
    return float(min(np.sqrt(claims / needed), 1))


def limited_severity(q: Floats | float, threshold: float, limit: Floats | float) -> Floats:
    """Return the mean of min(X, limit) for a claim X above `threshold`. It may be infinite."""
    return pareto_moment(1, q, threshold, limit)


def layer_severity(q: Floats | float, attachment: float, width: float) -> Floats:
    """Return the layer's mean payment on a claim that reaches it."""
    return limited_severity(q, attachment, attachment + width) - attachment


def actual_layer_severity(large: LargeClaims, attachment: float, width: float) -> float:
    """Return the layer's mean payment on the listed claims that reach it, or NaN if none does.

    Only claims whose policy limits cover the whole layer count.
    """
    inside = (large.amounts > attachment) & (large.limits >= attachment + width)
    paid = np.minimum(large.amounts[inside] - attachment, width)
    return float(divide(paid.sum(), inside.sum()))


def exceedance(large: LargeClaims, amount: float) -> float:
    """Return the Kaplan-Meier estimate of the share of large claims that exceed `amount`."""
    order = np.lexsort((large.censored, large.amounts))
    ended = ~large.censored[order] & (large.amounts[order] <= amount)
    return float(np.prod(1 - ended / np.arange(len(order), 0, -1)))
