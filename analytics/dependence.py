"""Adds lines of business whose errors are correlated."""

from collections.abc import Sequence

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import ndtri

from analytics.arrays import Floats, divide, floats
from analytics.distributions import normal_scores

Family = tuple[Sequence[int], float]  # the places of some lines, and the correlation among them


def correlated(
    ranked: Sequence[Floats],
    correlation: float,
    rng: np.random.Generator,
    families: Sequence[Family] = (),
) -> Floats:
    """Reorder each line's sample, which runs from its lowest rank up, by a Gaussian copula.

    Every line keeps exactly its own distribution. Any two have the common `correlation`, unless
    they are of a family that has a higher one. The copula's points are a scrambled Sobol' sequence,
    which covers the joint tail far more evenly than independent draws do.
    """
    draws = len(ranked[0])
    sequence = scipy.stats.qmc.Sobol(1 + len(families) + len(ranked), rng=rng)
    points = sequence.random_base2(int(np.ceil(np.log2(draws))))[:draws]
    common, *rest = ndtri(np.clip(points.T, 1e-12, 1 - 1e-12))
    own = rest[len(families) :]
    for (places, among), shared in zip(families, rest, strict=False):
        weight = np.clip(np.nan_to_num(divide(among - correlation, 1 - correlation)), 0, 1)
        for place in places:
            own[place] = np.sqrt(weight) * shared + np.sqrt(1 - weight) * own[place]
    lines = np.empty((len(ranked), draws))
    for line, sample, luck in zip(lines, ranked, own, strict=True):
        line[np.argsort(np.sqrt(correlation) * common + np.sqrt(1 - correlation) * luck)] = sample
    return lines


def beside(first: Floats, second: Floats, correlation: float, rng: np.random.Generator) -> Floats:
    """Reorder the `second` sample so that it goes with the `first` under a Gaussian copula."""
    scores, found = np.empty((2, len(first)))
    scores[np.argsort(first)] = normal_scores(len(first))
    luck = np.sqrt(1 - correlation**2) * rng.standard_normal(len(first))
    found[np.argsort(correlation * scores + luck)] = np.sort(second)
    return floats(found)


def implied_correlation(spreads: ArrayLike, total: float, unknown: float = 0) -> float:
    """Return the one correlation at which parts with these spreads add up to the `total` one."""
    apart, together = np.sum(floats(spreads) ** 2), np.sum(floats(spreads)) ** 2
    implied = np.nan_to_num(divide(total**2 - apart, together - apart), nan=unknown)
    return float(np.clip(implied, -1, 1))


def covariance_shares(sds: Floats, total_sd: float) -> Floats:
    """Return each part's share of the total variance, at the correlation that gives `total_sd`."""
    apart, together = sds**2, sds * sds.sum()
    covariances = apart + max(implied_correlation(sds, total_sd), 0) * (together - apart)
    return floats(np.nan_to_num(divide(covariances, covariances.sum()), nan=1 / len(sds)))
