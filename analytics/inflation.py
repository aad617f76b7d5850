"""Takes a price index out of paid losses, and puts future inflation back. Times are in years."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from analytics.arrays import Floats, floats, latest, latest_age
from analytics.factors import to_ultimate, volume_factors

HORIZON = 200  # years, for which an index is carried on
RATES = (-0.5, 1.0)  # between which an implied rate is looked for


@dataclass(frozen=True)
class Prices:
    """Holds an index at the middles of its periods. Between them, it grows at a steady rate."""

    times: Floats
    levels: Floats

    @property
    def average_rate(self) -> float:
        years = self.times[-1] - self.times[0]
        return float((self.levels[-1] / self.levels[0]) ** (1 / years) - 1)

    def carried_on(self, rate_in: Callable[[int], float], first: int) -> "Prices":
        """Add yearly points. A year's rate is the rise to its point from the one before.

        Before the year `first`, and before the index starts, its own average rate holds.
        """
        times, past = self.times[-1] + np.arange(1, HORIZON + 1), self.average_rate
        rates = [rate_in(int(each)) if each >= first else past for each in times]
        earliest = self.levels[0] / (1 + past) ** HORIZON
        return Prices(
            np.concatenate([self.times[:1] - HORIZON, self.times, times]),
            np.concatenate(
                [[earliest], self.levels, self.levels[-1] * np.cumprod(1 + floats(rates))]
            ),
        )

    def at(self, times: Floats) -> Floats:
        return floats(np.exp(np.interp(times, self.times, np.log(self.levels))))


def deflated(
    paid: Floats, starts: Floats, ages: Floats, levels: Callable[[Floats], Floats]
) -> Floats:
    """Divide each payment by the level in the middle of its period, and add them up again.

    `paid` is cumulative, (origins, ages), and may have gaps. `starts` are those of the origins.
    """
    is_known = ~np.isnan(paid)
    places = np.maximum.accumulate(np.where(is_known, np.arange(len(ages)) + 1, 0), axis=1)
    before = np.pad(places, ((0, 0), (1, 0)))[:, :-1]  # each cell's known forerunner, from 1
    earlier = np.take_along_axis(np.pad(paid, ((0, 0), (1, 0))), before, axis=1)
    middles = starts[:, None] + (np.append(0, ages)[before] + ages) / 2
    return np.where(is_known, np.nancumsum((paid - earlier) / levels(middles), axis=1), np.nan)


def implied_rate(paid: Floats, starts: Floats, ages: Floats, prices: Prices, first: int) -> float:
    """Return the future rate at which deflated losses give the plain chain ladder, or else NaN.

    Both are volume-weighted, with no tail. The year `first` follows the triangle's last diagonal.
    """
    times = starts[:, None] + (np.append(0, ages[:-1]) + ages) / 2
    plain = _future_payments(paid).sum()
    real = _future_payments(deflated(paid, starts, ages, prices.carried_on(lambda _: 0, first).at))

    def gap(rate: float) -> float:
        return float((real * prices.carried_on(lambda _: rate, first).at(times)).sum() - plain)

    has_root = gap(RATES[0]) * gap(RATES[1]) < 0
    return float(scipy.optimize.brentq(gap, *RATES)) if has_root else np.nan


def _future_payments(paid: Floats) -> Floats:
    """Return the chain ladder's increments, (origins, ages), with zero for those that are past."""
    developed = 1 / to_ultimate(np.nan_to_num(volume_factors(paid[None]), nan=1.0))[0]
    places = latest_age(paid[None])[0]
    ultimates = np.nan_to_num(latest(paid[None])[0]) / developed[places]
    is_ahead = np.arange(len(developed)) > places[:, None]
    return floats(ultimates[:, None] * np.diff(developed, prepend=0) * is_ahead)
