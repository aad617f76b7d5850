"""Carries a textbook method's ultimates from its triangle to where the origins now stand.

The method runs on the cells that give factors. Each origin is then centred on its latest value, and
its error shrinks with the development that has passed. One that is newer than those cells takes the
error of the origin before it, scaled in the same way.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import CannotValue, Floats, Ints, at_latest_age, divide, floats
from analytics.factors import chain_ladder, develop, to_ultimate
from flows.valuation.workings import Valuation

UNDEFINED = "a development factor that it needs is undefined"


@dataclass(frozen=True)
class Roll:
    """All are (origins,). Ultimates are at the grid's last age."""

    then: Floats
    now: Floats
    donors: Ints  # the origin whose error each one takes
    ratios: Floats  # of its error to that one's

    def draws(self, ultimates: Floats) -> Floats:
        errors = (ultimates - self.then[:, None])[self.donors]
        for place in np.flatnonzero(self.donors != np.arange(len(self.donors))):
            errors[place] = np.roll(errors[place], place)  # its luck is its own
        return floats(self.now[:, None] + self.ratios[:, None] * errors)

    def variances(self, by_origin: Floats, total: Floats) -> tuple[Floats, Floats]:
        """What the origins share scales as their errors do."""
        rolled, own = (
            by_origin[self.donors] * self.ratios**2,
            self.donors == np.arange(len(by_origin)),
        )
        scale = np.nan_to_num(divide(np.sqrt(rolled[own]).sum(), np.sqrt(by_origin).sum()))
        return rolled, floats(rolled.sum() + (total - by_origin.sum()) * scale**2)


def roll(v: Valuation, measure: str, row: int, factors: Floats, tail: float) -> Roll | None:
    """None for a segment that stands on its grid, and is reserved for whole periods."""
    position, covered = v.positions[measure].only(row), v.basis.covered[row]
    if not position.off_grid.any() and (covered == 1).all():
        return None
    cells, factors = v.batch.triangles[measure][[row]], factors[None]
    then = np.nan_to_num(chain_ladder(cells, factors)[0])
    current, factors_to_ultimate = (
        np.nan_to_num(position.current[0]),
        v.factors_to_ultimate(measure, factors, tail, row)[0],
    )
    now = develop(current, factors_to_ultimate) / tail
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
    return Roll(then, now, donors, ratios)
