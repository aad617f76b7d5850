"""Scores a forecast, given as draws or evenly spaced quantiles, against what happened."""

import numpy as np

from analytics.arrays import Floats, floats
from analytics.distributions import midpoints


def probability_at_most(sample: Floats, amount: float) -> float:
    return float((sample <= amount + _rounding(amount)).mean())


def percentile_of(sample: Floats, actual: Floats | float) -> Floats:
    """Return the percentile of `actual` in the sample, which is on the last axis.

    Ties count half, so a certain forecast that comes true gives 0.5.
    """
    each = floats(actual)[..., None]
    below, at_most = sample < each - _rounding(each), sample <= each + _rounding(each)
    return floats((below.mean(axis=-1) + at_most.mean(axis=-1)) / 2)


def _rounding(amount: Floats | float) -> Floats:
    return floats(1e-9 * np.maximum(np.abs(amount), 1))


def crps(sample: Floats, actual: Floats | float) -> Floats:
    """Return the continuous ranked probability score, the integral of (F(x) - [x >= actual])^2."""
    misses = np.sort(sample) - floats(actual)[..., None]
    return floats(2 * np.mean(misses * ((misses > 0) - midpoints(sample.shape[-1])), axis=-1))
