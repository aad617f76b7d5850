"""Synthetic books whose true unpaid losses are known.

Losses occur evenly through each origin, and are paid and reported after a stated lag.
"""

import calendar
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy import stats

LAGS = {
    "exponential": lambda mean: stats.expon(scale=mean),
    "gamma": lambda mean: stats.gamma(2, scale=mean / 2),
    "lognormal": lambda mean: stats.lognorm(0.8, scale=mean * np.exp(-0.32)),
}


def month_end(month):
    """`month` counts from January of year 0."""
    year, place = divmod(month, 12)
    return date(year, place + 1, calendar.monthrange(year, place + 1)[1])


@dataclass(frozen=True)
class KnownBook:
    lag: str = "exponential"
    paid_months: float = 18  # the mean lag
    reported_months: float = 7
    first_year: int = 2015
    origin_months: int = 12
    growth: float = 0.0  # a year
    noise: float = 0.0  # the coefficient of variation of a month's payments
    measures: tuple = ("paid", "reported", "premium")
    premium_to_date: bool = False  # the open origin's is earned so far, not the whole period's
    losses: float = 10_000  # a year, at first
    seed: int = 0

    def starts(self, valued):
        return range(12 * self.first_year, 12 * valued.year + valued.month, self.origin_months)

    def ultimate(self, start):
        level = (1 + self.growth) ** (start / 12 - self.first_year)
        return self.losses * level * self.origin_months / 12

    def earned(self, age):
        return min(age / self.origin_months, 1)

    def share(self, mean, ages):
        """Of the whole period's losses, by the midpoint rule over the moments of occurrence."""
        moments = (np.arange(600) + 0.5) / 600 * self.origin_months
        return LAGS[self.lag](mean).cdf(np.subtract.outer(ages, moments)).mean(axis=-1)

    def history(self, start, months):
        """Each measure at the end of each of an origin's first months, from month 1."""
        ages, whole = np.arange(1, months + 1), self.ultimate(start)
        paid = whole * self.share(self.paid_months, ages)
        reported = whole * self.share(self.reported_months, ages)
        earned = np.minimum(ages / self.origin_months, 1)
        if self.noise:
            shape, rng = self.noise**-2, np.random.default_rng([self.seed, start])
            luck = np.cumsum(np.diff(paid, prepend=0) * (rng.gamma(shape, 1 / shape, months) - 1))
            paid, reported = paid + luck, reported + luck
        premium = 1.4 * whole * (earned if self.premium_to_date else np.ones(months))
        return {"paid": paid, "reported": reported, "booked": whole * earned, "premium": premium}

    def unpaid(self, valued):
        """What is expected to be paid for the losses that have occurred."""
        now = 12 * valued.year + valued.month
        return sum(
            self.ultimate(start)
            * (self.earned(now - start) - self.share(self.paid_months, now - start))
            for start in self.starts(valued)
        )

    def csv(self, valued, every=12, *, history=True):
        """Cells at `valued`, and with `history` at each `every` months before it."""
        now, lines = 12 * valued.year + valued.month, []
        for start in self.starts(valued):
            values = self.history(start, now - start)
            year, month = divmod(start, 12)
            origin = year if self.origin_months == 12 else f"{year}-{month + 1:02}"
            for age in range(now - start, 0, -every if history else -9999):
                cells = ",".join(f"{values[name][age - 1]:.2f}" for name in self.measures)
                lines.append(f"{origin},{month_end(start + age - 1)},{cells}\n")
        return f"origin,valuation_date,{','.join(self.measures)}\n" + "".join(lines)
