"""The data that the calibrated method values."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytics.arrays import Floats, floats, latest, latest_age


@dataclass(frozen=True)
class Book:
    """Segments of one line on one grid. `triangles` has paid, and may have reported and booked."""

    triangles: Mapping[str, Floats]
    premium: Floats | None
    ages: Floats
    origin_months: int = 12

    @property
    def origin_years(self) -> float:
        return self.origin_months / 12

    @cached_property
    def current(self) -> dict[str, Floats]:
        """By measure, each origin's latest value; zero for an origin with no data."""
        return {name: np.nan_to_num(latest(cells)) for name, cells in self.triangles.items()}

    def at_latest(self, by_age: Floats, measure: str) -> Floats:
        """Read (segments, ages) at the age that each origin has reached."""
        return np.take_along_axis(by_age, latest_age(self.triangles[measure]), axis=1)

    def ahead(self, measure: str) -> Floats:
        """The share of each link that an origin has yet to pass, (segments, origins, links)."""
        links = np.arange(len(self.ages) - 1)
        return floats(links >= latest_age(self.triangles[measure])[..., None])
