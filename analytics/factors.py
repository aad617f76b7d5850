"""Computes link ratios, their averages, and the chain ladder.

Link `k` runs from age `k` to age `k + 1`. Factors are (segments, links), NaN where undefined.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Bools, Floats, Ints, at_latest_age, divide, floats, latest


def over_origins(values: NDArray[Any]) -> NDArray[Any]:
    """Sum over origins, on axis 1. On so short a last axis, einsum is quicker than sum."""
    return np.asarray(np.einsum("sol->sl", values))


@dataclass(frozen=True)
class Links:
    """Holds pairs of neighbouring cells, (segments, origins, links).

    Both cells of a pair are zero if either is missing.
    """

    earlier: Floats
    later: Floats

    @classmethod
    def of(cls, triangles: Floats) -> "Links":
        earlier, later = triangles[..., :-1].copy(), triangles[..., 1:].copy()
        missing = np.isnan(earlier) | np.isnan(later)
        earlier[missing] = later[missing] = 0
        return cls(earlier, later)

    def only(self, kept: Bools) -> "Links":
        return Links(self.earlier * kept, self.later * kept)

    @cached_property
    def defined(self) -> Bools:
        """Mark the pairs that have a link ratio, which needs a positive earlier cell."""
        return self.earlier > 0

    @cached_property
    def ratios(self) -> Floats:
        return divide(self.later, self.earlier)

    @cached_property
    def count(self) -> Ints:
        return np.asarray(over_origins(self.defined.astype(np.int16)))

    @cached_property
    def active(self) -> Ints:
        """Count each link's pairs whose cells are not both zero."""
        return np.asarray(over_origins(((self.earlier != 0) | (self.later != 0)).astype(np.int16)))

    @cached_property
    def volume(self) -> Floats:
        return floats(over_origins(self.earlier))

    def window(self, size: int) -> Bools:
        """Mark the latest `size` defined ratios of each link."""
        from_end = np.cumsum(self.defined[:, ::-1], axis=1, dtype=np.int16)[:, ::-1]
        return np.asarray(self.defined & (from_end <= size))


@dataclass(frozen=True)
class Average:
    factors: Floats  # (segments, links)
    count: Ints  # the ratios that the average drew on
    bias: Floats | None = None  # high-low averages only: expected over true factor, less 1


def volume_average(links: Links) -> Average:
    """Divide summed later values by summed earlier ones. A pair that starts from zero counts."""
    return Average(divide(over_origins(links.later), links.volume), links.active)


def simple_average(links: Links) -> Average:
    total = np.where(links.defined, links.ratios, 0.0).sum(axis=1)
    return Average(divide(total, links.count), links.count)


def dormant_links(links: Links) -> Bools:
    """Mark the last links, at which no origin has any loss because the book is too young."""
    active = links.active > 0
    ahead = np.cumsum(active[:, ::-1], axis=1)[:, ::-1]
    return np.asarray((ahead == 0) & active.any(axis=1, keepdims=True))


def usable(factors: Floats, dormant: Bools) -> Floats:
    """Return factors to project with: 1 for dormant links, and NaN for any that is not positive."""
    return np.where(dormant, 1.0, np.where(factors > 0, factors, np.nan))


def to_ultimate(factors: Floats, tail: Floats | float = 1.0) -> Floats:
    """Return the factors to ultimate from each age, including the tail, (segments, ages)."""
    chain = np.empty((factors.shape[0], factors.shape[1] + 1))
    chain[:, :-1], chain[:, -1] = factors, tail
    return floats(np.cumprod(chain[:, ::-1], axis=1)[:, ::-1])


def develop(current: Floats, factors_to_ultimate: Floats) -> Floats:
    """Multiply latest values by factors to ultimate. Zero stays zero, even with no factor."""
    return np.where(current == 0, 0.0, current * factors_to_ultimate)


def chain_ladder(triangles: Floats, factors: Floats, tail: Floats | float = 1.0) -> Floats:
    """Return the ultimates, (segments, origins), with NaN where a needed factor is undefined."""
    return develop(latest(triangles), at_latest_age(to_ultimate(factors, tail), triangles))


def volume_factors(triangles: Floats) -> Floats:
    links = Links.of(triangles)
    return usable(volume_average(links).factors, dormant_links(links))
