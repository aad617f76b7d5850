"""Develops losses that began on one day, by the pattern of other claims from their own dates."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, divide, floats, latest, latest_age
from analytics.factors import Links, to_ultimate, volume_average

MATURING_MONTHS = 12  # that a month's claims must have had since a lag, for their error to show


@dataclass(frozen=True)
class LagPattern:
    """Holds how losses develop by the months since they occurred. Arrays are (lags,)."""

    developed: Floats  # the share, at the end of the month of loss and of each later one
    dispersions: Floats  # the variance of an ultimate that is projected from there, over its size

    @classmethod
    def of(cls, cells: Floats) -> "LagPattern":
        """`cells` are cumulative, (months of loss, lags)."""
        factors = volume_average(Links.of(cells[None])).factors
        developed = 1 / to_ultimate(np.where(factors > 0, factors, 1.0))[0]
        ages = latest_age(cells[None])[0]
        ultimates = (latest(cells[None])[0] / developed[ages])[:, None]
        has_shown = ages[:, None] >= np.arange(len(developed)) + MATURING_MONTHS
        squares = np.where(has_shown, (cells / developed - ultimates) ** 2, 0).sum(axis=0)
        sizes = np.where(has_shown, np.abs(ultimates), 0).sum(axis=0)
        return cls(floats(developed), floats(np.nan_to_num(divide(squares, sizes))))

    def develop(self, amount: float, months: float) -> tuple[float, float]:
        """Return the ultimate of an amount that is some months old, and its variance.

        A month's losses are on average half a month old at its end.
        """
        ages = np.arange(len(self.developed)) + 0.5
        share = np.interp(max(months, 0.5), ages, self.developed)
        ultimate = float(amount / share)
        return ultimate, float(abs(ultimate) * np.interp(months, ages, self.dispersions))

    def still_to_come(self, months: float) -> tuple[float, float]:
        """Return the share that moves after some months, and that times its mean wait in months."""
        waits = np.arange(len(self.developed)) + 0.5 - months
        moves = np.abs(np.diff(self.developed, prepend=0)) * (waits > 0)
        return float(moves.sum()), float(moves @ waits)
