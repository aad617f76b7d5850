"""Shares an amount out by a driver, so that the parts add up to the cent."""

from collections.abc import Sequence

import numpy as np

from analytics.arrays import Floats, floats


def first_usable(drivers: Sequence[Floats]) -> tuple[Floats, int]:
    """Return the shares under the first driver that has a positive part, and that driver's place.

    A negative or missing part counts as zero. With no such driver, the shares are equal.
    """
    for place, driver in enumerate(drivers):
        if (sizes := np.fmax(driver, 0)).sum() > 0:
            return floats(sizes / sizes.sum()), place
    return np.full(len(drivers[0]), 1 / len(drivers[0])), len(drivers)


def in_cents(parts: Floats, total: float) -> Floats:
    """Round parts that add up to a total of whole cents, so that they still do.

    The spare cents go to the parts that lost most by being rounded down.
    """
    cents = np.floor(parts * 100 + 1e-6)
    spare = np.nan_to_num(np.round(total * 100) - cents.sum())
    order = np.argsort(cents - parts * 100, kind="stable")
    cents[order] += spare // len(parts) + (np.arange(len(parts)) < spare % len(parts))
    return floats(cents / 100 + 0)
