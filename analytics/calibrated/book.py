"""The data that the calibrated method values."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.position import Position


@dataclass(frozen=True)
class Standing:
    """How a book stands, for one that is not simply at the end of its origins' periods."""

    positions: Mapping[str, Position]  # booked losses are those of the whole period
    running: Bools  # (segments, origins): its period has not ended
    covered: Floats  # the share of its period's losses that the reserve is for


@dataclass(frozen=True)
class Book:
    """Segments of one line on one grid. `triangles` has paid, and may have reported and booked."""

    triangles: Mapping[str, Floats]
    premium: Floats | None  # of each origin's whole period
    ages: Floats
    origin_months: int = 12
    standing: Standing | None = None

    @property
    def origin_years(self) -> float:
        return self.origin_months / 12

    @cached_property
    def now(self) -> Standing:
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
        """By measure, each origin's latest value; zero for an origin with no data."""
        return {name: np.nan_to_num(self.now.positions[name].current) for name in self.triangles}
