"""Develops the count of large claims, and their Pareto q, to ultimate."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, Ints, divide
from analytics.factors import chain_ladder, volume_factors
from analytics.regrid import at_ages, even_ages
from warehouse.records.listing import ClaimStates


@dataclass(frozen=True)
class LargeClaimDevelopment:
    """The ultimate figures are NaN if the listing has only one valuation date."""

    years: Ints
    ages: Ints
    claims: Floats  # (years, ages), like q
    q: Floats
    ultimate_q_by_year: Floats
    ultimate_claims: float
    unearned_claims: float  # the part of them that has yet to occur
    ultimate_q: float


def develop_large_claims(listing: ClaimStates, threshold: float) -> LargeClaimDevelopment | None:
    """Return None for a listing that lacks dates.

    The count and the summed log sizes each get a volume-weighted chain ladder. q is their quotient,
    so that cells with few claims weigh little.
    """
    if np.isnan(listing.origins + listing.valuations).any():
        return None
    years, origin = np.unique(listing.origins.astype(int) // 12, return_inverse=True)
    valuations, valuation = np.unique(listing.valuations.astype(int), return_inverse=True)
    capped = np.maximum(np.minimum(listing.amounts, listing.limits), threshold)
    is_large = capped > threshold
    states = np.stack([is_large, is_large & (capped < listing.limits), np.log(capped / threshold)])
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
    return LargeClaimDevelopment(
        years=years,
        ages=ages,
        claims=cells[0],
        q=divide(np.where(cells[1] > 0, cells[1], np.nan), cells[2]),
        ultimate_q_by_year=divide(np.where(exact > 0, exact, np.nan), logs),
        ultimate_claims=float(claims.sum()),
        unearned_claims=float(claims[-1] * max(1 - age[-1, -1] / 12, 0)),
        ultimate_q=float(divide(exact.sum(), logs.sum())),
    )
