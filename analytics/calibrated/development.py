"""Estimates a book's development factors, by credibility between its own and its peers'.

A steady book keeps its own factors, and a noisy one is drawn toward a prior. The equations carry
the labels that they have in docs/methods/calibrated.md. Link k runs from age k to age k + 1.

    C[i,k]  origin i's cumulative losses at age k     S[i]  the origin's size, roughly its ultimate
    g[k]    the peers' factor                         o[k]  the book's own volume-weighted factor
    f[k]    the current estimate of the factor        d[k]  the share developed that f implies
    n[k]    the number of link ratios                 v[k]  the degrees of freedom, pairs less one

    D1  first guess   f = g + n / (n + 3) * (o - g)
    D2  activity      a[k] = |d[k] - d[k-1]| + 0.02 * the mean of those moves, on paid losses
    D3  dispersion    u[k] = a[k+1] * max(f[k], 1)
                      Q[k] = sum over i of (C[i,k+1] - o[k] * C[i,k])^2 / S[i]
                      phi = sum(Q / u) / sum(v)
                      phi[k] = (Q[k] / u[k] + 3 * phi) / (v[k] + 3)
    D4  noise in o    N[k] = phi[k] * u[k] * sum(S[i]) / sum(C[i,k])^2 * max(o / f, f / o)
    D5  prior         paid:      m = 1 + (g - 1) * exp(alpha) * (age / 24)^beta
                                 s = 0.4 * (m - 1)
                      reported:  m = g
                                 s[k] = 0.15 * a[k+1] / d[k] + 0.3 * |g[k] - 1|
    D6  surprise      if v > 0:  T = s^2 + max((o - m)^2 - 4 * N, 0)
                      if v = 0:  T = s^2, and N is multiplied by max((o - m)^2 / (4 * (T + N)), 1)
    D7  credibility   Z = T / (T + N), and f = m + Z * (o - m)
    D8  final factor  f = m + T / (T + 1.5 * N) * (r - m), with variance (1 - Z) * T

D2 to D7 are run twice. D7 is Bühlmann's credibility formula. In D8, r is the volume-weighted factor
with recent link ratios counting for more.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats, Ints, by_rows, divide, floats
from analytics.calibrated.book import Book
from analytics.factors import Links, over_origins, to_ultimate, volume_average

# These were chosen by judgment, with the Schedule P back-test in view. None is fitted.
PEER_RATIOS = 3  # D1: the peers' factor counts as this many of the book's own link ratios
LEAST_ACTIVITY = 0.02  # D2: every age gets this share of the mean move, so that none is certain
POOLED_RATIOS = 3  # D3: the whole triangle's dispersion counts as this many of one link's ratios
UNSEEN_DISPERSION = 0.05  # D3: phi over the mean origin's size, if no link has two ratios
PAID_SPREAD = 0.4  # D5: the sd of a true paid factor, as a share of the prior's excess over 1
SPEED_SPREADS = (0.6, 0.5)  # D5: the sds of alpha and beta about zero
PIVOT_AGE = 24  # D5: the age in months at which beta has no effect
REPORTED_SPREAD_BY_PAYMENTS = 0.15  # D5: the sd of a true reported factor, per unit of payments
REPORTED_SPREAD_BY_EXCESS = 0.3  # D5: its further sd, per unit of the prior's distance from 1
SURPRISE_VARIANCES = 4  # D6: a factor is a surprise beyond this many variances, or two sds
PASSES = 2  # D2 to D7 repeat, because the noise and the pattern each depend on the other
YEARLY_WEIGHT = 0.5  # D8: a link ratio's weight in r, against that of the ratio a year newer
RECENT_NOISE = 1.5  # D8: the variance of r, as a multiple of the variance of o
RECENT_LIMIT = 1.5  # D8: r is held between o divided by this and o multiplied by it
LEAST_NET_VOLUME = 0.5  # o is used only if its denominator is over this share of its absolute sum

# These are numerical guards.
LEAST_EXCESS = 1e-4  # stands in for a smaller excess over 1, where one is scaled or divided by
LEAST_VARIANCE = 1e-18  # keeps Z defined where T and N are both zero
SPEED_STEPS = 10  # the Newton steps that fit alpha and beta
LONGEST_SPEED_STEP = 1  # the most that alpha or beta moves in one step


@dataclass(frozen=True)
class Development:
    """Holds one measure's estimated pattern, and the noise that goes with it."""

    developed: Floats  # (segments, ages): d, the share of the last age's value
    factor_variances: Floats  # (segments, links): the variance of f, from D8
    activity: Floats  # (segments, ages): a, the share of all payments that is made at each age
    dispersion: Floats  # (segments, 1): phi
    link_noise: Floats  # (segments, links): phi[k] * a[k+1], a cell's variance per unit of size


