"""Scores a forecast against its outcome."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, Ints, floats
from analytics.scoring import crps, percentile_of
from flows.valuation.distributions.forecast import MethodRange


@dataclass(frozen=True)
class Score:
    mean: Floats
    actual: Floats
    percentile: Floats
    crps: Floats

    @classmethod
    def of(cls, sample: Floats, mean: Floats | float, actual: Floats | float) -> "Score":
        """A distribution with no mean has no CRPS, which would be infinite too."""
        score = np.where(np.isnan(mean), np.nan, crps(sample, actual))
        return cls(floats(mean), floats(actual), floats(percentile_of(sample, actual)), score)


@dataclass(frozen=True)
class ScoredRange:
    """Holds the scores of one method on one segment."""

    row: int
    scored: MethodRange
    premium: float
    in_panel: bool
    total: Score
    places: Ints  # of the origins that are scored one by one
    by_origin: Score
    next_year: Score | None  # of the rise in the ultimate over the following year
