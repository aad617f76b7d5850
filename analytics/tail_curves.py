"""Estimates tail factors from curves fitted to a triangle's own factors.

Each curve is a least-squares line through transformed factors above 1, with k = 1 for the link
that starts one step in. The inverse power is from Sherman, "Extrapolating, Smoothing, and
Interpolating Development Factors".
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from analytics.arrays import Bools, Floats, Ints, divide, fit_line, floats, log_of_positive

# A factor is a stray if its excess is this many times, and this many sds, off the others' curve.
STRAY_MULTIPLE, STRAY_SIGMAS = 20, 4
# A tail is unstable if one factor changes its excess by this multiple, and by this amount.
SWING, LEAST_SWING = 2, 0.005

Transform = Callable[[Floats], Floats]


class Doubt(IntEnum):
    """Names the reason to doubt a fitted tail."""

    NONE = 0
    UNSTABLE = 1
    DIVERGES = 2
    NOISE = 3
    NO_FIT = 4
    MISSES = 5


@dataclass(frozen=True)
class TailFit:
    """Holds a fitted tail, or NaN where there is none. Arrays are (segments,) unless marked."""

    tail: Floats
    doubt: Ints
    intercept: Floats | None = None
    slope: Floats | None = None
    strays: Bools | None = None  # (segments, links): factors that were left out


@dataclass(frozen=True)
class Shape:
    """Holds the transforms that turn one kind of curve into a straight line."""

    x: Transform  # of k
    y: Transform  # of a factor's excess over 1
    excess: Transform  # from y
    decay: int  # the slope's sign, on a curve that falls


SHAPES = {
    "exponential": Shape(floats, np.log, np.exp, -1),
    "inverse_power": Shape(np.log, np.log, np.exp, -1),
    "weibull": Shape(
        np.log,
        lambda excess: np.log(np.log1p(1 / excess)),
        lambda y: 1 / np.expm1(np.exp(np.clip(y, -30, 6))),
        1,
    ),
}


def curve_tail(name: str, factors: Floats, ages: Floats, years: Floats | float = 100) -> TailFit:
    """Fit the named curve to the factors, and run it out for `years` past the last age.

    `factors` is (segments, links), with NaN for any that is not to be fitted.
    """
    shape, step = SHAPES[name], np.diff(ages).min()
    counts = np.ceil(12 * np.broadcast_to(years, len(factors)) / step)
    places, later = ages[:-1] / step, ages[-1] / step + np.arange(counts.max())
    inside = (np.arange(len(later)) < counts[:, None])[:, None]
    excess = np.where(factors > 1, factors - 1, np.nan)
    strays = _strays(places, np.log(excess))
    x, y = shape.x(places), shape.y(np.where(strays, np.nan, excess))

    def run_out(intercept: Floats, slope: Floats) -> Floats:
        slope = np.where(slope * shape.decay > 0, slope, np.nan)
        fitted = np.minimum(intercept[..., None] + slope[..., None] * shape.x(later), 30)
        logs = (np.log1p(shape.excess(fitted)) * inside).sum(axis=-1)
        return floats(np.exp(np.minimum(logs, 30)))

    intercept, slope = fit_line(x, y)
    tail = run_out(intercept[:, None], slope[:, None])[:, 0]
    is_clear = _t_ratio(x, y, intercept, slope) * shape.decay > 2
    net, gross = np.nansum(factors - 1, axis=1), np.nansum(np.abs(factors - 1), axis=1)
    is_noise = ~is_clear & (net < gross / 2)
    without = run_out(*fit_line(x, _each_left_out(y))) - 1
    low, high = np.fmin(without, tail[:, None] - 1), np.fmax(without, tail[:, None] - 1)
    swings = ((high > SWING * low) & (high - low > LEAST_SWING)).any(axis=1)
    fitted = shape.excess(np.minimum(intercept[:, None] + slope[:, None] * x, 30))
    doubt = np.select(
        [
            is_noise,
            np.isnan(tail),
            (name == "inverse_power") & (slope >= -1),
            swings | (~is_clear & (tail > 1 + LEAST_SWING)),
            _misses_the_end(log_of_positive(np.where(strays, np.nan, factors)), np.log1p(fitted)),
        ],
        [Doubt.NOISE, Doubt.NO_FIT, Doubt.DIVERGES, Doubt.UNSTABLE, Doubt.MISSES],
        Doubt.NONE,
    )
    return TailFit(np.where(is_noise, 1.0, tail), doubt, intercept, slope, strays)


def _misses_the_end(logs: Floats, fitted: Floats) -> Bools:
    """Mark the curves that give twice or half the development of the last third of the factors."""
    seen = ~np.isnan(logs)
    late = seen & (3 * seen.cumsum(axis=1) > 2 * seen.sum(axis=1, keepdims=True))
    own, curve = (np.where(late, each, 0).sum(axis=1) for each in (logs, fitted))
    gap = np.abs(own - curve)
    return np.asarray((gap * SWING > np.fmax(abs(own), abs(curve))) & (gap > LEAST_SWING))


def _each_left_out(y: Floats) -> Floats:
    """Repeat the points with each one left out in turn, (segments, links, links)."""
    return np.where(np.eye(y.shape[1], dtype=bool), np.nan, y[:, None])


def _spread(x: Floats, y: Floats, intercept: Floats, slope: Floats) -> Floats:
    misses = y - intercept[..., None] - slope[..., None] * x
    return np.sqrt(divide(np.nansum(misses**2, axis=-1), (~np.isnan(y)).sum(axis=-1) - 2))


def _t_ratio(x: Floats, y: Floats, intercept: Floats, slope: Floats) -> Floats:
    seen = ~np.isnan(y)
    squares = seen @ x**2 - divide((seen @ x) ** 2, seen.sum(axis=1))
    return divide(slope * np.sqrt(np.abs(squares)), _spread(x, y, intercept, slope) + 1e-12)


def _strays(places: Floats, logs: Floats) -> Bools:
    """Mark the factors that are far from both the exponential and the power curve of the others.

    It takes at least four others to tell. On a log scale, a factor of 1.000001 would otherwise
    outweigh all the rest.
    """
    strays = np.zeros(logs.shape, dtype=bool)
    for _ in range(max(logs.shape[1] // 5, 1)):
        kept, distances = np.where(strays, np.nan, logs), []
        others = _each_left_out(kept)
        for x in (places, np.log(places)):
            intercept, slope = fit_line(x, others)
            limit = np.fmax(
                STRAY_SIGMAS * _spread(x, others, intercept, slope), np.log(STRAY_MULTIPLE)
            )
            distances.append(np.nan_to_num(np.abs(kept - intercept - slope * x) / limit))
        far = np.minimum(*distances) * ((~np.isnan(kept)).sum(axis=1, keepdims=True) > 4)
        if not (found := (far > 1) & (far == far.max(axis=1, keepdims=True))).any():
            break
        strays |= found
    return strays


def bondy_tail(factors: Floats, ages: Floats) -> TailFit:
    """Repeat the last year's development. Doubt it if that is over twice the year before's."""
    logs = log_of_positive(factors)

    def year_to(end: float) -> Floats:
        inside = np.diff(np.clip(ages, end - 12, end)) / np.diff(ages)
        return floats(np.where(inside > 0, logs * inside, 0).sum(axis=1))

    last, before = year_to(ages[-1]), year_to(ages[-1] - 12)
    jumps = (np.abs(last) > SWING * np.abs(before)) & (np.abs(last) > LEAST_SWING)
    doubt = np.select([np.isnan(last), jumps], [Doubt.NO_FIT, Doubt.UNSTABLE], Doubt.NONE)
    return TailFit(np.exp(last), doubt)


def generalised_bondy_tail(factors: Floats, ages: Floats) -> TailFit:
    """Fit ln(factor) = intercept * slope ** (k - 1) by least squares, and sum it past the end."""
    logs, places = log_of_positive(factors), (ages - ages[0]) / np.diff(ages).min()
    seen, known = ~np.isnan(logs)[:, None], np.nan_to_num(logs)[:, None]
    slope, reach = np.full(len(logs), 0.5), 0.5
    for _ in range(6):  # each pass searches a finer grid around the best so far
        tried = np.clip(slope[:, None] + np.linspace(-reach, reach, 21), 0.01, 0.999)
        curves = seen * tried[..., None] ** places[:-1]
        moment, length = (curves * known).sum(axis=2), (curves**2).sum(axis=2)
        best = np.arange(len(logs)), np.nan_to_num(divide(moment**2, length)).argmax(axis=1)
        slope, intercept, reach = tried[best], divide(moment, length)[best], reach / 10
    fits = (slope < 0.999) & (seen[:, 0].sum(axis=1) > 1)
    tail = np.exp(np.clip(intercept * slope ** places[-1] / (1 - slope), -30, 30))
    misses = _misses_the_end(logs, intercept[:, None] * slope[:, None] ** places[:-1])
    doubt = np.select([~fits, misses], [Doubt.NO_FIT, Doubt.MISSES], Doubt.NONE)
    return TailFit(np.where(fits, tail, np.nan), doubt, intercept, slope)
