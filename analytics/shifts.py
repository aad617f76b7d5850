"""Tests whether case adequacy or the speed of settlement has lately changed.

Each test fits a step to the latest diagonals of a diagnostic, by generalised least squares:

    ln(diagnostic) = a level for each age + a trend over calendar time + the step

Its strength is the step over its standard error. The same claims stay open from one age to the
next, so an origin's errors are correlated. Triangles are one segment's, (origins, ages), and
`months` numbers the month at whose end each cell is valued.
"""

import numpy as np

from analytics.arrays import Floats, Ints, divide, floats, log_of_positive

RECENT_MONTHS = 36  # a step may begin on any diagonal that is less than this old
HALF_WEIGHT_CLAIMS = 1000  # a cell of this many claims has half the weight of a very large one
PERSISTENCE = 0.7  # the correlation of an origin's errors a year apart
FEWEST_FREEDOM = 5  # degrees of freedom, below which there is no test
LEAST_NOISE = 0.01  # the least sd of a large cell, so that smooth data do not make any step certain


def case_adequacy_strength(
    paid: Floats, reported: Floats, known: Floats, closed: Floats, months: Ints
) -> float:
    """Return the strength of a change in the average case reserve, given the claim counts.

    It is that of a step, or else of a drift away from the trend in the average payment. The second
    is Berquist and Sherman's own test.
    """
    closing, paying = np.diff(closed, prepend=0), np.diff(paid, prepend=0)
    cases = ShiftRegression(divide(reported - paid, known - closed), known - closed, months)
    payments = ShiftRegression(divide(paying, closing), closing, months, persistence=0)
    drift = abs(cases.trend - payments.trend) / np.hypot(cases.trend_error, payments.trend_error)
    return float(np.fmax(cases.step_strength, drift))


def settlement_strength(known: Floats, closed: Floats, months: Ints) -> float:
    """Return the strength of a step in the share of claims that are open.

    The first age is left out, since one late catastrophe leaves many claims open there.
    """
    still_open = (known - closed)[:, 1:]
    return ShiftRegression(
        divide(still_open, known[:, 1:]), still_open, months[:, 1:]
    ).step_strength


class ShiftRegression:
    """Holds the fit to one diagnostic. With too few cells it has no trend, and no step."""

    def __init__(
        self, diagnostic: Floats, claims: Floats, months: Ints, persistence: float = PERSISTENCE
    ) -> None:
        self.trend, self.trend_error, self.step_strength = np.nan, np.nan, 0.0
        logs = log_of_positive(diagnostic)
        origins, ages = np.nonzero(np.isfinite(logs) & (claims > 0))
        if (freedom := len(ages) - len(np.unique(ages)) - 2) < FEWEST_FREEDOM:
            return
        when, counts = months[origins, ages], claims[origins, ages]
        starts = np.unique(when[when > when.max() - RECENT_MONTHS])
        columns = [logs[origins, ages], when - when.max(), when[:, None] >= starts]
        table = np.column_stack([*columns, ages[:, None] == np.unique(ages)])
        table *= np.sqrt(counts / (counts + HALF_WEIGHT_CLAIMS))[:, None]
        # Taking out what the origin's previous cell foretells leaves independent errors.
        carried = (persistence ** (np.abs(np.diff(when)) / 12) * (np.diff(origins) == 0))[:, None]
        table[1:] = (table[1:] - carried * table[:-1]) / np.sqrt(1 - carried**2)
        own, levels = np.split(table, [2 + len(starts)], axis=1)
        own = own - levels @ np.linalg.lstsq(levels, own)[0]

        spread = own[:, 1] @ own[:, 1]
        slopes = np.nan_to_num(divide(own[:, 1] @ own, spread))
        residuals, _, *steps = floats(own - np.outer(own[:, 1], slopes)).T

        def noise(explained: float) -> float:
            return float(max((residuals @ residuals - explained) / freedom, LEAST_NOISE**2))

        self.trend, self.trend_error = slopes[0], float(np.sqrt(divide(noise(0), spread)))
        for step in (each for each in steps if each @ each > 1e-9):
            explained = (residuals @ step) ** 2 / (step @ step)
            self.step_strength = max(self.step_strength, np.sqrt(explained / noise(explained)))
