"""Tests whether case adequacy or the speed of settlement has lately changed.

Each test fits a step to the latest diagonals of a diagnostic triangle, by weighted least squares:

    ln(diagnostic) = a level for each age + a trend over calendar time + the step

Its strength is the step over its standard error. Triangles are (segments, origins, ages).
"""

import numpy as np

from analytics.arrays import Floats, Ints, divide, floats, increments, log_of_positive

RECENT_MONTHS = 36  # a step may begin on any diagonal that is less than this old
HALF_WEIGHT_CLAIMS = 300  # a cell of this many claims has half the weight of a very large one
FEWEST_FREEDOM = 5  # degrees of freedom, below which there is no test
LEAST_NOISE = 0.01  # the least sd of a large cell, so that smooth data do not make any step certain


def case_adequacy_strength(
    paid: Floats, reported: Floats, known: Floats, closed: Floats, months: Ints
) -> Floats:
    """Return the strength of a change in the average case reserve, (segments,).

    It joins two independent tests: of a step, and of a drift away from the trend in the average
    payment, which is Berquist and Sherman's own. `known` and `closed` are claim counts.
    """
    closing = increments(closed)
    cases = _Regression(
        log_of_positive(divide(reported - paid, known - closed)), known - closed, months
    )
    payments = _Regression(log_of_positive(divide(increments(paid), closing)), closing, months)
    drift = divide(
        cases.trend - payments.trend, np.sqrt(cases.trend_variance + payments.trend_variance)
    )
    return floats(np.hypot(cases.step_strength(), np.nan_to_num(drift)))


def settlement_strength(known: Floats, open_claims: Floats, months: Ints) -> Floats:
    """Return the strength of a step in the share of claims that are open, (segments,).

    The first age is left out, since one late catastrophe leaves many claims open there.
    """
    shares = log_of_positive(divide(open_claims, known))
    return step_strength(shares[..., 1:], open_claims[..., 1:], months[:, 1:])


def step_strength(logs: Floats, claims: Floats, months: Ints) -> Floats:
    """Return the greatest strength of a step that begins on a recent diagonal, or 0 if untestable.

    `months` is (origins, ages), and numbers the month at whose end each cell is valued.
    """
    return _Regression(logs, claims, months).step_strength()


class _Regression:
    """Fits a level for each age and a trend over calendar time. Results are (segments,)."""

    def __init__(self, logs: Floats, claims: Floats, months: Ints) -> None:
        self._months, self._seen = months, ~np.isnan(logs + claims)
        self._weights = np.where(self._seen, claims / (np.abs(claims) + HALF_WEIGHT_CLAIMS), 0.0)
        self._time = self._within_ages(floats(months - months.min(initial=0)))
        self._freedom = self._seen.sum(axis=(1, 2)) - self._seen.any(axis=1).sum(axis=1) - 2
        self._residuals, self.trend = self._detrended(np.nan_to_num(logs))
        self.trend_variance = divide(self._noise(0.0), self._product(self._time, self._time))

    def step_strength(self) -> Floats:
        newest = np.where(self._seen, self._months, 0).max(axis=(1, 2), initial=0)
        diagonals, strongest = (
            np.unique(self._months[self._seen.any(axis=0)]),
            np.zeros(len(newest)),
        )
        for start in diagonals[diagonals > newest.min() - RECENT_MONTHS]:
            step, _ = self._detrended(floats(self._months >= start))
            fit, leverage = self._product(self._residuals, step), self._product(step, step)
            explained = np.nan_to_num(divide(fit**2, leverage - 1e-9))
            strength = np.sqrt(explained / self._noise(explained))
            strongest = np.fmax(strongest, strength * (start > newest - RECENT_MONTHS))
        return floats(strongest)

    def _noise(self, explained: Floats | float) -> Floats:
        """Return the variance of a cell of full weight, or NaN if there are too few to say."""
        left = divide(self._product(self._residuals, self._residuals) - explained, self._freedom)
        return np.where(self._freedom >= FEWEST_FREEDOM, np.fmax(left, LEAST_NOISE**2), np.nan)

    def _product(self, one: Floats, other: Floats) -> Floats:
        return floats((self._weights * one * other).sum(axis=(1, 2)))

    def _within_ages(self, values: Floats) -> Floats:
        means = divide((self._weights * values).sum(axis=1), self._weights.sum(axis=1))
        return floats(values - np.nan_to_num(means)[:, None])

    def _detrended(self, values: Floats) -> tuple[Floats, Floats]:
        """Return what the levels and the trend leave, and the trend for each month."""
        centred, time = self._within_ages(values), self._time
        trend = floats(
            np.nan_to_num(divide(self._product(centred, time), self._product(time, time)))
        )
        return centred - time * trend[:, None, None], trend