@dataclass(frozen=True)
class _Experience:
    """Holds what the book's own link ratios show. Arrays are (segments, links) unless marked."""

    factors: Floats  # o; the first guess stands in where o is not sound
    sound: Bools
    seen: Bools  # (segments, origins, links): the pair is observed, and its origin has a size
    squares: Floats  # Q
    freedom: Ints  # v
    leverage: Floats  # sum(S) / sum(C)^2, which turns a variance per unit of size into o's


def first_guess(cells: Floats, peer_factors: Floats) -> Floats:
    """D1: Return (segments, links) factors that need no measure of noise.

    `cells` is (segments, origins, ages), and `peer_factors` is (links,).
    """
    links = Links.of(cells)
    own = volume_average(links).factors
    credibility = links.count / (links.count + PEER_RATIOS)
    shift = np.where(_is_sound(links, own), credibility * (own - peer_factors), 0.0)
    return floats(peer_factors + shift)


def credible_development(
    book: Book, measure: str, peer_factors: Floats, sizes: Floats, paid: Development | None = None
) -> Development:
    """D1 to D8: Estimate the development of one measure.

    `peer_factors` is (links,), and `sizes` is (segments, origins). Paid losses are estimated first.
    Reported losses are then given that result as `paid`, and take their activity from it.
    """
    cells = book.triangles[measure]
    links, factors = Links.of(cells), first_guess(cells, peer_factors)
    own = _experience(cells, links, sizes, factors)

    for _ in range(PASSES):
        developed = 1 / to_ultimate(factors)
        activity = _activity(developed) if paid is None else paid.activity  # D2
        link_activity = activity[:, 1:] * np.maximum(factors, 1)  # D3: u
        dispersion, link_dispersion = _dispersions(own, link_activity, sizes)  # D3
        noise = _noise(own, factors, link_dispersion, link_activity)  # D4
        if paid is None:  # D5
            prior, spread = _paid_prior(peer_factors, book.ages, own.factors, factors, noise)
        else:
            prior, spread = _reported_prior(peer_factors, activity, developed)
        prior_variance, noise = _allow_for_surprise(own, prior, spread, noise)  # D6
        credibility = prior_variance / (prior_variance + noise)  # D7
        factors = prior + credibility * (own.factors - prior)

    recent = _recent_factors(links, own, book.origin_years)  # D8
    recent_credibility = prior_variance / (prior_variance + RECENT_NOISE * noise)
    factors = prior + recent_credibility * (recent - prior)
    return Development(
        developed=1 / to_ultimate(factors),
        factor_variances=(1 - credibility) * prior_variance,
        activity=activity,
        dispersion=dispersion,
        link_noise=link_dispersion * activity[:, 1:],
    )


def _is_sound(links: Links, own: Floats) -> Bools:
    """Return False where a factor is not positive, or its denominator's cells mostly cancel."""
    absolute_volume = over_origins(np.abs(links.earlier))
    return np.asarray((own > 0) & (links.volume > absolute_volume * LEAST_NET_VOLUME))


def _experience(cells: Floats, links: Links, sizes: Floats, guess: Floats) -> _Experience:
    """Gather the sums that D3 and D4 need. They do not change from one pass to the next."""
    factors = volume_average(links).factors
    sound = _is_sound(links, factors)
    factors = np.where(sound, factors, guess)
    seen = ~np.isnan(cells[..., 1:] + cells[..., :-1]) & (sizes > 0)[..., None]
    residuals = links.later - factors[:, None] * links.earlier
    return _Experience(
        factors=factors,
        sound=sound,
        seen=seen,
        squares=over_origins(residuals**2 / np.where(seen, sizes[..., None], np.inf)),
        freedom=np.maximum(seen.sum(axis=1) - sound, 0),  # only a sound factor uses one up
        leverage=over_origins(seen * sizes[..., None]) / np.where(sound, links.volume, 1) ** 2,
    )


def _activity(developed: Floats) -> Floats:
    """D2: Return the share of payments at each age, (segments, ages). Recoveries count too."""
    moves = np.abs(np.diff(developed, axis=1, prepend=0))
    return floats(moves + LEAST_ACTIVITY * moves.mean(axis=1, keepdims=True))


