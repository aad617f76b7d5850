"""Projects one measure: each origin's own level, or its neighbours', as far as each is credible."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, divide, floats
from analytics.calibrated.book import Book
from analytics.calibrated.development import Development

YEARLY_DECAY = 0.75  # of an origin's say in another's expected losses
LEAST_SPREAD = 0.1  # of origins' true levels about their expected losses


@dataclass(frozen=True)
class Projection:
    ultimates: Floats  # (segments, origins), at the last age
    errors: Floats  # their standard errors
    total_error: Floats  # (segments,)
    gaps: Floats  # (segments, origins): how far apart the two ways of projecting are


def expected_losses(book: Book, current: Floats, developed: Floats) -> Floats:
    """Gluck's Cape Cod. An origin with no positive base expects its own chain ladder."""
    base = book.premium
    if base is None:
        base = book.current.get("booked", np.ones_like(current))
    used, years = base > 0, np.arange(current.shape[1]) * book.origin_years
    base, nearness = np.where(used, base, 0.0), YEARLY_DECAY ** np.abs(years[:, None] - years)
    rates = divide((current * used) @ nearness, (base * developed) @ nearness)
    return np.where(used, base * np.nan_to_num(rates), current / developed)


def project(book: Book, measure: str, fit: Development, sizes: Floats) -> Projection:
    current, developed = book.current[measure], book.at_latest(fit.developed, measure)
    ladder, expected = current / developed, expected_losses(book, current, developed)
    activity = book.at_latest(np.cumsum(fit.activity, axis=1), measure)
    noise = fit.dispersion * sizes * activity / developed**2
    between = _spread(ladder, expected, noise, developed) * expected**2
    credibility = np.nan_to_num(divide(between, between + noise), nan=1.0)
    levels = expected + credibility * (ladder - expected)

    ahead = book.ahead(measure)
    own = sizes * (ahead * fit.link_noise[:, None]).sum(axis=2)
    own += (1 - developed) ** 2 * credibility * noise
    exposed = ahead * levels[..., None] * fit.developed[:, None, :-1]
    return Projection(
        current + (1 - developed) * levels,
        np.sqrt(own + (exposed**2 * fit.factor_variances[:, None]).sum(axis=2)),
        np.sqrt(own.sum(axis=1) + (exposed.sum(axis=1) ** 2 * fit.factor_variances).sum(axis=1)),
        np.abs((1 - developed) * (ladder - expected)),
    )


def _spread(ladder: Floats, expected: Floats, noise: Floats, developed: Floats) -> Floats:
    """The relative variance of origins' levels: more than the least, if noise cannot explain it."""
    weights = np.minimum(developed, 1) * np.maximum(expected, 0)
    surplus = np.nan_to_num(divide((ladder - expected) ** 2 - noise, expected**2))
    mean = np.nan_to_num(divide((weights * surplus).sum(axis=1), weights.sum(axis=1)))
    return floats(LEAST_SPREAD**2 + np.maximum(mean, 0)[:, None])
