"""Defines the array types, and the few operations that every method needs.

A batch of triangles is a (segments, origins, ages) array of cumulative values, oldest origin
first. NaN is a cell that was not observed; zero is a value like any other.
"""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


class CannotValue(Exception):
    """The data do not support the method. The message says why."""


class NotApplicable(CannotValue):
    """The method needs a kind of data that the segment never had, which is not a fault."""


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def divide(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """Return the quotient where the denominator is positive, and NaN elsewhere."""
    below = floats(denominator)
    return floats(numerator) / np.where(below > 0, below, np.nan)


def by_rows(rows: Floats, matrix: Floats) -> Floats:
    """Return `rows @ matrix`, rounded so that no row's result depends on the other rows."""
    return floats((rows[:, None] @ matrix)[:, 0])


def mean_of_known(values: Floats, axis: int, weights: ArrayLike = 1.0) -> Floats:
    """Return the weighted mean of the values that are not NaN, or NaN if there are none."""
    used = np.where(np.isnan(values), 0.0, weights)
    return divide(np.nansum(values * used, axis=axis), used.sum(axis=axis))


def log_of_positive(values: Floats) -> Floats:
    return floats(np.log(np.where(values > 0, values, np.nan)))


def sum_from_end(values: Floats) -> Floats:
    """Return the sum from each place on the last axis to its end, followed by a zero."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    sums[..., :-1] = np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
    return sums


def latest_age(triangles: Floats) -> Ints:
    """Return the index of each origin's latest observed age, (segments, origins).

    An origin with no data is given the triangle's last age.
    """
    return np.asarray(triangles.shape[-1] - 1 - np.isnan(triangles)[..., ::-1].argmin(axis=-1))


def latest(triangles: Floats) -> Floats:
    """Return the latest diagonal: each origin's last observed value, (segments, origins)."""
    return np.take_along_axis(triangles, latest_age(triangles)[..., None], axis=-1)[..., 0]


def at_latest_age(by_age: Floats, triangles: Floats) -> Floats:
    """Pick from (segments, ages) the entry at each origin's last observed age."""
    return np.take_along_axis(by_age, latest_age(triangles), axis=-1)


def increments(triangles: Floats) -> Floats:
    """Return the incremental triangles. The increment after a missing cell is unknown."""
    return floats(np.diff(triangles, axis=-1, prepend=0.0))


def fit_line(x: Floats, y: Floats, axis: int = -1) -> tuple[Floats, Floats]:
    """Return the least-squares intercept and slope along `axis`, ignoring NaN in `y`."""
    x = np.where(np.isnan(y), np.nan, x)
    x_mean, y_mean = mean_of_known(x, axis), mean_of_known(y, axis)
    offset = x - np.expand_dims(x_mean, axis)
    slope = divide(np.nansum(offset * y, axis=axis), np.nansum(offset**2, axis=axis))
    return y_mean - slope * x_mean, slope


def generator(seed: int, *key: str) -> np.random.Generator:
    """Return a random stream that depends on the seed and the key, and on nothing else."""
    digest = hashlib.sha256(ascii(key).encode()).digest()
    return np.random.Generator(np.random.SFC64([seed, int.from_bytes(digest[:16], "little")]))
