"""Projects each origin's ultimate, by credibility between its chain ladder and its Cape Cod.

The equations carry the labels that they have in docs/methods/calibrated.md. For origin i:

    C  its latest value            d  its share developed        S  its size
    B  its premium or other base   A  the activity a so far      phi  the dispersion, from D3

    U1  Cape Cod     E[i] = B[i] * sum(w * C) / sum(w * B * d), with w = 0.75^(years from i)
    U2  credibility  L = C / d, and its noise is N = phi * S * A / d^2
                     T = (0.1^2 + max(the weighted mean of ((L - E)^2 - N) / E^2, 0)) * E^2
                     Z = T / (T + N)
    U3  ultimate     level = E + Z * (L - E), and U = C + (1 - d) * level
    U4  variance     S * sum(phi[k] * a[k+1]) + (1 - d)^2 * Z * N + sum((level * d[k])^2 * var f[k])

The sums in U4 are over the links still ahead of the origin. For an open origin, the share of its
period that the reserve covers takes the place of the 1 in (1 - d).
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, by_rows, divide, floats
from analytics.calibrated.book import Book
from analytics.calibrated.development import Development
from analytics.projections import next_level

# These were chosen by judgment, with the Schedule P back-test in view.
YEARLY_DECAY = 0.75  # U1: an origin's weight falls by this factor for each year of distance
UNSIZED_DECAY = 0.5  # U1: the same, where there is neither premium nor booked losses for a base
LEAST_SPREAD = 0.1  # U2: the least coefficient of variation of true levels about the Cape Cod


@dataclass(frozen=True)
class Projection:
    """Holds one measure's ultimates at the triangle's last age, with their errors."""

    ultimates: Floats  # (segments, origins)
    errors: Floats  # (segments, origins): their standard errors
    total_error: Floats  # (segments,): the standard error of their sum
    gaps: Floats  # (segments, origins): the distance between chain-ladder and Cape Cod reserves
    credibility: Floats  # (segments, origins): Z, from U2


def expected_losses(book: Book, current: Floats, developed: Floats) -> Floats:
    """U1: Return each origin's expected losses by Gluck's Cape Cod, (segments, origins).

    An origin with no positive base expects its own chain ladder. An open origin whose base is not
    known expects the trend of the origins before it.
    """
    known_base = book.premium if book.premium is not None else book.current.get("booked")
    base = np.ones_like(current) if known_base is None else known_base
    used, years = base > 0, np.arange(current.shape[1]) * book.origin_years
    base, decay, weights = np.where(used, base, 0.0), YEARLY_DECAY, floats(used)
    if known_base is None:  # only its losses show how a book's size changes, so follow them closely
        decay, weights = UNSIZED_DECAY, ~book.now.running / np.sqrt(np.minimum(developed, 1))
    nearness = decay ** np.abs(years[:, None] - years)  # (origins, origins)
    losses, used_up = current * weights, base * developed * weights
    rates = divide(by_rows(losses, nearness), by_rows(used_up, nearness))
    expected = np.where(used, base * np.nan_to_num(rates), current / developed)
    unsized = book.now.running & (known_base is None or np.isnan(known_base))
    if not unsized.any():
        return expected
    trended = next_level(current / developed, years)[:, None]
    return np.where(unsized & ~np.isnan(trended), trended, expected)


def project(book: Book, measure: str, fit: Development, sizes: Floats) -> Projection:
    """U2 to U4: Project one measure. Arrays are (segments, origins) unless marked.

    An open origin's credibility is at most its share developed, as it has few months of losses.
    """
    now, running, covered = book.now.positions[measure], book.now.running, book.now.covered
    current, developed = book.current[measure], now.read(fit.developed)
    ladder, expected = current / developed, expected_losses(book, current, developed)

    activity_so_far = now.read(np.cumsum(fit.activity, axis=1))  # U2
    noise = fit.dispersion * sizes * activity_so_far / developed**2
    prior_variance = _level_variance(ladder, expected, noise, developed * ~running) * expected**2
    most_credibility = np.where(running, np.clip(developed, 0, 1), 1.0)
    credibility = np.nan_to_num(divide(prior_variance, prior_variance + noise), nan=1.0)
    credibility = np.minimum(credibility, most_credibility)

    levels, to_come = expected + credibility * (ladder - expected), covered - developed  # U3

    # U4. Each origin has its own process and level errors, but all share the factors' errors.
    ahead = now.ahead()  # (segments, origins, links)
    process = (ahead * fit.link_noise[:, None]).sum(axis=2)
    process += fit.dispersion * np.maximum(fit.activity[:, :1] - activity_so_far, 0)  # to age one
    independent = process * sizes * covered**2 + to_come**2 * credibility * noise
    exposed = ahead * (levels * covered)[..., None] * fit.developed[:, None, :-1]  # to each factor
    from_factors = (exposed**2 * fit.factor_variances[:, None]).sum(axis=2)
    total_from_factors = (exposed.sum(axis=1) ** 2 * fit.factor_variances).sum(axis=1)
    return Projection(
        ultimates=current + to_come * levels,
        errors=np.sqrt(independent + from_factors),
        total_error=np.sqrt(independent.sum(axis=1) + total_from_factors),
        gaps=np.abs(to_come * (ladder - expected)) * most_credibility,
        credibility=credibility,
    )


def _level_variance(ladder: Floats, expected: Floats, noise: Floats, developed: Floats) -> Floats:
    """U2: Return the relative variance of true levels about the Cape Cod, (segments, 1).

    It exceeds the least only as far as noise cannot explain the chain ladders' scatter.
    """
    weights = np.minimum(developed, 1) * np.maximum(expected, 0)
    surplus = np.nan_to_num(divide((ladder - expected) ** 2 - noise, expected**2))
    mean = np.nan_to_num(divide((weights * surplus).sum(axis=1), weights.sum(axis=1)))
    return floats(LEAST_SPREAD**2 + np.maximum(mean, 0)[:, None])
