"""The Pareto fit of one segment's large claims, with the paper's three warnings."""

from dataclasses import dataclass, replace

import numpy as np

from analytics import pareto
from analytics.arrays import CannotValue, Floats, divide, floats
from analytics.factors import chain_ladder, volume_factors
from analytics.regrid import at_ages, even_ages
from flows.settings.sections import Pareto
from flows.valuation.large_claims.layers import Experience, expect_excess, publish_layers
from warehouse.records.listing import ClaimStates
from warehouse.records.results import Results

DEFAULT_SHARE, DEFAULT_FEWEST = 0.1, 50
FEWEST_CLAIMS = 10  # at a truncation point that is shown


@dataclass(frozen=True)
class ClaimsJob:
    listing: ClaimStates
    given: Pareto
    probabilities: Floats
    excess_layers: dict[int, tuple[float, float]]  # the foot and top of each derived segment


def fit_listing(job: ClaimsJob) -> Results:
    out = Results()
    try:
        _fit(out, job)
    except CannotValue as reason:
        out.skip(job.listing.segment.segment_id, "pareto", reason)
    return out


def _fit(out: Results, job: ClaimsJob) -> None:
    listing, given, segment_id = job.listing, job.given, job.listing.segment.segment_id
    if not (listing.amounts > 0).any():
        raise CannotValue("no claim with an amount is known at the valuation date")
    amounts, limits = listing.amounts[listing.is_latest], listing.limits[listing.is_latest]
    threshold = given.threshold or _default_threshold(np.minimum(amounts, limits))
    if given.threshold is None:
        message = (
            f"pareto.threshold is not set; {threshold:g} leaves the largest tenth of the claims, "
            "and at least 50 where there are that many."
        )
        out.flag(segment_id, "assumed_threshold", "info", message, None, "pareto")
    large = pareto.LargeClaims.above(threshold, amounts, limits)
    fit, p_value = pareto.fit(large), pareto.goodness_of_fit(large)
    needed = pareto.claims_needed(given.tolerance, given.confidence)
    ultimate_claims, unearned, developed = _develop(out, listing, threshold)
    for check, message in _warnings(large, fit, given, needed, p_value, developed).items():
        out.flag(segment_id, check, "warning", message, None, "pareto")

    developing = given.develop and not np.isnan(developed)
    benchmark = given.benchmark
    if isinstance(benchmark, str):
        benchmark = pareto.BENCHMARKS[benchmark][0]
    credibility = 1.0 if benchmark is None else pareto.credibility(fit.uncensored, needed)
    own = developed if developing else fit.q
    selected = credibility * own + (1 - credibility) * (benchmark or 0)

    edges = floats([1 - given.confidence, 1 + given.confidence]) / 2
    lower, upper = fit.quantiles(edges)
    second = pareto.fit_two_parameters(large)
    out.add(
        "pareto_fits",
        segment_id=segment_id,
        threshold=threshold,
        q_lower=lower,
        q_upper=upper,
        claims_needed=needed,
        ks_p_value=p_value,
        two_parameter_q=second.q,
        two_parameter_b=second.b,
        two_parameter_p_value=second.p_value,
        developed_q=developed,
        benchmark_q=benchmark,
        credibility=credibility,
        selected_q=selected,
        **vars(fit),
    )
    _publish_thresholds(out, segment_id, large, edges)
    claims = ultimate_claims if developing else fit.claims
    experience = Experience(listing, large, fit, selected, claims)
    publish_layers(out, experience, given, job.probabilities)
    occurred = claims - unearned if developing else claims
    for key, (foot, top) in job.excess_layers.items():
        expect_excess(out, replace(experience, claims=occurred), key, foot, top)


def _warnings(
    large: pareto.LargeClaims,
    fit: pareto.ParetoFit,
    given: Pareto,
    needed: float,
    p_value: float,
    developed: float,
) -> dict[str, str]:
    warnings = {}
    if fit.uncensored < needed:
        warnings["pareto_few_claims"] = (
            f"q rests on {fit.uncensored} uncensored claims; {needed:.0f} are needed to be within "
            f"{given.tolerance:.0%} with {given.confidence:.0%} confidence."
        )
    split = float(np.quantile(large.amounts, 0.7))
    if pareto.drift_p_value(large, split) < 0.05:
        higher = pareto.fit(pareto.LargeClaims.above(split, large.amounts, large.limits)).q
        warnings["pareto_drift"] = (
            f"q drifts with the threshold: it is {fit.q:.3f} above {large.threshold:g} and "
            f"{higher:.3f} above {split:.4g}. Fit near the layer being priced."
        )
    if p_value < 0.05:
        warnings["pareto_poor_fit"] = f"The K-S test rejects the Pareto (p = {p_value:.2g})."
    if np.isnan(developed):
        warnings["pareto_immature"] = (
            "q pools all years as they stand: the listing has too few valuation dates to develop "
            "it. If large claims still grow, q is too high and layer costs too low."
        )
    elif not given.develop or abs(developed / fit.q - 1) > 0.01:
        warnings["pareto_immature"] = (
            f"q {fit.q:.3f} pools immature years; developed it is {developed:.3f}. "
            f"Layers use the {'developed' if given.develop else 'undeveloped'} one."
        )
    return warnings


