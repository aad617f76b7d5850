"""Scores a forecast, given as draws or evenly spaced quantiles, against what happened."""

import numpy as np

from analytics.arrays import Floats
from analytics.distributions import midpoints


def probability_at_most(sample: Floats, amount: float) -> float:
    return float((sample <= amount + _rounding(amount)).mean())


def percentile_of(sample: Floats, actual: float) -> float:
    """Where `actual` falls. Draws that equal it count half, so a sure and right forecast is 0.5."""
    below = float((sample < actual - _rounding(actual)).mean())
    return (below + probability_at_most(sample, actual)) / 2


def _rounding(amount: float) -> float:
    return 1e-9 * max(abs(amount), 1)


def crps(sample: Floats, actual: float) -> float:
    """The continuous ranked probability score: the integral of (F(x) - [x >= actual]) ** 2."""
    misses = np.sort(sample) - actual
    return float(2 * np.mean(misses * ((misses > 0) - midpoints(len(sample)))))
