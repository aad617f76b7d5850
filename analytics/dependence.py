"""Adds lines of business whose errors are correlated."""

from collections.abc import Sequence

import numpy as np
import scipy
from scipy.special import ndtri

from analytics.arrays import Floats, divide, floats


def correlated(samples: Sequence[Floats], correlation: float, rng: np.random.Generator) -> Floats:
    """Reorder each line's sample by a Gaussian copula with one common correlation.

    Every line keeps exactly its own distribution. The copula's points are a scrambled Sobol'
    sequence, which covers the joint tail far more evenly than independent draws do.
    """
    draws = len(samples[0])
    sequence = scipy.stats.qmc.Sobol(len(samples) + 1, rng=rng)
    points = sequence.random_base2(int(np.ceil(np.log2(draws))))[:draws]
    common, *own = ndtri(np.clip(points.T, 1e-12, 1 - 1e-12))
    lines = np.empty((len(samples), draws))
    for line, sample, luck in zip(lines, samples, own, strict=True):
        scores = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * luck
        line[np.argsort(scores)] = np.sort(sample)
    return lines


def covariance_shares(sds: Floats, total_sd: float) -> Floats:
    """Return each part's share of the total variance, at the correlation that gives `total_sd`."""
    apart, together = sds**2, sds * sds.sum()
    implied = divide(total_sd**2 - apart.sum(), together.sum() - apart.sum())
    covariances = apart + np.clip(np.nan_to_num(implied), 0, 1) * (together - apart)
    return floats(np.nan_to_num(divide(covariances, covariances.sum()), nan=1 / len(sds)))
