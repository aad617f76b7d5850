"""Puts a triangle whose valuations are unevenly spaced onto an even grid of ages.

Year-end history followed by one quarter-end diagonal is the usual case: no origin has been seen
at both 15 and 24 months, so neighbouring ages give no ratio.
"""

import numpy as np

from analytics.arrays import Floats, Ints


def even_ages(ages: Ints, valuations: Ints, first_origin: int, origin_months: int) -> Ints:
    """The ages to work at. `valuations` and `first_origin` are month numbers."""
    gaps = np.diff(valuations)
    if len(gaps) == 0:
        return ages
    step = int(np.gcd(gaps.max(), origin_months))
    if step == np.gcd.reduce(gaps):
        return ages
    youngest = (valuations[-1] - first_origin) % step + 1  # so that the latest diagonal is kept
    return np.arange(youngest, max(ages[-1], youngest) + 1, step)


def at_ages(triangles: Floats, ages: Ints, wanted: Ints, origin_months: int) -> Floats:
    """Interpolate each origin in a straight line between its observed ages.

    Before a first observation that falls within the origin period, losses grow with the square
    of age: both the exposure earned and its average maturity grow in step with it.
    """
    result = np.full((*triangles.shape[:-1], len(wanted)), np.nan)
    for place in np.ndindex(triangles.shape[:-1]):
        seen = ~np.isnan(triangles[place])
        if seen.any():
            x, y = ages[seen], triangles[place][seen]
            result[place] = np.interp(wanted, x, y, left=np.nan, right=np.nan)
            if x[0] <= origin_months:
                early = wanted < x[0]
                result[place][early] = y[0] * (wanted[early] / x[0]) ** 2
    return result
