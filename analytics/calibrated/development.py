"""A triangle's factors, drawn toward its peers' only as far as its own noise warrants.

A cell's variance is taken as the book's dispersion, times its origin's size, times the share of
that origin's payments that is expected at its age.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats, by_rows, divide, floats
from analytics.calibrated.book import Book
from analytics.factors import Links, over_origins, to_ultimate, volume_average

YEARLY_WEIGHT = 0.5  # of a link ratio, against the one that is a year newer
RECENT_NOISE = 1.5  # the variance of a factor so weighted, against that of all its ratios
PAID_SPREAD = 0.4  # of true paid factors about the prior, as a share of its excess over 1
SPEED_SPREADS = (0.6, 0.5)  # of a and b, where a book's excess is its peers' * exp(a) * age ** b
REPORTED_SPREADS = (0.15, 0.3)  # for each unit of payments at that age, and of the prior's excess
POOLED_RATIOS = 3  # the whole triangle's dispersion counts as this many of one link's ratios
UNSEEN_DISPERSION = 0.05  # of an origin's size, where no link has two ratios


@dataclass(frozen=True)
class Development:
    developed: Floats  # (segments, ages): the share of the last age's value
    factor_variances: Floats  # (segments, links)
    activity: Floats  # (segments, ages): the share of all payments that is made at each age
    dispersion: Floats  # (segments, 1)
    link_noise: Floats  # (segments, links): a cell's variance, for each unit of its origin's size


def first_guess(cells: Floats, peers: Floats) -> Floats:
    """Factors that need no measure of noise: the peers' count as a few of the book's own ratios."""
    links = Links.of(cells)
    own = volume_average(links).factors
    credibility = links.count / (links.count + POOLED_RATIOS)
    return floats(peers + np.where(_sound(links, own), credibility * (own - peers), 0.0))


def credible_development(
    book: Book, measure: str, peers: Floats, sizes: Floats, paid: Development | None = None
) -> Development:
    """Bühlmann's credibility for each factor. Measures other than paid take the `paid` result."""
    cells = book.triangles[measure]
    links, factors = Links.of(cells), first_guess(cells, peers)
    own = volume_average(links).factors
    sound = _sound(links, own)
    own = np.where(sound, own, factors)
    seen = ~np.isnan(cells[..., 1:] + cells[..., :-1]) & (sizes > 0)[..., None]
    weights = np.where(seen, sizes[..., None], np.inf)
    squares = over_origins((links.later - own[:, None] * links.earlier) ** 2 / weights)
    freedom = np.maximum(seen.sum(axis=1) - sound, 0)
    leverage = over_origins(seen * sizes[..., None]) / np.where(sound, links.volume, 1) ** 2

    for _ in range(2):  # the noise is measured against the pattern, which depends on the noise
        developed = 1 / to_ultimate(factors)
        activity = _activity(developed) if paid is None else paid.activity
        expected = activity[:, 1:] * np.maximum(factors, 1)
        pooled = divide((squares / expected).sum(axis=1), freedom.sum(axis=1))
        dispersion = np.where(np.isnan(pooled), UNSEEN_DISPERSION * sizes.mean(1), pooled)[:, None]
        by_link = (squares / expected + POOLED_RATIOS * dispersion) / (freedom + POOLED_RATIOS)
        stray = np.maximum(own / factors, factors / own)
        noise = np.where(sound, by_link * expected * leverage * stray, np.inf)
        if paid is None:
            prior = _at_own_speed(peers, book.ages, own, noise / np.maximum(abs(factors - 1), 1e-4))
            spread = PAID_SPREAD * (prior - 1)
        else:
            prior, (by_payments, by_excess) = peers, REPORTED_SPREADS
            spread = by_payments * activity[:, 1:] / developed[:, :-1] + by_excess * abs(peers - 1)
        # Ratios that are plainly unlike the prior show that it does not hold for them. A lone one
        # more likely shows one large claim.
        surprise, lone = (own - prior) ** 2, freedom == 0
        between = spread**2 + np.maximum(surprise - 4 * noise, 0) * ~lone + 1e-18
        noise = noise * np.maximum(lone * surprise / (4 * (between + noise)), 1)
        credibility = between / (between + noise)
        factors = prior + credibility * (own - prior)

    recent = _recent_factors(links, seen, own, book.origin_years)
    factors = prior + between / (between + RECENT_NOISE * noise) * (recent - prior)
    return Development(
        1 / to_ultimate(factors),
        (1 - credibility) * between,
        activity,
        dispersion,
        by_link * activity[:, 1:],
    )


def _sound(links: Links, own: Floats) -> Bools:
    """False for a factor that is undefined, or whose base is a small remainder of mixed signs."""
    return np.asarray((own > 0) & (links.volume > over_origins(np.abs(links.earlier)) / 2))


def _activity(developed: Floats) -> Floats:
    """Recoveries count as payments do, and no age is wholly still."""
    moves = np.abs(np.diff(developed, axis=1, prepend=0))
    return floats(moves + 0.02 * moves.mean(axis=1, keepdims=True))


def _recent_factors(links: Links, seen: Bools, own: Floats, origin_years: float) -> Floats:
    newer = np.cumsum(seen[:, ::-1], axis=1)[:, ::-1]
    weights = seen * YEARLY_WEIGHT ** (newer * origin_years)
    recent = divide(over_origins(links.later * weights), over_origins(links.earlier * weights))
    return floats(np.clip(np.where(recent > 0, recent, own), own / 1.5, own * 1.5))


def _at_own_speed(peers: Floats, ages: Floats, own: Floats, dispersion: Floats) -> Floats:
    """The peers' factors, scaled and tilted to the book's own, by penalised quasi-likelihood."""
    excess, seen = np.maximum(peers - 1, 1e-4), np.maximum(own - 1, 0)
    design = np.column_stack([np.ones(len(ages) - 1), np.log(ages[:-1] / 24)])
    products = (design[:, :, None] * design[:, None, :]).reshape(-1, 4)
    penalty, point = np.diag(1 / np.square(SPEED_SPREADS)), np.zeros((len(own), 2))
    for _ in range(10):
        mean = excess * np.exp(by_rows(point, design.T))
        weights = 1 / (dispersion + PAID_SPREAD**2 * mean)
        slope = by_rows((seen - mean) * weights, design) - point * penalty.diagonal()
        curvature = by_rows(np.maximum(mean, (seen + mean) / 2) * weights, products)
        curvature = curvature.reshape(-1, 2, 2)
        point += np.clip(np.linalg.solve(curvature + penalty, slope[..., None])[..., 0], -1, 1)
    return floats(1 + excess * np.exp(by_rows(point, design.T)))
