"""Measures how far a period's paid or reported losses may differ from those expected."""

import numpy as np
from scipy.special import stdtr

from analytics.arrays import Floats, divide, floats
from analytics.factors import Links, over_origins, to_ultimate, volume_average

FREEDOM = 4  # the degrees of freedom of the Student's t that actual less expected follows
SHARED = 0.05  # the error that all origins make together, as a share of what is expected
SHARED_BETWEEN_AGES = 0.12  # the same, where the pattern had to be read along a curve


def dispersion(cells: Floats, activity: Floats) -> float:
    """Return the variance of a triangle's increments, per unit of expected movement.

    `cells` is (origins, ages). `activity` is the share of an ultimate that is expected to move in
    each link.
    """
    links = Links.of(cells[None])
    factors = volume_average(links).factors
    factors = np.where(factors > 0, factors, 1.0)
    surprises = over_origins((links.later - factors[:, None] * links.earlier) ** 2)[0]
    sizes = over_origins(np.abs(links.later))[0] * to_ultimate(factors)[0, 1:]
    freedom = np.nan_to_num(divide(links.active[0] - 1, links.active[0]))
    return float(divide(surprises.sum(), (sizes * activity * freedom).sum()))


def percentile(misses: Floats, activity: Floats, dispersion: float, *, between: bool) -> Floats:
    """Return the percentile of each difference between actual and expected.

    `activity` is the amount that was expected to move. The result is NaN where that is zero.
    """
    scale = np.sqrt(
        dispersion * activity + ((SHARED_BETWEEN_AGES if between else SHARED) * activity) ** 2
    )
    return floats(stdtr(FREEDOM, divide(misses, scale)))
