"""Computes present values. Times are in years, and rates are annual and compounded yearly."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import CannotValue, Floats, floats

COUPON_YEARS = 0.5  # between the coupons of a bond whose par yield is quoted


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

    @classmethod
    def of_par_yields(cls, terms: tuple[float, ...], yields: tuple[float, ...]) -> "Curve":
        """Bootstrap spot rates from the par yields of bonds with half-yearly coupons.

        The par yield is linear between the terms, which rise. A term under half a year is a bill,
        whose yield is taken to be compounded half-yearly too.
        """
        times = np.arange(1, np.ceil(terms[-1] / COUPON_YEARS) + 1) * COUPON_YEARS
        factors: list[float] = []
        for coupon in np.interp(times, terms, yields) * COUPON_YEARS:
            factors.append((1 - coupon * sum(factors)) / (1 + coupon))  # the bond is worth 1
        if min(factors) <= 0:
            raise CannotValue("the par yields rise too steeply for any spot rates to fit them")
        rates = {
            term: (1 + quoted * COUPON_YEARS) ** (1 / COUPON_YEARS) - 1
            for term, quoted in zip(terms, yields, strict=True)
            if term < COUPON_YEARS
        }
        spot = floats(factors) ** (-1 / times) - 1
        return cls((*rates, *times.tolist()), (*rates.values(), *spot.tolist()))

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
