"""Computes high-low averages and their downward bias.

It follows Wu, "Downward Bias of Using High-Low Averages for Loss Development Factors".
"""

import numpy as np
from scipy.special import bdtr, ndtr, ndtri

from analytics.arrays import Floats, divide, floats, log_of_positive, mean_of_known
from analytics.factors import Average, Links


def high_low_average(links: Links, window: int, drop: int) -> Average:
    """Average the latest `window` ratios, leaving out the `drop` highest and the `drop` lowest.

    A link with fewer than `window` ratios gets the plain mean of them all.
    """
    inside = links.window(window)
    count = np.minimum(links.count, window)
    ranked = np.sort(np.where(inside, links.ratios, np.inf).transpose(0, 2, 1))[..., :window]
    middle = ranked[..., drop : window - drop].sum(axis=-1) / (window - 2 * drop)
    plain = divide(np.where(np.isinf(ranked), 0.0, ranked).sum(axis=-1), count)
    return Average(np.where(count == window, middle, plain), count)


def log_sigma(links: Links) -> Floats:
    """Return the standard deviation, with divisor n - 1, of all of each link's log ratios."""
    logs = log_of_positive(links.ratios)
    squares = np.nansum((logs - mean_of_known(logs, axis=1)[:, None]) ** 2, axis=1)
    return np.sqrt(divide(squares, (~np.isnan(logs)).sum(axis=1) - 1))


def lognormal_bias(sigma: Floats, share: float) -> Floats:
    """Return the bias of an infinite lognormal sample less `share` at each end (equation 1.1)."""
    edge = ndtri(1 - share)
    return floats((ndtr(edge - sigma) - ndtr(-edge - sigma)) / (1 - 2 * share) - 1)


def pareto_bias(alpha: Floats, share: float) -> Floats:
    """Return that bias for a two-parameter Pareto whose shape `alpha` is above 1 (Appendix A.2)."""
    power = (alpha - 1) / alpha
    return floats(alpha * (((1 - share) ** power - share**power) / (1 - 2 * share) - 1))


def exact_bias(sigma: Floats, window: int, drop: int) -> Floats:
    """Return the bias for a lognormal sample of exactly `window` points.

    A point at normal score z is kept when at least `drop` of the others lie on each side of it.
    The bias is that chance, averaged with weights proportional to the point's value.
    """
    if drop == 0:
        return sigma * 0.0
    step = min(0.1, 0.5 / np.sqrt(window))  # the trapezoid rule is exact to rounding at this step
    z = np.arange(-9, 9, step)
    kept = bdtr(window - drop - 1, window - 1, ndtr(z)) - bdtr(drop - 1, window - 1, ndtr(z))
    density = np.exp(-((z - sigma[..., None]) ** 2) / 2) / np.sqrt(2 * np.pi)
    return floats((density * kept).sum(axis=-1) * step * window / (window - 2 * drop) - 1)


def with_bias(average: Average, bias: Floats, window: int, *, correct: bool) -> Average:
    """Attach `bias` where ratios were dropped, and divide it out (equation 1.2) if asked."""
    bias = np.where(average.count == window, bias, 0.0)
    factors = divide(average.factors, 1 + bias) if correct else average.factors
    return Average(factors, average.count, bias)
