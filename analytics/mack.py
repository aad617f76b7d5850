"""Computes Mack's standard error of the chain ladder.

It follows Mack, "Distribution-Free Calculation of the Standard Error of Chain Ladder Reserve
Estimates".
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analytics.arrays import (
    Floats,
    divide,
    fit_line,
    floats,
    latest_age,
    log_of_positive,
    sum_from_end,
)
from analytics.factors import (
    Links,
    dormant_links,
    over_origins,
    to_ultimate,
    usable,
    volume_average,
)

SigmaRule = Literal["mack", "log_linear"]


@dataclass(frozen=True)
class Mack:
    """Holds Mack's results. An origin with no data counts as zero, and an unknown total is NaN."""

    factors: Floats  # (segments, links)
    sigma_squared: Floats  # (segments, links)
    volumes: Floats  # (segments, links): the factors' denominators
    ultimates: Floats  # (segments, origins)
    variances: Floats  # (segments, origins): mean squared error of prediction
    total_variance: Floats  # (segments,)


def mack(triangles: Floats, rule: SigmaRule = "mack") -> Mack:
    links = Links.of(triangles)
    dormant = dormant_links(links)
    factors = usable(volume_average(links).factors, dormant)
    sigma_squared = np.where(dormant, 0.0, _filled(_estimated(links, factors), rule))
    relative = sigma_squared / factors**2
    estimation = np.where(dormant, 0.0, divide(relative, links.volume))
    factors_to_ultimate = to_ultimate(factors)

    age = latest_age(triangles)
    segment = np.arange(len(triangles))[:, None]
    places = segment * factors_to_ultimate.shape[1] + age  # in a flattened (segments, ages) array
    current = triangles[segment, np.arange(triangles.shape[1]), age]
    live = np.abs(current) > 0  # false for a missing origin too

    def onward(by_age: Floats) -> Floats:
        return np.where(live, by_age.take(places), 0.0)

    ultimates = np.where(live, current, 0.0) * onward(factors_to_ultimate)
    process = np.abs(ultimates) * onward(sum_from_end(relative * factors_to_ultimate[:, :-1]))
    parameter = ultimates**2 * onward(sum_from_end(estimation))
    # Origins that have a link ahead of them share its estimation error.
    by_age = np.bincount(places.ravel(), ultimates.ravel(), factors_to_ultimate.size).reshape(
        factors_to_ultimate.shape
    )
    exposed = by_age.cumsum(axis=1)[:, :-1]
    shared = np.where(exposed == 0, 0.0, exposed**2 * estimation).sum(axis=1)
    variances = process + parameter, process.sum(1) + shared
    return Mack(factors, sigma_squared, links.volume, ultimates, *variances)


def _estimated(links: Links, factors: Floats) -> Floats:
    misses = links.earlier * factors[:, None]
    misses -= links.later
    misses *= misses
    misses /= np.where(links.defined, links.earlier, np.inf)
    return divide(over_origins(misses), links.count - 1)


def _filled(estimated: Floats, rule: SigmaRule) -> Floats:
    """Supply sigma squared for the links that have a single ratio, from the links before them."""
    filled = estimated.copy()
    if rule == "log_linear":
        place = floats(np.arange(filled.shape[1]))
        intercept, slope = fit_line(place, log_of_positive(estimated))
        fitted = np.exp(intercept[:, None] + slope[:, None] * place)
        filled = np.where(np.isnan(estimated), fitted, estimated)
    for link in map(int, np.flatnonzero(np.isnan(filled).any(axis=0))):
        if link > 0:
            last, before = filled[:, link - 1], filled[:, max(link - 2, 0)]
            guess = np.fmin(divide(last**2, before), np.fmin(before, last))
            filled[:, link] = np.where(np.isnan(filled[:, link]), guess, filled[:, link])
    return filled


def with_tail(
    mean: Floats, variance: Floats, tail: Floats, spread: Floats
) -> tuple[Floats, Floats]:
    """Return the moments of an ultimate times an independent tail factor of variance `spread`."""
    return mean * tail, variance * (tail**2 + spread) + mean**2 * spread


def tail_errors(fit: Mack, tail: Floats) -> tuple[Floats, Floats]:
    """Estimate a tail's sigma and standard error, at the age whose factor would equal the tail.

    Each is read from a line through the logs of the ages' own values. It follows Mack, "The
    Standard Error of Chain Ladder Reserve Estimates: Recursive Calculation and Inclusion of a Tail
    Factor".
    """
    places = floats(np.arange(fit.factors.shape[1]))
    level, fall = fit_line(places, log_of_positive(fit.factors - 1))
    place = divide(level - log_of_positive(np.abs(tail - 1)), -fall)
    lines = (
        fit_line(places, log_of_positive(squares) / 2)
        for squares in (fit.sigma_squared, divide(fit.sigma_squared, fit.volumes))
    )
    sigma, error = (np.exp(np.minimum(start + slope * place, 300)) for start, slope in lines)
    return sigma, error


def with_tail_step(
    mean: Floats, variance: Floats, tail: Floats, sigma: float, error: float
) -> tuple[Floats, Floats]:
    """Return the mean and variance after the tail, taken as one more step of Mack's recursion."""
    return mean * tail, variance * tail**2 + np.abs(mean) * sigma**2 + (mean * error) ** 2
