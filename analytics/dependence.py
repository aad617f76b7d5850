"""Adds lines of business whose errors are correlated."""

from collections.abc import Sequence

import numpy as np

from analytics.arrays import Floats


def correlated_total(
    samples: Sequence[Floats],
    correlation: float,
    shared: np.random.Generator,
    own: Sequence[np.random.Generator],
) -> Floats:
    """Reorder each line's sample by a Gaussian copula with one common correlation, and add them.

    Every line keeps exactly its own distribution.
    """
    draws = len(samples[0])
    common = np.sqrt(correlation) * shared.standard_normal(draws)
    total = np.zeros(draws)
    for sample, rng in zip(samples, own, strict=True):
        scores = common + np.sqrt(1 - correlation) * rng.standard_normal(draws)
        total[np.argsort(scores)] += np.sort(sample)
    return total
