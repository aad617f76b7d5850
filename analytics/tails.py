"""Estimates development past a triangle's last age. Tails are (segments,), or NaN if unknown."""

import numpy as np

from analytics.arrays import Floats, divide, floats


def booked_tail(triangles: Floats, booked: Floats) -> Floats:
    """Return booked losses over the triangle's own, at the greatest age where both have losses."""
    both = ~np.isnan(triangles + booked)
    own, held = (np.where(both, values, 0.0).sum(axis=1) for values in (triangles, booked))
    ratios = np.where(held > 0, divide(held, own), np.nan)
    last = ratios.shape[1] - 1 - np.isnan(ratios)[:, ::-1].argmin(axis=1)
    return floats(ratios[np.arange(len(ratios)), last])


def least_paid_share(paid: Floats, held: Floats) -> Floats:
    """Return the median of paid over `held`, at the greatest age that three origins have reached.

    Claims only get more settled with age, so a lower share at the last age is put down to one
    origin's bad luck. The result is 0 where no age has three origins.
    """
    shares = divide(paid, held)
    enough = (~np.isnan(shares)).sum(axis=1) >= 3
    ages = enough.shape[1] - 1 - enough[:, ::-1].argmax(axis=1)
    picked = np.take_along_axis(shares, ages[:, None, None], axis=2)[..., 0]
    ordered, count = np.sort(picked, axis=1), (~np.isnan(picked)).sum(axis=1, keepdims=True)
    low, high = (np.take_along_axis(ordered, at // 2, axis=1)[:, 0] for at in (count - 1, count))
    return floats(np.where(enough.any(axis=1), np.clip((low + high) / 2, 0, 1), 0.0))


def tail_variance(tail: Floats, cv: Floats) -> Floats:
    """Return the tail's variance, when its excess over 1 has coefficient of variation `cv`."""
    return ((tail - 1) * cv) ** 2


def tail_draws(tail: float, cv: float, draws: int, rng: np.random.Generator) -> Floats:
    """Draw tail factors of mean `tail`, whose excess over 1 is lognormal with this `cv`."""
    sigma = np.sqrt(np.log1p(cv**2))
    return floats(1 + (tail - 1) * rng.lognormal(-(sigma**2) / 2, sigma, draws))
