"""Case-outstanding development, as in Friedland, "Estimating Unpaid Claims Using Basic Techniques".

Each age's payments, and the case reserves left after them, are ratios of the case reserves before.
"""

import numpy as np

from analytics.arrays import Floats, Ints
from analytics.factors import Links, develop


def case_links(paid: Floats, reported: Floats) -> tuple[Links, Links]:
    """From case reserves to the next payments, and to the next case reserves."""
    remaining = Links.of(reported - paid)
    payments = np.diff(np.where(np.isnan(reported), np.nan, paid))
    return Links(remaining.earlier, np.nan_to_num(payments)), remaining


def run_off(
    paid: Floats, case: Floats, places: Ints, paying: Floats, remaining: Floats
) -> tuple[Floats, Floats]:
    """Paid and case reserves at the last age, from their (segments, origins) values at `places`."""
    for link in range(paying.shape[1]):
        paid = np.where(places <= link, paid + develop(case, paying[:, [link]]), paid)
        case = np.where(places <= link, develop(case, remaining[:, [link]]), case)
    return paid, case
