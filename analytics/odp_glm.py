"""Computes the prediction error of the over-dispersed Poisson model, without simulation.

It follows England and Verrall, "Stochastic Claims Reserving in General Insurance", section 7.2.
"""

import numpy as np

from analytics.arrays import CannotValue, Floats, NotApplicable, floats, latest_age
from analytics.factors import chain_ladder, to_ultimate, volume_factors


def odp_glm(triangle: Floats) -> tuple[Floats, Floats, float, float]:
    """Return the ultimates, their variances, the total's variance and the scale parameter.

    `triangle` is (origins, ages). The fitted means are the chain ladder's. An age or origin with no
    losses has no parameter.
    """
    factors = volume_factors(triangle[None])
    if np.isnan(factors).any():
        raise CannotValue("a development factor that it needs is undefined")
    ultimates = np.nan_to_num(chain_ladder(triangle[None], factors)[0])
    shares = np.diff(1 / to_ultimate(factors)[0], prepend=0)
    if (shares < -1e-12).any() or (ultimates < 0).any():
        raise NotApplicable("the increments of some age or origin add up to less than zero")
    means, places = np.outer(ultimates, np.maximum(shares, 0)), np.arange(len(shares))

    rows, columns = np.nonzero(~np.isnan(triangle))
    values, is_first = triangle[rows, columns], np.diff(rows, prepend=-1) > 0
    amounts = values - np.where(is_first, 0, np.roll(values, 1))
    # After a gap, one observed increment covers several ages.
    starts = np.where(is_first, -1, np.roll(columns, 1))
    covered = means[rows] * ((starts[:, None] < places) & (places <= columns[:, None]))
    fitted = covered.sum(axis=1)
    used = fitted > 1e-12 * means.max()
    slopes = np.hstack([np.eye(len(means))[rows] * fitted[:, None], covered])[used]
    live = slopes.any(axis=0)
    freedom = used.sum() - live.sum() + 1
    if freedom < 1 or not used.any():
        raise CannotValue("it has no more cells with losses than the model has parameters")
    scale = float(((amounts - fitted)[used] ** 2 / fitted[used]).sum() / freedom)

    future = means * (places > latest_age(triangle)[:, None])
    reserves = future.sum(axis=1)
    live[live.argmax()] = False  # one parameter is redundant
    wanted = np.hstack([np.diag(reserves), future])[:, live]
    information = (slopes[:, live].T / fitted[used]) @ slopes[:, live]
    covariances = scale * (np.diag(reserves) + wanted @ np.linalg.solve(information, wanted.T))
    return ultimates, floats(covariances.diagonal()), float(covariances.sum()), scale
