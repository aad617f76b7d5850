"""Finds each origin's latest value and age, and reads development patterns at that age.

The grid is the ages that the factors run between. Inside the year, an origin's age is not on it.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from analytics.arrays import Bools, Floats, Ints, divide, floats, latest, latest_age
from analytics.curve import fit_paces, read_pattern
from analytics.factors import to_ultimate, volume_factors

CURVE_WEIGHT = 2  # the curve counts as this many origins seen at an age between the grid's


@dataclass(frozen=True)
class Position:
    """Holds where each origin of one measure stands at the valuation."""

    grid: Floats
    origin_months: int
    current: Floats  # (segments, origins), like the next three; NaN for an origin with no data
    ages: Floats
    seen_share: Floats  # the share of its current link that older origins had made by this age
    seen_weight: Floats  # the weight of that share, against the curve's
    own: Floats  # (segments, ages): the volume-weighted pattern, which sets the curve's pace

    @classmethod
    def of(cls, cells: Floats, ages: Floats, grid: Floats, origin_months: int) -> "Position":
        """Find the position from all the `cells` that are held, whose columns are at `ages`."""
        current, places = latest(cells), latest_age(cells)
        now = np.where(np.isnan(current), grid[-1], ages[places])
        share, weight = np.zeros((2, *now.shape))
        for age in np.setdiff1d(now[now < grid[-1]], grid):
            after = np.searchsorted(grid, age)
            here, end = (cells[..., np.searchsorted(ages, each)] for each in (age, grid[after]))
            start = cells[..., np.searchsorted(ages, grid[after - 1])] if after else 0 * end
            whole = ~np.isnan(start + here + end) & (end != start)
            made, step = (np.where(whole, each - start, 0).sum(axis=1) for each in (here, end))
            found = divide(made * np.sign(step), np.abs(step))[:, None]
            count = whole.sum(axis=1, keepdims=True) * ~np.isnan(found)
            share = np.where(now == age, np.clip(np.nan_to_num(found), 0, 1), share)
            weight = np.where(now == age, count / (count + CURVE_WEIGHT), weight)
        mirror = np.where((cells > 0).any(axis=(1, 2), keepdims=True), 1, -1)  # for recoveries
        factors = np.nan_to_num(volume_factors(mirror * cells[..., np.isin(ages, grid)]), nan=1.0)
        return cls(grid, origin_months, current, now, share, weight, 1 / to_ultimate(factors))

    def only(self, *rows: int) -> "Position":
        picked = list(rows)
        return replace(self, **{f.name: getattr(self, f.name)[picked] for f in fields(self)[2:]})

    @cached_property
    def places(self) -> Ints:
        """Return the index of the first grid age that each origin has not passed, or the last."""
        return np.minimum(np.searchsorted(self.grid, self.ages), len(self.grid) - 1)

    @cached_property
    def off_grid(self) -> Bools:
        return np.asarray(self.grid[self.places] != self.ages)

    @cached_property
    def paces(self) -> Floats:
        """Fit the pace between ages to the data alone, so that a typed factor does not move it."""
        return fit_paces(self.own, self.grid, self.origin_months)

    @property
    def closed(self) -> Bools:
        """Mark the origins that have reached the triangle's last age."""
        return np.asarray(self.ages >= self.grid[-1])

    def ahead(self) -> Floats:
        """Return the share of each link that is yet to pass, (segments, origins, links)."""
        return floats(np.clip((self.grid[1:] - self.ages[..., None]) / np.diff(self.grid), 0, 1))

    def read(self, pattern: Floats, tail: Floats | float = 1.0) -> Floats:
        """Read a cumulative (segments, ages) pattern at each origin's age."""
        end = np.take_along_axis(pattern, self.places, axis=1)
        if not self.off_grid.any():
            return end
        curve = read_pattern(pattern, self.grid, self.paces, self.ages, tail)
        start = np.take_along_axis(pattern, self.places - 1, axis=1) * (self.places > 0)
        seen = start + self.seen_share * (end - start)
        return np.where(self.off_grid, curve + self.seen_weight * (seen - curve), end)

    def factors_to_ultimate(self, factors: Floats, tail: Floats | float = 1.0) -> Floats:
        """Return the factors to ultimate from each origin's age, for its whole period."""
        by_age = to_ultimate(factors, tail)
        exact = np.take_along_axis(by_age, self.places, axis=1)
        if not self.off_grid.any():
            return exact
        return np.where(self.off_grid, divide(1, self.read(1 / by_age, tail)), exact)
