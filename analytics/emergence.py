"""How far a period's payments or reports can be expected to stray from their forecast."""

import numpy as np
from scipy.special import stdtr

from analytics.arrays import Floats, divide, floats
from analytics.factors import Links, over_origins, to_ultimate, volume_average

FREEDOM = 4  # of the Student's t that a miss follows
SHARED = 0.05  # of what is expected: an error that all origins make together
SHARED_BETWEEN_AGES = 0.12  # the same, where the pattern had to be read along a curve


def dispersion(cells: Floats, activity: Floats) -> float:
    """The variance of an (origins, ages) triangle's steps, for each unit of expected activity.

    `activity` is the share of an ultimate that is expected to move in each link.
    """
    links = Links.of(cells[None])
    factors = volume_average(links).factors
    factors = np.where(factors > 0, factors, 1.0)
    surprises = over_origins((links.later - factors[:, None] * links.earlier) ** 2)[0]
    sizes = over_origins(np.abs(links.later))[0] * to_ultimate(factors)[0, 1:]
    freedom = np.nan_to_num(divide(links.active[0] - 1, links.active[0]))
    return float(divide(surprises.sum(), (sizes * activity * freedom).sum()))


def percentile(misses: Floats, activity: Floats, dispersion: float, *, between: bool) -> Floats:
    """Where misses fall, given the amounts that were expected to move; NaN if none was."""
    scale = np.sqrt(
        dispersion * activity + ((SHARED_BETWEEN_AGES if between else SHARED) * activity) ** 2
    )
    return floats(stdtr(FREEDOM, divide(misses, scale)))
