"""Holds the data that the calibrated method values."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.position import Position


@dataclass(frozen=True)
class Standing:
    """Says where each origin stands, for a valuation that may fall inside an origin's period."""

    positions: Mapping[str, Position]  # by measure; booked losses are those of the whole period
    running: Bools  # (segments, origins): the origin is open, as its period has not ended
    covered: Floats  # (segments, origins): the share of the period's losses that is reserved for


@dataclass(frozen=True)
class Book:
    """Holds segments of one line that share their origins and ages.

    `triangles` maps each measure to a (segments, origins, ages) array. It has paid losses, and may
    have reported and booked losses.
    """

    triangles: Mapping[str, Floats]
    premium: Floats | None  # (segments, origins): for each origin's whole period
    ages: Floats  # (ages,): in months
    origin_months: int = 12
    standing: Standing | None = None

    @property
    def origin_years(self) -> float:
        return self.origin_months / 12

    @cached_property
    def now(self) -> Standing:
        """Return the given standing, or else that of a valuation at the end of a period."""
        if self.standing:
            return self.standing
        positions = {
            name: Position.of(cells, self.ages, self.ages, self.origin_months)
            for name, cells in self.triangles.items()
        }
        shape = positions["paid"].ages.shape
        return Standing(positions, np.zeros(shape, dtype=bool), np.ones(shape))

    @cached_property
    def current(self) -> dict[str, Floats]:
        """Return each measure's latest values, (segments, origins), with zero for no data."""
        return {name: np.nan_to_num(self.now.positions[name].current) for name in self.triangles}