def _dispersions(own: _Experience, link_activity: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """D3: Return the triangle's dispersion, (segments, 1), and each link's, (segments, links).

    A cell's variance is taken to be the dispersion, times its origin's size, times its activity.
    """
    scaled_squares = own.squares / link_activity
    pooled = divide(scaled_squares.sum(axis=1), own.freedom.sum(axis=1))
    dispersion = np.where(np.isnan(pooled), UNSEEN_DISPERSION * sizes.mean(1), pooled)[:, None]
    by_link = (scaled_squares + POOLED_RATIOS * dispersion) / (own.freedom + POOLED_RATIOS)
    return dispersion, by_link


def _noise(
    own: _Experience, factors: Floats, link_dispersion: Floats, link_activity: Floats
) -> Floats:
    """D4: Return the variance of the book's own factors, (segments, links).

    It grows as a factor departs from the current estimate, and is infinite if it is not sound.
    """
    departure = np.maximum(own.factors / factors, factors / own.factors)
    return np.where(own.sound, link_dispersion * link_activity * own.leverage * departure, np.inf)


def _paid_prior(
    peer_factors: Floats, ages: Floats, own_factors: Floats, factors: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    """D5: Return the mean m and the sd s of the true paid factors, each (segments, links)."""
    noise_per_excess = noise / np.maximum(abs(factors - 1), LEAST_EXCESS)
    prior = _at_own_speed(peer_factors, ages, own_factors, noise_per_excess)
    return prior, PAID_SPREAD * (prior - 1)


def _reported_prior(
    peer_factors: Floats, activity: Floats, developed: Floats
) -> tuple[Floats, Floats]:
    """D5: Return the mean m, (links,), and the sd s, (segments, links), of reported factors."""
    from_payments = REPORTED_SPREAD_BY_PAYMENTS * activity[:, 1:] / developed[:, :-1]
    return peer_factors, from_payments + REPORTED_SPREAD_BY_EXCESS * abs(peer_factors - 1)


def _at_own_speed(
    peer_factors: Floats, ages: Floats, own_factors: Floats, noise_per_excess: Floats
) -> Floats:
    """D5: Scale the peers' factors by alpha and tilt them by beta, to match the book's own.

    The fit is by penalised quasi-likelihood. With x = max(o - 1, 0) and e = m - 1, it solves

        sum over k of (x - e) / (N / |f - 1| + 0.4^2 * e) * (1, ln(age / 24))
            = (alpha / 0.6^2, beta / 0.5^2)
    """
    peer_excess = np.maximum(peer_factors - 1, LEAST_EXCESS)  # (links,)
    own_excess = np.maximum(own_factors - 1, 0)  # (segments, links): x
    design = np.column_stack([np.ones(len(ages) - 1), np.log(ages[:-1] / PIVOT_AGE)])  # (links, 2)
    design_products = (design[:, :, None] * design[:, None, :]).reshape(-1, 4)
    penalty = np.diag(1 / np.square(SPEED_SPREADS))
    speed = np.zeros((len(own_factors), 2))  # (segments, 2): alpha and beta
    for _ in range(SPEED_STEPS):
        fitted = peer_excess * np.exp(by_rows(speed, design.T))  # e
        weights = 1 / (noise_per_excess + PAID_SPREAD**2 * fitted)
        slope = by_rows((own_excess - fitted) * weights, design) - speed * penalty.diagonal()
        # Where the book is far above the fit, a larger curvature shortens the step.
        cautious = np.maximum(fitted, (own_excess + fitted) / 2)
        curvature = by_rows(cautious * weights, design_products).reshape(-1, 2, 2)
        step = np.linalg.solve(curvature + penalty, slope[..., None])[..., 0]
        speed += np.clip(step, -LONGEST_SPEED_STEP, LONGEST_SPEED_STEP)
    return floats(1 + peer_excess * np.exp(by_rows(speed, design.T)))


def _allow_for_surprise(
    own: _Experience, prior: Floats, spread: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    """D6: Return the prior's variance T and the noise N, each (segments, links).

    Several ratios that are plainly unlike the prior show that it does not hold for this book, so T
    rises. A lone ratio that is unlike it more probably shows one large claim, so N rises.
    """
    surprise, lone = (own.factors - prior) ** 2, own.freedom == 0
    unexplained = np.maximum(surprise - SURPRISE_VARIANCES * noise, 0)
    prior_variance = spread**2 + unexplained * ~lone + LEAST_VARIANCE
    inflation = np.maximum(lone * surprise / (SURPRISE_VARIANCES * (prior_variance + noise)), 1)
    return prior_variance, noise * inflation


def _recent_factors(links: Links, own: _Experience, origin_years: float) -> Floats:
    """D8: Return r, the volume-weighted factors that favour recent ratios, (segments, links)."""
    place_from_newest = np.cumsum(own.seen[:, ::-1], axis=1)[:, ::-1]
    weights = own.seen * YEARLY_WEIGHT ** (place_from_newest * origin_years)
    recent = divide(over_origins(links.later * weights), over_origins(links.earlier * weights))
    recent = np.where(recent > 0, recent, own.factors)
    return floats(np.clip(recent, own.factors / RECENT_LIMIT, own.factors * RECENT_LIMIT))
