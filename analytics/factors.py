"""Link ratios, their averages, and the chain ladder.

Link `k` runs from age `k` to age `k + 1`. Factors are (segments, links), NaN where undefined.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytics.arrays import Bools, Floats, Ints, at_latest_age, divide, floats, latest


@dataclass(frozen=True)
class Links:
    """Pairs of neighbouring cells, (segments, origins, links); zero where a cell is missing."""

    earlier: Floats
    later: Floats

    @classmethod
    def of(cls, triangles: Floats) -> "Links":
        earlier, later = triangles[..., :-1], triangles[..., 1:]
        missing = np.isnan(earlier + later)
        return cls(np.where(missing, 0.0, earlier), np.where(missing, 0.0, later))

    def only(self, kept: Bools) -> "Links":
        return Links(self.earlier * kept, self.later * kept)

    @cached_property
    def defined(self) -> Bools:
        """Where there is a ratio: one from zero, or from below it, is undefined."""
        return self.earlier > 0

    @cached_property
    def ratios(self) -> Floats:
        return divide(self.later, self.earlier)

    @cached_property
    def count(self) -> Ints:
        return np.asarray(self.defined.sum(axis=1))

    def window(self, size: int) -> Bools:
        """The latest `size` defined ratios of each link."""
        from_end = np.cumsum(self.defined[:, ::-1], axis=1, dtype=np.int16)[:, ::-1]
        return np.asarray(self.defined & (from_end <= size))


@dataclass(frozen=True)
class Average:
    factors: Floats  # (segments, links)
    count: Ints  # the ratios that the average drew on
    bias: Floats | None = None  # high-low averages only: expected over true factor, less 1


def volume_average(links: Links) -> Average:
    """Summed later values over summed earlier ones. A pair that starts from zero counts."""
    used = ((links.earlier != 0) | (links.later != 0)).sum(axis=1)
    return Average(divide(links.later.sum(axis=1), links.earlier.sum(axis=1)), used)


def simple_average(links: Links) -> Average:
    total = np.where(links.defined, links.ratios, 0.0).sum(axis=1)
    return Average(divide(total, links.count), links.count)


def dormant_links(links: Links) -> Bools:
    """The closing links at which no origin has had a loss: the book is younger than its grid."""
    active = ((links.earlier != 0) | (links.later != 0)).any(axis=1)
    ahead = np.cumsum(active[:, ::-1], axis=1)[:, ::-1]
    return np.asarray((ahead == 0) & active.any(axis=1, keepdims=True))


def usable(factors: Floats, dormant: Bools) -> Floats:
    """Factors fit to project with: 1 for dormant links, and NaN for any that is not positive."""
    return np.where(dormant, 1.0, np.where(factors > 0, factors, np.nan))


def to_ultimate(factors: Floats, tail: Floats | float = 1.0) -> Floats:
    """The product of the factors from each age on, and the tail: (segments, ages)."""
    chain = np.empty((factors.shape[0], factors.shape[1] + 1))
    chain[:, :-1], chain[:, -1] = factors, tail
    return floats(np.cumprod(chain[:, ::-1], axis=1)[:, ::-1])


def develop(triangles: Floats, multiples: Floats) -> Floats:
    """Latest values times (segments, origins) multiples. Zero stays zero, multiple or none."""
    current = latest(triangles)
    return np.where(current == 0, 0.0, current * multiples)


def chain_ladder(triangles: Floats, factors: Floats, tail: Floats | float = 1.0) -> Floats:
    """Ultimates, (segments, origins); NaN for an origin that needs an undefined factor."""
    return develop(triangles, at_latest_age(to_ultimate(factors, tail), triangles))


def volume_factors(triangles: Floats) -> Floats:
    links = Links.of(triangles)
    return usable(volume_average(links).factors, dormant_links(links))
