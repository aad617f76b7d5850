"""Projects one measure: each origin's own level, or its neighbours', as far as each is credible."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, by_rows, divide, floats
from analytics.calibrated.book import Book
from analytics.calibrated.development import Development
from analytics.projections import next_level

YEARLY_DECAY = 0.75  # of an origin's say in another's expected losses
UNSIZED_DECAY = 0.5  # the same, with no premium or booked losses to size the origins
LEAST_SPREAD = 0.1  # of origins' true levels about their expected losses


@dataclass(frozen=True)
class Projection:
    ultimates: Floats  # (segments, origins), at the last age
    errors: Floats  # their standard errors
    total_error: Floats  # (segments,)
    gaps: Floats  # (segments, origins): how far apart the two ways of projecting are


def expected_losses(book: Book, current: Floats, developed: Floats) -> Floats:
    """Gluck's Cape Cod. An origin with no positive base expects its own chain ladder.

    One that is still running, and whose size is not known, expects what the others foretell.
    """
    known = book.premium if book.premium is not None else book.current.get("booked")
    base = np.ones_like(current) if known is None else known
    used, years = base > 0, np.arange(current.shape[1]) * book.origin_years
    base, decay, say = np.where(used, base, 0.0), YEARLY_DECAY, floats(used)
    if known is None:  # only its losses show how a book's size changes, so follow them closely
        decay, say = UNSIZED_DECAY, ~book.now.running / np.sqrt(np.minimum(developed, 1))
    nearness = decay ** np.abs(years[:, None] - years)
    rates = divide(by_rows(current * say, nearness), by_rows(base * developed * say, nearness))
    expected = np.where(used, base * np.nan_to_num(rates), current / developed)
    unsized = book.now.running & (known is None or np.isnan(known))
    if not unsized.any():
        return expected
    foretold = next_level(current / developed, years)[:, None]
    return np.where(unsized & ~np.isnan(foretold), foretold, expected)


def project(book: Book, measure: str, fit: Development, sizes: Floats) -> Projection:
    """A running origin's few months count for no more than their share of its losses."""
    now, running, covered = book.now.positions[measure], book.now.running, book.now.covered
    current, developed = book.current[measure], now.read(fit.developed)
    ladder, expected = current / developed, expected_losses(book, current, developed)
    activity = now.read(np.cumsum(fit.activity, axis=1))
    noise = fit.dispersion * sizes * activity / developed**2
    between = _spread(ladder, expected, noise, developed * ~running) * expected**2
    most = np.where(running, np.clip(developed, 0, 1), 1.0)
    credibility = np.minimum(np.nan_to_num(divide(between, between + noise), nan=1.0), most)
    levels, to_come = expected + credibility * (ladder - expected), covered - developed

    ahead = now.ahead()
    own = (ahead * fit.link_noise[:, None]).sum(axis=2)
    own += fit.dispersion * np.maximum(fit.activity[:, :1] - activity, 0)  # before the first age
    own = own * sizes * covered**2 + to_come**2 * credibility * noise
    exposed = ahead * (levels * covered)[..., None] * fit.developed[:, None, :-1]
    return Projection(
        current + to_come * levels,
        np.sqrt(own + (exposed**2 * fit.factor_variances[:, None]).sum(axis=2)),
        np.sqrt(own.sum(axis=1) + (exposed.sum(axis=1) ** 2 * fit.factor_variances).sum(axis=1)),
        np.abs(to_come * (ladder - expected)) * most,
    )


def _spread(ladder: Floats, expected: Floats, noise: Floats, developed: Floats) -> Floats:
    """The relative variance of origins' levels: more than the least, if noise cannot explain it."""
    weights = np.minimum(developed, 1) * np.maximum(expected, 0)
    surplus = np.nan_to_num(divide((ladder - expected) ** 2 - noise, expected**2))
    mean = np.nan_to_num(divide((weights * surplus).sum(axis=1), weights.sum(axis=1)))
    return floats(LEAST_SPREAD**2 + np.maximum(mean, 0)[:, None])
