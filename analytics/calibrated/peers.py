"""A line's development pattern, from all its companies, and its use to steady one triangle."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, divide, floats
from analytics.factors import Links, to_ultimate, volume_average

PEER_WEIGHT = 3  # the peers' factor counts for this many of a triangle's own link ratios


@dataclass(frozen=True)
class Pattern:
    """By annual age, (ages,). Companies weigh as the square root of their size."""

    developed: Floats  # the share of the last age's value that is there by each age
    paid_share: Floats  # paid over this measure

    def factors(self, ages: Floats, origin_months: int) -> Floats:
        """Factors between any `ages`, matched to the annual ones by the losses' average age."""
        knots = np.append(0, 12 * np.arange(len(self.developed)) + 6)
        earned = np.minimum(ages, origin_months)
        developed = earned * np.interp(ages - earned / 2, knots, np.append(0, self.developed))
        return floats(developed[1:] / developed[:-1])

    def paid_share_at(self, age: float) -> float:
        return float(np.interp(age, 12 * (1 + np.arange(len(self.paid_share))), self.paid_share))


def pattern(triangles: Floats, paid: Floats) -> Pattern:
    links = Links.of(triangles)
    factors = _typical_ratio(links.later.sum(axis=1), links.earlier.sum(axis=1), positive=True)
    both = ~np.isnan(triangles + paid)
    shares = _typical_ratio(*(np.where(both, part, 0.0).sum(axis=1) for part in (paid, triangles)))
    return Pattern(1 / to_ultimate(factors[None])[0], shares)


def _typical_ratio(above: Floats, below: Floats, *, positive: bool = False) -> Floats:
    """Across companies, on axis 0. It is 1 where no company has anything."""
    used = (below > 0) & ((above > 0) | (not positive))
    weights = 1 / np.sqrt(np.where(used, below, np.inf))
    return floats(
        np.nan_to_num(divide((above * weights).sum(0), (below * weights).sum(0)), nan=1.0)
    )


def steadied_factors(triangles: Floats, peers: Pattern, ages: Floats, origin_months: int) -> Floats:
    """Volume-weighted factors, drawn toward the peers' as far as those reach."""
    links = Links.of(triangles)
    own = volume_average(links).factors
    weight = np.where(ages[:-1] < 12 * len(peers.developed), PEER_WEIGHT, 1e-12)
    credibility = np.where(own > 0, links.count / (links.count + weight), 0.0)
    borrowed = peers.factors(ages, origin_months)
    return floats(borrowed + credibility * (np.nan_to_num(own) - borrowed))
