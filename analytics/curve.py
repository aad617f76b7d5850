"""Reads a development pattern between its known ages, below the first and past the last.

Losses are taken to occur evenly, and to emerge after a Weibull, gamma or lognormal lag. The one
that fits best sets the pace between ages, and a monotone spline bends it through every known point.
So a pattern that falls is read as readily as one that rises.
"""

from functools import lru_cache

import numpy as np
from scipy.special import gammainc, ndtr

from analytics.arrays import Floats, divide, floats

SCALES = np.geomspace(0.1, 300, 60)  # in months
WEIBULL_SHAPES = 2 ** np.linspace(-1, 1.25, 19)
GAMMA_SHAPES = 2 ** np.linspace(-1, 2.25, 27)
LOG_SIGMAS = np.linspace(0.4, 1.8, 29)
# Where the known points cannot tell lags apart, the one nearest to exponential wins.
ODDITY = 1e-7 * np.concatenate(
    [4 * np.log(WEIBULL_SHAPES) ** 2, np.log(GAMMA_SHAPES) ** 2, 1 + np.log(LOG_SIGMAS) ** 2]
)
TAIL_DECAYS = (0.2, 0.9)  # the least and the most of a tail that outlasts each year


def read_pattern(
    known: Floats, ages: Floats, paces: Floats, wanted: Floats, tail: Floats | float = 1.0
) -> Floats:
    """Read `known` cumulative values, (segments, ages), at the `wanted` ages, (segments, ...).

    Past the last age they grow to `tail` times the last value. The result is NaN where the known
    value that it starts from is missing.
    """
    from scipy.interpolate import PchipInterpolator  # slow to import, and year ends do without

    values = np.column_stack([np.zeros(len(known)), np.nan_to_num(known)])
    result, months = np.empty(wanted.shape), np.arange(paces.shape[1])
    for row, (pace, tails) in enumerate(zip(paces, np.broadcast_to(tail, len(known)), strict=True)):
        knots = pace[np.append(0, ages).astype(int)]
        spline = PchipInterpolator(knots, values[row])
        places = np.interp(np.minimum(wanted[row], ages[-1]), months, pace)
        # Nothing is known before the first age to bend the lag by.
        inside = np.where(places < knots[1], values[row, 1] * places / knots[1], spline(places))
        last_year = values[row, -1] - spline(pace[max(int(ages[-1]) - 12, 0)])
        beyond = values[row, -1] * (tails - 1)
        found = inside + beyond * tail_emerged(beyond, last_year, wanted[row] - ages[-1])
        before = np.clip(np.searchsorted(ages, wanted[row], side="right") - 1, 0, None)
        result[row] = np.where(np.isnan(known[row, before]), np.nan, found)
    return result


def tail_emerged(tail: Floats, last_year: Floats, months: Floats) -> Floats:
    """Return the share of a tail that has emerged `months` after the last age.

    It fades at the steady rate that carries on from the development of the `last_year` before it.
    """
    return floats(1 - tail_decay(tail, last_year) ** (np.maximum(months, 0) / 12))


def tail_decay(tail: Floats, last_year: Floats) -> Floats:
    """Return the share of a tail that is still to come after each further year."""
    decay = np.nan_to_num(divide(np.abs(tail), np.abs(tail) + np.abs(last_year)))
    return floats(np.clip(decay, *TAIL_DECAYS))


def tail_years(decay: Floats | float) -> Floats:
    """Return the years in which 99% of a tail runs off. The last 1% is taken at that time."""
    return floats(np.log(0.01) / np.log(decay))


def last_year_of(factors: Floats, ages: Floats) -> Floats:
    """Return the development in the year before the last age, as a share of the last value."""
    inside = np.clip((ages[1:] - (ages[-1] - 12)) / np.diff(ages), 0, 1)
    return floats(1 - 1 / np.prod(np.nan_to_num(factors, nan=1.0) ** inside, axis=-1))


def fit_paces(known: Floats, ages: Floats, origin_months: int) -> Floats:
    """Return the monthly emergence, (segments, months), of the lag that best fits each pattern.

    The patterns in `known` are (segments, ages).
    """
    moves = np.maximum(np.diff(np.nan_to_num(known), prepend=0), 0)  # recoveries have another lag
    knots = np.append(0, ages).astype(int)
    emerged = _emerged(origin_months, int(knots[-1]))
    steps = np.diff(emerged[..., knots])
    start, toward = (
        each.reshape(-1, len(knots) - 1) for each in (steps[:, :-1], np.diff(steps, axis=1))
    )
    shares = np.nan_to_num(divide(moves, moves.sum(axis=1, keepdims=True)))

    # Least squares, along the line from each scale to the next.
    pull, length = shares @ toward.T - (start * toward).sum(axis=1), (toward**2).sum(axis=1) + 1e-30
    mix = np.clip(pull / length, 0, 1)
    misfit = (start**2).sum(axis=1) - 2 * shares @ start.T - 2 * mix * pull + mix**2 * length
    best = (misfit + np.repeat(ODDITY, len(SCALES) - 1)).argmin(axis=1)
    shape, scale = np.divmod(best, len(SCALES) - 1)
    low, high = emerged[shape, scale], emerged[shape, scale + 1]
    creep = np.linspace(0, 1e-4, low.shape[1])  # so that time tells even after all has emerged
    return floats(low + (high - low) * mix[np.arange(len(best)), best, None] + creep)


@lru_cache(maxsize=4)
def _emerged(origin_months: int, last_age: int) -> Floats:
    """Return the share of the last age's losses that each lag gives, (shapes, scales, months)."""
    times = (np.arange(last_age) + 0.5) / SCALES[:, None]
    lags = np.concatenate(
        [
            -np.expm1(-(times ** WEIBULL_SHAPES[:, None, None])),
            gammainc(GAMMA_SHAPES[:, None, None], times),
            ndtr(np.log(times) / LOG_SIGMAS[:, None, None]),
        ]
    )
    so_far = np.pad(lags.cumsum(axis=2), [(0, 0), (0, 0), (1, 0)])
    emerged = so_far - so_far[..., np.maximum(np.arange(last_age + 1) - origin_months, 0)]
    return floats(emerged / np.maximum(emerged[..., -1:], 1e-300))
