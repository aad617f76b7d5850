"""Restates history at the latest closure rates and case adequacy.

Berquist and Sherman, "Loss Reserve Adequacy Testing: A Comprehensive, Systematic Approach", as
Hayne applies it in his Exhibits 2 to 4. Triangles are (segments, origins, ages).
"""

import numpy as np

from analytics.arrays import Floats, divide, floats, increments, latest


def average_case_reserve(paid: Floats, reported: Floats, open_claims: Floats) -> Floats:
    return divide(reported - paid, open_claims)


def average_payment(paid: Floats, closed: Floats) -> Floats:
    """Return the payments made at each age, divided by the claims closed at that age."""
    return divide(increments(paid), increments(closed))


def _newest_by_age(triangles: Floats) -> Floats:
    return latest(triangles.transpose(0, 2, 1))[:, None, :]


def adjusted_closed(closed: Floats, counts: Floats) -> Floats:
    """Restate closed counts as if every origin had the newest closure rate at each age."""
    shares = _newest_by_age(divide(closed, counts[..., None]))
    return np.where(np.isnan(closed), np.nan, shares * counts[..., None])


def adjusted_paid(paid: Floats, closed: Floats, adjusted: Floats) -> Floats:
    """Restate paid losses at the adjusted closed counts.

    Each origin is read off its own curve of paid losses against closed claims. The curve is
    exponential between neighbouring points, and straight where paid is not positive.
    """
    result = paid.copy()
    for place in np.ndindex(paid.shape[:2]):
        seen = ~np.isnan(paid[place] + closed[place])
        x, first = np.unique(closed[place][seen][::-1], return_index=True)
        y = paid[place][seen][::-1][first]
        moved = seen & ~np.isclose(adjusted[place], closed[place])
        if len(x) > 1 and moved.any():
            result[place][moved] = _along_curve(x, y, adjusted[place][moved])
    return result


def _along_curve(x: Floats, y: Floats, wanted: Floats) -> Floats:
    left = np.clip(np.searchsorted(x, wanted) - 1, 0, len(x) - 2)
    share = (wanted - x[left]) / (x[left + 1] - x[left])
    low, high = y[left], y[left + 1]
    growth = divide(np.where(high > 0, high, np.nan), low)
    straight = np.maximum(low + share * (high - low), np.minimum(0, np.minimum(low, high)))
    return floats(np.where(np.isnan(growth), straight, low * growth**share))


def adjusted_reported(
    paid: Floats, open_claims: Floats, average_case: Floats, index: Floats
) -> Floats:
    """Restate reported losses as adjusted paid plus a case reserve for each adjusted open claim.

    That reserve is the newest average case reserve at the age, detrended by `index`.
    """
    average = _newest_by_age(average_case / index[..., None]) * index[..., None]
    return paid + np.where(open_claims > 0, open_claims * average, open_claims * 0)
