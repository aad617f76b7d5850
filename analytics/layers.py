"""Computes what an excess layer costs in a year, for Pareto claims."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from analytics.aggregate import Aggregate, Counts, blend, compound
from analytics.arrays import Floats, floats
from analytics.distributions import Summary
from analytics.severity import ParetoLayer

SCORES = np.linspace(-4.5, 4.5, 31)  # normal scores at which the uncertain q is tried
FEWEST_BUCKETS = 2**11  # for each q; their mixture is on a far finer grid than any one
Q_PROBABILITIES = floats(ndtr(SCORES))


@dataclass(frozen=True)
class Frequency:
    """Holds the yearly number of claims above `threshold`, for equally exposed origins."""

    threshold: float
    annual_claims: float
    inflation: Floats  # (origins,): claim sizes in the year priced, over those in each origin

    def above(self, attachment: float, q: float) -> float:
        """Return the expected number of claims above `attachment` in the year that is priced.

        Trend leaves q alone, and multiplies the frequency by its q-th power (Appendix B).
        """
        level = self.annual_claims / np.mean(self.inflation**-q)
        return float(level * (self.threshold / attachment) ** q)


def annual_loss(
    frequency: Frequency, qs: Floats, attachment: float, width: float, probabilities: Floats
) -> Summary:
    """Summarise the layer's compound Poisson loss in a year, allowing for uncertainty in q.

    `qs` holds the quantiles of q at `Q_PROBABILITIES`.

    An unlimited layer has no mean, since q may be below 1. Its percentiles come from a layer so
    wide that a year in which a claim exhausts it lies beyond them all.
    """
    weights = np.exp(-(SCORES**2) / 2)
    weights /= weights.sum()
    rates = floats([frequency.above(attachment, q) for q in qs])
    reach = width
    if np.isinf(width):
        reach = attachment
        while weights @ (rates * (1 + reach / attachment) ** -qs) > (1 - probabilities.max()) / 2:
            reach *= 2
    parts: list[Aggregate] = [
        compound(ParetoLayer(q, attachment, reach), Counts(0, rate), FEWEST_BUCKETS)
        for q, rate in zip(qs, rates, strict=True)
    ]
    return blend(parts, weights).summary(probabilities).with_moments(0 if np.isinf(width) else 2)
