"""Adjusts a textbook method for a valuation that falls between its triangle's ages.

The method runs on the cells that give factors. Each origin is then centred on its latest value, and
its error shrinks with the development that has passed. An origin that is newer than those cells
takes the error of the origin before it, scaled in the same way.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import CannotValue, Floats, Ints, at_latest_age, divide, floats
from analytics.factors import chain_ladder, develop, to_ultimate
from flows.valuation.experience.data import Experience

UNDEFINED = "a development factor that it needs is undefined"


@dataclass(frozen=True)
class InterimAdjustment:
    """Arrays are (origins,). Ultimates are at the grid's last age."""

    then: Floats  # the ultimates from the cells on the grid
    now: Floats  # the ultimates from the latest values
    donors: Ints  # the origin whose error each one takes
    ratios: Floats  # of its error to that one's

    def draws(self, ultimates: Floats) -> Floats:
        errors = (ultimates - self.then[:, None])[self.donors]
        for place in np.flatnonzero(self.donors != np.arange(len(self.donors))):
            errors[place] = np.roll(errors[place], place)  # its luck is its own
        return floats(self.now[:, None] + self.ratios[:, None] * errors)

    def variances(self, by_origin: Floats, total: Floats) -> tuple[Floats, Floats]:
        """Scale each origin's variance. What the origins share scales as their errors do."""
        adjusted = by_origin[self.donors] * self.ratios**2
        own = self.donors == np.arange(len(by_origin))
        scale = np.nan_to_num(divide(np.sqrt(adjusted[own]).sum(), np.sqrt(by_origin).sum()))
        return adjusted, floats(adjusted.sum() + (total - by_origin.sum()) * scale**2)


def interim_adjustment(
    data: Experience, measure: str, row: int, factors: Floats, tail: float
) -> InterimAdjustment | None:
    """Return None for a segment that stands on its grid, and is reserved for whole periods."""
    position, covered = data.positions[measure].only(row), data.basis.covered[row]
    if not position.off_grid.any() and (covered == 1).all():
        return None
    cells, factors = data.batch.triangles[measure][[row]], factors[None]
    then = np.nan_to_num(chain_ladder(cells, factors)[0])
    factors_to_ultimate = data.factors_to_ultimate(measure, factors, tail, row)[0]
    now = develop(np.nan_to_num(position.current[0]), factors_to_ultimate) / tail
    if np.isnan(now).any():
        raise CannotValue(UNDEFINED)

    # In the chain ladder, variance goes as the ultimate times what is to come over what has been.
    moved = np.abs(np.diff(np.nan_to_num(1 / to_ultimate(factors)), prepend=0)).cumsum(axis=1)
    was, reached = (
        divide(moved[0, -1] - each[0], each[0])
        for each in (at_latest_age(moved, cells), position.read(moved))
    )
    places = np.arange(len(then))
    donors = np.where(position.off_grid[0], np.maximum.accumulate(places * (then != 0)), places)
    variances = np.abs(now) * covered * np.maximum(reached, 0), (np.abs(then) * was)[donors]
    ratios = np.where(position.off_grid[0], np.sqrt(np.nan_to_num(divide(*variances))), covered)
    return InterimAdjustment(then, now, donors, ratios)
