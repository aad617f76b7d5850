"""Projects losses by case-outstanding development.

It follows Friedland, "Estimating Unpaid Claims Using Basic Techniques". Each age's payments, and
the case reserves left after them, are taken as ratios of the case reserves before.
"""

import numpy as np

from analytics.arrays import Floats, Ints
from analytics.factors import Links, develop


def case_links(paid: Floats, reported: Floats) -> tuple[Links, Links]:
    """Pair each case reserve with the next age's payments, and with its case reserve."""
    remaining = Links.of(reported - paid)
    payments = np.diff(np.where(np.isnan(reported), np.nan, paid))
    return Links(remaining.earlier, np.nan_to_num(payments)), remaining


def run_off(
    paid: Floats, case: Floats, places: Ints, paying: Floats, remaining: Floats
) -> tuple[Floats, Floats]:
    """Run case reserves off, and return paid losses and case reserves at the last age.

    `paid` and `case` are (segments, origins), and stand at the age indices in `places`. The ratios
    in `paying` and `remaining` are (segments, links).
    """
    for link in range(paying.shape[1]):
        paid = np.where(places <= link, paid + develop(case, paying[:, [link]]), paid)
        case = np.where(places <= link, develop(case, remaining[:, [link]]), case)
    return paid, case
