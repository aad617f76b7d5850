"""Reads a benchmark's development pattern at another triangle's ages and grain."""

import numpy as np

from analytics.arrays import Floats, floats
from analytics.curve import fit_paces, read_pattern


def benchmark_developed(
    ages: Floats, to_ultimate: Floats, origin_months: int, wanted: Floats, wanted_months: int
) -> Floats:
    """Return the share of a whole period's ultimate that has developed at each `wanted` age.

    Periods of different lengths are matched by the average age of their losses.
    """
    maturity = wanted - np.minimum(wanted, wanted_months) / 2
    alike = np.minimum(2 * maturity, maturity + origin_months / 2)
    known = 1 / to_ultimate[None]
    paces = fit_paces(known, ages, origin_months)
    read = read_pattern(known, ages, paces, alike[None], float(to_ultimate[-1]))[0]
    earned = np.minimum(wanted / wanted_months, 1) / np.minimum(alike / origin_months, 1)
    return floats(read * earned)