def _default_threshold(amounts: Floats) -> float:
    """Rounded down to two significant digits."""
    ranked = np.sort(amounts[amounts > 0])[::-1]
    if len(ranked) == 0:
        raise CannotValue("every claim now stands at zero")
    smallest = ranked[min(max(int(len(ranked) * DEFAULT_SHARE), DEFAULT_FEWEST), len(ranked)) - 1]
    digit = 10.0 ** (np.floor(np.log10(smallest)) - 1)
    return float(f"{(np.ceil(smallest / digit - 1e-9) - 1) * digit:.6g}")


def _publish_thresholds(
    out: Results, segment_id: int, large: pareto.LargeClaims, edges: Floats
) -> None:
    for doubling in np.arange(0, 20, 0.5):
        threshold = float(f"{large.threshold * 2**doubling:.3g}") if doubling else large.threshold
        above = pareto.LargeClaims.above(threshold, large.amounts, large.limits)
        if doubling and (~above.censored).sum() < FEWEST_CLAIMS:
            break
        fit = pareto.fit(above)
        lower, upper = fit.quantiles(edges)
        limits = {
            "q_lower": lower,
            "q_upper": upper,
            "exceedance": pareto.exceedance(large, threshold),
        }
        out.add(
            "pareto_thresholds", segment_id=segment_id, threshold=threshold, **limits, **vars(fit)
        )


def _develop(out: Results, listing: ClaimStates, threshold: float) -> tuple[float, float, float]:
    """Publish q by accident year and age.

    Returns the ultimate count, the part of it that has yet to occur, and q; NaN if there are none.
    The count and the summed log sizes each get a volume-weighted chain ladder, and q is their
    quotient, so that cells with few claims weigh little.
    """
    if np.isnan(listing.origins + listing.valuations).any():
        return np.nan, np.nan, np.nan
    years, origin = np.unique(listing.origins.astype(int) // 12, return_inverse=True)
    valuations, valuation = np.unique(listing.valuations.astype(int), return_inverse=True)
    capped = np.maximum(np.minimum(listing.amounts, listing.limits), threshold)
    states = np.stack(
        [
            capped > threshold,
            (capped > threshold) & (capped < listing.limits),
            np.log(capped / threshold),
        ]
    )
    # A row holds until the claim's next one, so totals at each valuation are sums of changes.
    changes = states - np.where(np.roll(listing.is_latest, 1), 0, np.roll(states, 1, axis=1))
    places, shape = origin * len(valuations) + valuation, (len(years), len(valuations))
    totals = np.stack(
        [np.bincount(places, each, np.prod(shape)).reshape(shape).cumsum(1) for each in changes]
    )

    age = valuations + 1 - 12 * years[:, None]
    ages = np.unique(age[age > 0])
    cells = np.full((3, len(years), len(ages)), np.nan)
    cells[:, np.nonzero(age > 0)[0], np.searchsorted(ages, age[age > 0])] = totals[:, age > 0]
    even = at_ages(cells, ages, even_ages(ages, valuations, 12 * years[0], 12), 12)
    claims, exact, logs = chain_ladder(even, volume_factors(even))
    if len(valuations) < 2:
        claims = exact = logs = claims * np.nan
    out.add(
        "pareto_development",
        ~np.isnan(cells[0]),
        segment_id=listing.segment.segment_id,
        origin_year=years[:, None],
        age_months=ages,
        claims=cells[0],
        q=divide(np.where(cells[1] > 0, cells[1], np.nan), cells[2]),
        ultimate_q=divide(np.where(exact > 0, exact, np.nan), logs)[:, None],
    )
    unearned = claims[-1] * max(1 - age[-1, -1] / 12, 0)
    return float(claims.sum()), float(unearned), float(divide(exact.sum(), logs.sum()))
