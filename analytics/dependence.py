"""Adds lines of business whose errors are correlated."""

from collections.abc import Sequence

import numpy as np

from analytics.arrays import Floats, divide, floats


def correlated(
    samples: Sequence[Floats],
    correlation: float,
    shared: np.random.Generator,
    own: Sequence[np.random.Generator],
) -> Floats:
    """Reorder each line's sample by a Gaussian copula with one common correlation.

    Every line keeps exactly its own distribution.
    """
    draws = len(samples[0])
    common = np.sqrt(correlation) * shared.standard_normal(draws)
    lines = np.empty((len(samples), draws))
    for line, sample, rng in zip(lines, samples, own, strict=True):
        scores = common + np.sqrt(1 - correlation) * rng.standard_normal(draws)
        line[np.argsort(scores)] = np.sort(sample)
    return lines


def covariance_shares(sds: Floats, total_sd: float) -> Floats:
    """Return each part's share of the total variance, at the correlation that gives `total_sd`."""
    apart, together = sds**2, sds * sds.sum()
    implied = divide(total_sd**2 - apart.sum(), together.sum() - apart.sum())
    covariances = apart + np.clip(np.nan_to_num(implied), 0, 1) * (together - apart)
    return floats(np.nan_to_num(divide(covariances, covariances.sum()), nan=1 / len(sds)))
