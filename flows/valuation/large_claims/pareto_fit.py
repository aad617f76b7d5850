"""Fits a Pareto to one segment's large claims, and selects its q."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analytics import pareto
from analytics.arrays import CannotValue, Floats, floats
from flows.settings.sections import Pareto
from flows.valuation.findings.kinds import Kind
from flows.valuation.large_claims.development import LargeClaimDevelopment, develop_large_claims
from warehouse.records.listing import ClaimStates
from warehouse.records.results import Finding

DEFAULT_SHARE, DEFAULT_FEWEST = 0.1, 50  # of the claims that the default threshold leaves
FEWEST_CLAIMS = 10  # at a truncation point that is shown
SIGNIFICANT = 0.05


@dataclass(frozen=True)
class ThresholdFit:
    threshold: float
    fit: pareto.ParetoFit
    interval: Floats  # for q
    exceedance: float


@dataclass(frozen=True)
class LargeClaimFit:
    listing: ClaimStates
    large: pareto.LargeClaims
    by_threshold: list[ThresholdFit]  # the first is at the selected threshold
    claims_needed: float
    p_value: float  # of the Kolmogorov-Smirnov test
    two_parameters: pareto.TwoParameterFit
    development: LargeClaimDevelopment | None
    benchmark_q: float | None
    credibility: float
    q: float  # as selected
    claims: float  # above the threshold, at ultimate where they were developed
    unearned_claims: float  # the part of those that has yet to occur

    @property
    def fit(self) -> pareto.ParetoFit:
        return self.by_threshold[0].fit

    @property
    def developed_q(self) -> float:
        return self.development.ultimate_q if self.development else np.nan

    def mean_claim(self, limit: float) -> float:
        """Return the mean of all claims: as listed up to the threshold, and as fitted above it."""
        listing, threshold = self.listing, self.large.threshold
        sizes = np.minimum(listing.amounts, listing.limits)[listing.is_latest]
        sizes = sizes[sizes > 0]
        excess = pareto.layer_severity(self.q, threshold, max(limit - threshold, 0))
        below = np.minimum(sizes, min(limit, threshold)).mean()
        return float(below + excess * self.fit.claims / len(sizes))


def fit_pareto(listing: ClaimStates, given: Pareto) -> LargeClaimFit:
    if not (listing.amounts > 0).any():
        raise CannotValue("no claim with an amount is known at the valuation date")
    amounts, limits = listing.amounts[listing.is_latest], listing.limits[listing.is_latest]
    threshold = given.threshold or _default_threshold(np.minimum(amounts, limits))
    large = pareto.LargeClaims.above(threshold, amounts, limits)
    by_threshold = list(_fits_by_threshold(large, given.confidence))
    fit, needed = by_threshold[0].fit, pareto.claims_needed(given.tolerance, given.confidence)

    development = develop_large_claims(listing, threshold)
    own, claims, unearned = fit.q, float(fit.claims), 0.0
    if given.develop and development and not np.isnan(development.ultimate_q):
        own, claims = development.ultimate_q, development.ultimate_claims
        unearned = development.unearned_claims
    benchmark = given.benchmark_q
    credibility = 1.0 if benchmark is None else pareto.credibility(fit.uncensored, needed)
    return LargeClaimFit(
        listing=listing,
        large=large,
        by_threshold=by_threshold,
        claims_needed=needed,
        p_value=pareto.goodness_of_fit(large),
        two_parameters=pareto.fit_two_parameters(large),
        development=development,
        benchmark_q=benchmark,
        credibility=credibility,
        q=credibility * own + (1 - credibility) * (benchmark or 0),
        claims=claims,
        unearned_claims=unearned,
    )


def _default_threshold(amounts: Floats) -> float:
    """Return the size that leaves the largest claims, rounded down to two significant digits."""
    ranked = np.sort(amounts[amounts > 0])[::-1]
    if len(ranked) == 0:
        raise CannotValue("every claim now stands at zero")
    smallest = ranked[min(max(int(len(ranked) * DEFAULT_SHARE), DEFAULT_FEWEST), len(ranked)) - 1]
    digit = 10.0 ** (np.floor(np.log10(smallest)) - 1)
    return float(f"{(np.ceil(smallest / digit - 1e-9) - 1) * digit:.6g}")


def _fits_by_threshold(large: pareto.LargeClaims, confidence: float) -> Iterator[ThresholdFit]:
    """Fit at the threshold, and at every half doubling of it that leaves enough claims."""
    edges = floats([1 - confidence, 1 + confidence]) / 2
    for doubling in np.arange(0, 20, 0.5):
        threshold = float(f"{large.threshold * 2**doubling:.3g}") if doubling else large.threshold
        above = pareto.LargeClaims.above(threshold, large.amounts, large.limits)
        if doubling and (~above.censored).sum() < FEWEST_CLAIMS:
            break
        fit = pareto.fit(above)
        yield ThresholdFit(
            threshold, fit, fit.quantiles(edges), pareto.exceedance(large, threshold)
        )


def check_fit(found: LargeClaimFit, given: Pareto) -> Iterator[Finding]:
    """Give the paper's warnings: too few claims, a q that drifts, and years that are immature."""
    large, fit, developed, said = found.large, found.fit, found.developed_q, dict[Kind, str]()
    if given.threshold is None:
        said[Kind.ASSUMED_THRESHOLD] = (
            f"pareto.threshold is not set; {large.threshold:g} leaves the largest tenth of the "
            "claims, and at least 50 where there are that many."
        )
    if fit.uncensored < found.claims_needed:
        said[Kind.PARETO_FEW_CLAIMS] = (
            f"q rests on {fit.uncensored} uncensored claims; {found.claims_needed:.0f} are needed "
            f"to be within {given.tolerance:.0%} with {given.confidence:.0%} confidence."
        )
    split = float(np.quantile(large.amounts, 0.7))
    if pareto.drift_p_value(large, split) < SIGNIFICANT:
        higher = pareto.fit(pareto.LargeClaims.above(split, large.amounts, large.limits)).q
        said[Kind.PARETO_DRIFT] = (
            f"q drifts with the threshold: it is {fit.q:.3f} above {large.threshold:g} and "
            f"{higher:.3f} above {split:.4g}. Fit near the layer being priced."
        )
    if found.p_value < SIGNIFICANT:
        said[Kind.PARETO_POOR_FIT] = f"The K-S test rejects the Pareto (p = {found.p_value:.2g})."
    if np.isnan(developed):
        said[Kind.PARETO_IMMATURE] = (
            "q pools all years as they stand: the listing has too few valuation dates to develop "
            "it. If large claims still grow, q is too high and layer costs too low."
        )
    elif not given.develop or abs(developed / fit.q - 1) > 0.01:
        said[Kind.PARETO_IMMATURE] = (
            f"q {fit.q:.3f} pools immature years; developed it is {developed:.3f}. "
            f"Layers use the {'developed' if given.develop else 'undeveloped'} one."
        )
    for kind, message in said.items():
        yield from kind.about(found.listing.segment.segment_id, message, method="pareto")
