"""Computes means, percentiles and tail values at risk, from draws or from two moments."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from analytics.arrays import Floats, floats, sum_from_end


@dataclass(frozen=True)
class Summary:
    """Holds a distribution's figures, with NaN for any that does not exist.

    The moments are (...), and the percentiles and TVaR are (..., probabilities).
    """

    mean: Floats
    sd: Floats
    percentiles: Floats
    tvar: Floats

    def less(self, amount: Floats) -> "Summary":
        each = amount[..., None]
        return Summary(self.mean - amount, self.sd, self.percentiles - each, self.tvar - each)

    def times(self, factor: float) -> "Summary":
        return Summary(
            *(each * factor for each in (self.mean, self.sd, self.percentiles, self.tvar))
        )

    def stretched(self, factor: float) -> "Summary":
        """Widen the distribution about its mean."""
        mean = self.mean[..., None]
        percentiles, tvar = (
            mean + (each - mean) * factor for each in (self.percentiles, self.tvar)
        )
        return Summary(self.mean, self.sd * factor, percentiles, tvar)

    def at_least(self, least: float) -> "Summary":
        """Raise any percentile below `least` to it."""
        percentiles, tvar = (np.maximum(each, least) for each in (self.percentiles, self.tvar))
        return replace(self, percentiles=percentiles, tvar=tvar)

    def with_moments(self, count: int) -> "Summary":
        """Blank the figures that need an infinite moment. The first `count` are finite."""
        if count == 0:
            return replace(
                self, mean=self.mean * np.nan, sd=self.sd * np.nan, tvar=self.tvar * np.nan
            )
        return replace(self, sd=self.sd * np.nan) if count == 1 else self


@lru_cache(maxsize=8)
def midpoints(count: int) -> Floats:
    """Return evenly spaced probabilities, whose quantiles stand in for a sorted sample."""
    points = floats((np.arange(count) + 0.5) / count)
    points.flags.writeable = False
    return points


@lru_cache(maxsize=4)
def normal_scores(count: int) -> Floats:
    return floats(ndtri(midpoints(count)))


def sample_percentiles(ordered: Floats, probabilities: Floats) -> Floats:
    """Interpolate between sorted draws on the last axis, as SQL's `quantile_cont` does."""
    place = probabilities * (ordered.shape[-1] - 1)
    below = place.astype(int)
    low, high = ordered[..., below], ordered[..., below + 1]
    return floats(low + (high - low) * (place - below))


def summarise(draws: Floats, probabilities: Floats) -> Summary:
    """Summarise the last axis of `draws`. The `probabilities` must be in rising order."""
    count = draws.shape[-1]
    ordered = np.sort(draws)
    edge = (probabilities * count).astype(int)
    cuts, piece = np.unique(edge, return_inverse=True)
    above = sum_from_end(np.add.reduceat(ordered, cuts, axis=-1))[..., piece]
    above -= ordered[..., edge] * (probabilities * count - edge)
    tvar = above / ((1 - probabilities) * count)
    mean = ordered.mean(axis=-1)
    percentiles = sample_percentiles(ordered, probabilities)
    ordered -= mean[..., None]
    sd = np.sqrt(np.einsum("...i,...i", ordered, ordered) / (count - 1))
    return Summary(mean, sd, percentiles, np.maximum(tvar, percentiles))


def lognormal_percentiles(mean: Floats, variance: Floats, probabilities: Floats) -> Floats:
    """Return the percentiles of a lognormal, or of a normal where the mean is not positive."""
    return lognormal_at_scores(mean, variance, ndtri(probabilities))


def lognormal_at_scores(mean: Floats, variance: Floats, z: Floats) -> Floats:
    sigma = _log_sigma(mean, variance)
    lognormal = mean[..., None] * np.exp(sigma * z - sigma**2 / 2)
    normal = mean[..., None] + np.sqrt(variance)[..., None] * z
    return floats(np.where(mean[..., None] > 0, lognormal, normal))


def lognormal_summary(mean: Floats, variance: Floats, probabilities: Floats) -> Summary:
    z, sd = ndtri(probabilities), np.sqrt(variance)
    lognormal = mean[..., None] * ndtr(_log_sigma(mean, variance) - z) / (1 - probabilities)
    hazard = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / (1 - probabilities)
    skewed = (mean > 0) & (variance > 0)
    tvar = np.where(skewed[..., None], lognormal, mean[..., None] + sd[..., None] * hazard)
    return Summary(mean, sd, lognormal_percentiles(mean, variance, probabilities), tvar)


def _log_sigma(mean: Floats, variance: Floats) -> Floats:
    return floats(np.sqrt(np.log1p(variance / np.where(mean > 0, mean, np.inf) ** 2))[..., None])
