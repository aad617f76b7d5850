"""Computes present values. Times are in years, and rates are annual and compounded yearly."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, floats


@dataclass(frozen=True)
class Curve:
    """Holds spot rates by term.

    The forward rate is level between two terms, and the spot rate is level past the last.
    """

    terms: tuple[float, ...]
    rates: tuple[float, ...]

    @classmethod
    def flat(cls, rate: float) -> "Curve":
        return cls((1.0,), (rate,))

    def factors(self, times: Floats) -> Floats:
        terms, forces = floats(self.terms), np.log1p(self.rates)
        inside = np.interp(times, np.append(0, terms), np.append(0, forces * terms))
        return floats(np.exp(-np.where(times > terms[-1], forces[-1] * times, inside)))

    def forward_factors(self, times: Floats, after: Floats | float) -> Floats:
        """Return the discount factors that the curve implies for a valuation `after` some years."""
        return self.factors(times + after) / self.factors(floats(after))


def mid_times(starts: Floats, ends: Floats) -> Floats:
    """Return when payments fall: in the middle of their periods, or at once if overdue."""
    return floats((np.maximum(starts, 0) + np.maximum(ends, 0)) / 2)


def share_after(starts: Floats, ends: Floats, time: Floats | float) -> Floats:
    return floats(np.clip((ends - time) / (ends - starts), 0, 1))


def value_later(
    amounts: Floats, starts: Floats, ends: Floats, curve: Curve, time: Floats | float | None = None
) -> Floats:
    """Return the present value at `time` of the part of each payment that is still to come.

    With no `time`, return today's value of the whole of each payment.
    """
    if time is None:
        return amounts * curve.factors(mid_times(starts, ends))
    factors = curve.forward_factors(mid_times(starts - time, ends - time), time)
    return amounts * share_after(starts, ends, time) * factors
