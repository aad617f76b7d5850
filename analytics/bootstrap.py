"""Simulates the over-dispersed Poisson bootstrap of the chain ladder.

It follows England and Verrall, "Stochastic Claims Reserving in General Insurance".
"""

import numpy as np

from analytics.arrays import Bools, CannotValue, Floats, Ints, floats, latest_age
from analytics.factors import chain_ladder, to_ultimate, volume_factors


def bootstrap(
    triangle: Floats, draws: int, rng: np.random.Generator, selected: Floats | None = None
) -> Floats:
    """Simulate the ultimates at the last age, (origins, draws), of one (origins, ages) triangle.

    Residuals come from the volume-weighted fit. Each draw's factors are rescaled to centre on
    `selected`. An increment's variance follows its size, so negative ones need no special care.
    """
    own = volume_factors(triangle[None])[0]
    selected = own if selected is None else selected
    ultimates = chain_ladder(triangle[None], selected[None])[0]
    observed = ~np.isnan(triangle)
    if np.isnan(ultimates[observed.any(axis=1)]).any():
        raise CannotValue("a development factor that it needs is undefined")
    # A link that has no factor of its own is fitted as if its two ages were one.
    fitted = _fitted(triangle, np.nan_to_num(own, nan=1.0))
    expected = _since_last_observed(fitted, observed)
    actual = _since_last_observed(triangle, observed)
    pool, scale = _residuals(actual, expected, observed & (fitted != 0))

    current, factors = _resample(expected, observed, pool, draws, rng)
    factors = np.where(np.isfinite(factors), factors, own[:, None]) * (selected / own)[:, None]
    factors[np.isnan(own)] = np.nan_to_num(selected[np.isnan(own), None], nan=1.0)
    age = latest_age(triangle)
    future = _future(current, factors, age, scale, rng)
    return floats(future + np.nan_to_num(triangle[np.arange(len(age)), age])[:, None])


def _fitted(triangle: Floats, factors: Floats) -> Floats:
    ultimates = chain_ladder(triangle[None], factors[None])[0]
    return floats(ultimates[:, None] / to_ultimate(factors[None]))


def _since_last_observed(cumulative: Floats, observed: Bools) -> Floats:
    """Return each observed cell less the origin's previous one, and zero for the other cells.

    The change across a gap counts as one long increment.
    """
    place = np.maximum.accumulate(np.where(observed, np.arange(observed.shape[1]), -1), axis=1)
    carried = np.where(place >= 0, np.take_along_axis(cumulative, place, axis=1), 0.0)
    return floats(np.diff(carried, axis=1, prepend=0.0))


def _residuals(actual: Floats, expected: Floats, used: Bools) -> tuple[Floats, float]:
    """Return the Pearson residuals, scaled up for the degrees of freedom, and the dispersion."""
    freedom = used.sum() - used.any(axis=0).sum() - used.any(axis=1).sum() + 1
    if not used.any() or freedom < 1:
        raise CannotValue("it has no more cells with losses than the model has parameters")
    size = np.abs(expected[used])
    residuals = (actual - expected)[used] / np.sqrt(
        np.where(size > 1e-12 * size.max(), size, np.inf)
    )
    return residuals * np.sqrt(used.sum() / freedom), float((residuals**2).sum() / freedom)


def _resample(
    expected: Floats, observed: Bools, pool: Floats, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Resample the triangle, and return its latest values and its factors.

    They are (origins, draws) and (links, draws). The triangles are built an age at a time, so
    memory grows with the origins and not with the cells.
    """
    origins, ages = expected.shape
    index = np.uint16 if len(pool) <= 2**16 else np.uint32
    current, factors = np.zeros((origins, draws)), np.empty((ages - 1, draws))
    for age in range(ages):
        earlier, change = np.zeros(draws), np.zeros(draws)
        rows = np.flatnonzero(observed[:, age])
        picks = rng.integers(len(pool), size=(len(rows), draws), dtype=index)
        for row, pick in zip(rows, picks, strict=True):
            mean = expected[row, age]
            step = (mean + np.sqrt(abs(mean)) * pool).take(pick, mode="wrap")
            if age and observed[row, age - 1]:
                earlier += current[row]
                change += step
            current[row] += step
        if age:
            with np.errstate(divide="ignore", invalid="ignore"):
                factors[age - 1] = 1 + change / earlier
    return current, factors


def _future(
    current: Floats, factors: Floats, age: Ints, scale: float, rng: np.random.Generator
) -> Floats:
    """Simulate future payments, (origins, draws), with gamma process error.

    Gammas of one scale add up to a gamma, so each origin needs only two: one for its payments and
    one for its recoveries.
    """
    net, gross = np.zeros((2, len(factors) + 1, factors.shape[1]))
    for link in reversed(range(len(factors))):
        net[link] = factors[link] * (1 + net[link + 1]) - 1
        gross[link] = np.abs(factors[link] - 1) + np.abs(factors[link]) * gross[link + 1]
    mean = current * net[age]
    if scale <= 1e-12 * np.abs(current).max():
        return floats(mean)
    falls = (np.abs(current) * gross[age] - mean) / 2
    falling = falls > 1e-9 * np.abs(mean)  # what is left is rounding
    future = rng.standard_gamma(np.maximum(mean + falls, 0) / scale)
    future[falling] -= rng.standard_gamma(falls[falling] / scale)
    return floats(future * scale)
