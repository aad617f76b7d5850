"""Describes claim size distributions by their limited moments."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import scipy
from scipy.special import exprel, log_ndtr, ndtr, ndtri

from analytics.arrays import CannotValue, Floats, floats

LARGEST_LOG = 100  # of a moment that is far from overflowing


class Severity(Protocol):
    def moment(self, order: int, cap: Floats | float = np.inf) -> Floats:
        """Return the mean of min(X, cap) ** order."""

    def exceeded_with(self, probability: float) -> float:
        """Return an amount that a claim exceeds with no more than this probability."""


def pareto_moment(order: int, q: Floats | float, start: float, cap: Floats | float) -> Floats:
    """Return the mean of min(X, cap) ** order for a Pareto above `start`. Arguments broadcast."""
    endless = np.isinf(cap)
    width = np.log(np.where(endless, start, cap) / start)
    limited = 1 + order * width * exprel((order - q) * width)  # exprel is exact through q = order
    unlimited = np.where(q > order, q / np.where(q > order, q - order, 1), np.inf)
    return floats(start**order * np.where(endless, unlimited, limited))


@dataclass(frozen=True)
class ParetoTail:
    threshold: float
    q: float


@dataclass(frozen=True)
class Lognormal:
    """Describes a lognormal claim, capped at `limit`, that is paid with probability `paid_share`.

    With a `tail`, the claims that pass its threshold are Pareto from there on.
    """

    mu: float
    sigma: float
    limit: float = np.inf
    paid_share: float = 1.0
    tail: ParetoTail | None = None

    def moment(self, order: int, cap: Floats | float = np.inf) -> Floats:
        cap = np.minimum(cap, self.limit)
        if self.tail is None:
            return self.paid_share * self._body(order, floats(cap))
        start = self.tail.threshold
        beyond = pareto_moment(order, self.tail.q, start, np.maximum(cap, start)) - start**order
        body = self._body(order, floats(np.minimum(cap, start)))
        return self.paid_share * (body + self._survival(start) * beyond)

    def exceeded_with(self, probability: float) -> float:
        amount = np.exp(self.mu - self.sigma * ndtri(probability))
        if self.tail and amount > self.tail.threshold:
            odds = self._survival(self.tail.threshold) / probability
            amount = self.tail.threshold * odds ** (1 / self.tail.q)
        return float(min(amount, self.limit))

    def _survival(self, amount: float) -> float:
        return float(ndtr((self.mu - np.log(amount)) / self.sigma))

    def _body(self, order: int, cap: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            z = (np.log(cap) - self.mu) / self.sigma
        spread = order * self.sigma
        log_whole = order * self.mu + spread**2 / 2
        if log_whole < LARGEST_LOG:  # the same, and three times as quick
            below = np.exp(log_whole) * ndtr(z - spread)
        else:
            below = np.exp(log_whole + log_ndtr(z - spread))
        return floats(below + np.where(np.isinf(cap), 0, cap) ** order * ndtr(-z))


def matched_lognormal(
    mean: float,
    cv: float,
    limit: float = np.inf,
    paid_share: float = 1.0,
    tail: ParetoTail | None = None,
) -> Lognormal:
    """Return the claim distribution that has this mean, after the limit and unpaid claims.

    `cv` is the coefficient of variation of the unlimited lognormal.
    """
    sigma = float(np.sqrt(np.log1p(cv**2)))
    unlimited = Lognormal(np.log(mean / paid_share) - sigma**2 / 2, sigma, limit, paid_share, tail)
    if np.isinf(limit) and tail is None:
        return unlimited
    if np.isinf(limit) and tail and tail.q <= 1:
        raise CannotValue("an unlimited Pareto tail with q at or below 1 has no mean")

    def excess(mu: float) -> float:
        return float(replace(unlimited, mu=mu).moment(1)) - mean

    low, high = unlimited.mu - 30, unlimited.mu + 30
    if excess(high) <= 0:
        raise CannotValue("the average claim is more than its limit or Pareto tail allows")
    return replace(unlimited, mu=scipy.optimize.brentq(excess, low, high, xtol=1e-13))


@dataclass(frozen=True)
class ParetoLayer:
    """Describes what a layer of size `width` pays on a Pareto claim above its attachment."""

    q: float
    attachment: float
    width: float

    def moment(self, order: int, cap: Floats | float = np.inf) -> Floats:
        start = self.attachment
        top = start + np.minimum(cap, self.width)
        first = pareto_moment(1, self.q, start, top)
        if order == 1:
            return first - start
        return pareto_moment(2, self.q, start, top) - 2 * start * first + start**2

    def exceeded_with(self, probability: float) -> float:
        growth = min(-np.log(probability) / self.q, 200)
        return float(min(self.attachment * np.expm1(growth), self.width))
