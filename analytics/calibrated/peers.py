"""Estimates a reference line's development pattern from all its companies, the peers.

    P1  g[k] = sum(later / sqrt(earlier)) / sum(sqrt(earlier))

The sums are over companies. `earlier` and `later` are a company's summed losses at the two ages of
link k. So each company's factor is weighted by the square root of its volume.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, divide, floats
from analytics.calibrated.book import Book
from analytics.factors import Links, to_ultimate, volume_average

# This was chosen by judgment. Past the peers' last age, each year's development is this share of
# the year before's, starting from the mean of their last two years.
LATE_DECAY = 0.75


@dataclass(frozen=True)
class PeerPattern:
    """Holds a line's pattern for one measure. Arrays are (ages,), at 12, 24, ... months."""

    developed: Floats  # the share of the last age's value that is there by each age
    paid_share: Floats  # paid over this measure

    def factors(self, ages: Floats, origin_months: int) -> Floats:
        """Return the (links,) factors between any `ages`, for origins of any length.

        The annual pattern is read at the same average age of the losses, in a straight line between
        its points.
        """
        known = self.developed
        late = np.sqrt(known[-1] / known[-3:][0]) - 1  # a year's development, at the end
        later = np.cumprod(1 + late * LATE_DECAY ** np.arange(1, ages[-1] / 12 + 2))
        shares = np.concatenate([[0], known, known[-1] * later])
        knots = np.append(0, 12 * np.arange(len(shares) - 1) + 6)  # the losses' average ages
        earned = np.minimum(ages, origin_months)
        developed = earned * np.interp(ages - earned / 2, knots, shares)
        return floats(developed[1:] / developed[:-1])

    def paid_share_at(self, age: float) -> float:
        """Return paid losses over this measure at an age in months."""
        return float(np.interp(age, 12 * (1 + np.arange(len(self.paid_share))), self.paid_share))


Peers = Mapping[str, PeerPattern]  # by measure


def patterns(book: Book) -> Peers:
    """Return the pattern of each measure, taking the book's segments as the peers."""
    paid = book.triangles["paid"]
    return {measure: _pattern(cells, paid) for measure, cells in book.triangles.items()}


def nearest_line(book: Book, lines: Mapping[int, Peers]) -> int:
    """Return the line whose paid pattern is nearest to that of the book's first segment."""
    own = volume_average(Links.of(book.triangles["paid"][:1])).factors

    def distance(line: int) -> float:
        theirs = lines[line]["paid"].factors(book.ages, book.origin_months)[None]
        ours = np.where(own > 0, own, theirs)
        return float(np.abs(1 / to_ultimate(ours) - 1 / to_ultimate(theirs)).sum())

    return min(lines, key=distance)


def _pattern(triangles: Floats, paid: Floats) -> PeerPattern:
    links = Links.of(triangles)
    factors = _typical_ratio(links.later.sum(axis=1), links.earlier.sum(axis=1), positive=True)
    both = ~np.isnan(triangles + paid)
    shares = _typical_ratio(*(np.where(both, part, 0.0).sum(axis=1) for part in (paid, triangles)))
    return PeerPattern(1 / to_ultimate(factors[None])[0], shares)


def _typical_ratio(above: Floats, below: Floats, *, positive: bool = False) -> Floats:
    """P1: Average a ratio over the companies on axis 0. It is 1 where none has any losses."""
    used = (below > 0) & ((above > 0) | (not positive))
    weights = 1 / np.sqrt(np.where(used, below, np.inf))
    return floats(
        np.nan_to_num(divide((above * weights).sum(0), (below * weights).sum(0)), nan=1.0)
    )
