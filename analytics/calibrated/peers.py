"""A line's development pattern, from all its companies."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, divide, floats
from analytics.calibrated.book import Book
from analytics.factors import Links, to_ultimate, volume_average

LATE_DECAY = 0.75  # past the peers' last age, each year develops this much of the one before


@dataclass(frozen=True)
class Pattern:
    """By annual age, (ages,). Companies weigh as the square root of their size."""

    developed: Floats  # the share of the last age's value that is there by each age
    paid_share: Floats  # paid over this measure

    def factors(self, ages: Floats, origin_months: int) -> Floats:
        """Factors between any `ages`, matched to the annual ones by the losses' average age."""
        known = self.developed
        late = np.sqrt(known[-1] / known[-3:][0]) - 1
        later = np.cumprod(1 + late * LATE_DECAY ** np.arange(1, ages[-1] / 12 + 2))
        shares = np.concatenate([[0], known, known[-1] * later])
        knots = np.append(0, 12 * np.arange(len(shares) - 1) + 6)
        earned = np.minimum(ages, origin_months)
        developed = earned * np.interp(ages - earned / 2, knots, shares)
        return floats(developed[1:] / developed[:-1])

    def paid_share_at(self, age: float) -> float:
        return float(np.interp(age, 12 * (1 + np.arange(len(self.paid_share))), self.paid_share))


Peers = Mapping[str, Pattern]  # by measure


def patterns(book: Book) -> Peers:
    paid = book.triangles["paid"]
    return {measure: _pattern(cells, paid) for measure, cells in book.triangles.items()}


def nearest_line(book: Book, lines: Mapping[int, Peers]) -> int:
    """The line that pays at the speed most like that of the book's first segment."""
    own = volume_average(Links.of(book.triangles["paid"][:1])).factors

    def distance(line: int) -> float:
        theirs = lines[line]["paid"].factors(book.ages, book.origin_months)[None]
        ours = np.where(own > 0, own, theirs)
        return float(np.abs(1 / to_ultimate(ours) - 1 / to_ultimate(theirs)).sum())

    return min(lines, key=distance)


def _pattern(triangles: Floats, paid: Floats) -> Pattern:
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
