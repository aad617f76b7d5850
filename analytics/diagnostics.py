"""Computes residuals, and tests the chain ladder's assumptions.

It follows Mack, "Measuring the Variability of Chain Ladder Reserve Estimates", Appendices G and H.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, ndtr, ndtri

from analytics.arrays import Floats, Ints, divide, floats
from analytics.factors import Links, volume_average


@dataclass(frozen=True)
class Test:
    """Holds a test's result. Arrays are (segments,), and NaN where too few ratios differ."""

    statistic: Floats
    mean: Floats
    variance: Floats
    confidence: float

    @property
    def limits(self) -> tuple[Floats, Floats]:
        reach = ndtri((1 + self.confidence) / 2) * np.sqrt(self.variance)
        return self.mean - reach, self.mean + reach

    @property
    def p_value(self) -> Floats:
        return floats(2 * ndtr(-np.abs(self.statistic - self.mean) / np.sqrt(self.variance)))


def residuals(triangles: Floats) -> Floats:
    """Return each link ratio less its volume-weighted factor, in Mack's standard deviations."""
    links = Links.of(triangles)
    misses = (links.ratios - volume_average(links).factors[:, None]) * np.sqrt(abs(links.earlier))
    sigma = np.sqrt(divide(np.nansum(misses**2, axis=1), links.count - 1))
    varies = sigma > 1e-12 * np.sqrt(np.abs(links.volume))
    return divide(misses, np.where(varies, sigma, 0)[:, None])


def calendar_year_test(ratios: Floats, diagonals: Ints) -> Test:
    """Test whether some diagonals run high or low.

    `diagonals` is (origins, links), and gives the number of the diagonal that each ratio is on.
    """
    sides = np.nan_to_num(_centred_ranks(ratios, of_median=True))
    on = diagonals.ravel()[:, None] == np.unique(diagonals)
    large, small = (floats(each.reshape(len(ratios), -1)) @ on for each in (sides > 0, sides < 0))
    n = large + small
    less, half = np.maximum(n - 1, 0), np.maximum(n - 1, 0) // 2
    b = n * np.exp(gammaln(less + 1) - gammaln(half + 1) - gammaln(less - half + 1) - n * np.log(2))
    mean = n / 2 - b
    variance = (n * (n - 1) / 4 - b * (n - 1) + mean - mean**2).sum(axis=1)
    variance = np.where(variance > 1e-9, variance, np.nan)
    return Test(np.minimum(large, small).sum(axis=1), mean.sum(axis=1), variance, 0.95)


def correlation_test(ratios: Floats) -> Test:
    """Test whether one age's link ratio predicts the next.

    The statistic is the mean of the ages' Spearman correlations, each weighted by its pairs less
    one.
    """
    both = ~np.isnan(ratios[..., :-1] + ratios[..., 1:])
    x, y = (
        np.nan_to_num(_centred_ranks(np.where(both, each, np.nan)))
        for each in (ratios[..., :-1], ratios[..., 1:])
    )
    each = divide((x * y).sum(axis=1), np.sqrt((x * x).sum(axis=1) * (y * y).sum(axis=1)))
    weights = np.where(np.isnan(each), 0, both.sum(axis=1) - 1)
    statistic = divide(np.nansum(each * weights, axis=1), weights.sum(axis=1))
    return Test(statistic, np.zeros(len(ratios)), divide(1, weights.sum(axis=1)), 0.5)


def _centred_ranks(ratios: Floats, *, of_median: bool = False) -> Floats:
    """Rank each link's ratios about zero, with tied ratios sharing their ranks.

    With `of_median`, return only the side of the median that each ratio is on.
    """
    ratios = ratios.round(12)
    if of_median:
        count, ordered = (~np.isnan(ratios)).sum(axis=1, keepdims=True), np.sort(ratios, axis=1)
        low, high = (np.take_along_axis(ordered, at // 2, 1) for at in (count - 1, count))
        return floats(np.sign(ratios - (low + high) / 2))
    ranks = np.zeros(ratios.shape)
    for other in np.moveaxis(ratios, 1, 0)[:, :, None]:
        ranks += floats(ratios > other) - (ratios < other)
    return np.where(np.isnan(ratios), np.nan, ranks / 2)
