"""Tests whether case adequacy or the speed of settlement has lately changed.

Each test fits a step to the latest diagonals of a diagnostic triangle, by weighted least squares:

    ln(diagnostic) = a level for each age + a trend over calendar time + the step

Its strength is the step over its standard error. Triangles are (segments, origins, ages).
"""

import numpy as np

from analytics.arrays import Floats, Ints, divide, floats, log_of_positive

RECENT_MONTHS = 36  # a step may begin on any diagonal that is less than this old
HALF_WEIGHT_CLAIMS = (
    300  # a cell with this many open claims has half the weight of a very large one
)
FEWEST_FREEDOM = 5  # degrees of freedom, below which there is no test
LEAST_NOISE = 0.01  # the least sd of a large cell, so that smooth data do not make any step certain


def case_adequacy_strength(
    paid: Floats, reported: Floats, open_claims: Floats, months: Ints
) -> Floats:
    """Return the strength of a step in the average case reserve, (segments,)."""
    return step_strength(log_of_positive(divide(reported - paid, open_claims)), open_claims, months)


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
    seen = ~np.isnan(logs + claims)
    weights = np.where(seen, claims / (np.abs(claims) + HALF_WEIGHT_CLAIMS), 0.0)
    diagonals = np.unique(months[seen.any(axis=0)])
    newest = np.where(seen, months, 0).max(axis=(1, 2), initial=0)

    def product(one: Floats, other: Floats) -> Floats:
        return floats((weights * one * other).sum(axis=(1, 2), keepdims=True))

    def within_ages(values: Floats) -> Floats:
        means = divide((weights * values).sum(axis=1), weights.sum(axis=1))
        return floats(values - np.nan_to_num(means)[:, None])

    time = within_ages(floats(months - months.min(initial=0)))

    def detrended(values: Floats) -> Floats:
        centred = within_ages(values)
        return centred - time * np.nan_to_num(divide(product(centred, time), product(time, time)))

    observed, strongest = detrended(np.nan_to_num(logs)), np.zeros(len(logs))
    freedom = seen.sum(axis=(1, 2)) - seen.any(axis=1).sum(axis=1) - 2
    for start in diagonals[diagonals > newest.min() - RECENT_MONTHS]:
        step = detrended(floats(months >= start))
        leverage = product(step, step)[:, 0, 0]
        explained = np.nan_to_num(divide(product(observed, step)[:, 0, 0] ** 2, leverage - 1e-9))
        noise = divide(product(observed, observed)[:, 0, 0] - explained, freedom)
        strength = np.sqrt(explained / np.fmax(noise, LEAST_NOISE**2))
        counts = (freedom >= FEWEST_FREEDOM) & (start > newest - RECENT_MONTHS)
        strongest = np.maximum(strongest, strength * counts)
    return floats(strongest)
