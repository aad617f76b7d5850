"""Computes the projections that go beyond the chain ladder, and their weighted selection.

Ultimates, premiums, counts and factors to ultimate are (segments, origins).
`years` is each origin's start, in years. Trends are annual rates, (segments,).
The severity and hindsight methods follow Hayne, "A Method to Estimate Probability Levels for
Loss Reserves", section 3, with fitted averages where he used judgment.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import (
    Floats,
    divide,
    floats,
    increments,
    latest_age,
    log_of_positive,
    mean_of_known,
    sum_from_end,
)
from analytics.position import Position


@dataclass(frozen=True)
class WeightedUltimates:
    ultimates: Floats
    variances: Floats  # among the methods, with the same weights
    weights: Floats  # (methods, segments, origins), adding to 1


def bornhuetter_ferguson(current: Floats, factors_to_ultimate: Floats, expected: Floats) -> Floats:
    """Add the undeveloped part of the expected loss. A fully developed origin needs none."""
    return current + np.where(
        factors_to_ultimate == 1, 0.0, expected * (1 - 1 / factors_to_ultimate)
    )


def cape_cod_rate(current: Floats, factors_to_ultimate: Floats, base: Floats) -> Floats:
    """Return losses to date per unit of used-up `base`, over the origins with a positive base."""
    used_up = np.where((base > 0) & ~np.isnan(current), base / factors_to_ultimate, np.nan)
    losses = np.where(np.isnan(used_up), 0.0, current).sum(axis=1)
    return divide(losses, np.nansum(used_up, axis=1))


def gluck_rates(
    current: Floats,
    factors_to_ultimate: Floats,
    base: Floats,
    index: Floats,
    decay: Floats,
    years: Floats,
) -> Floats:
    """Return a Cape Cod rate for each origin, in which more distant origins count for less.

    It follows Gluck, "Balancing Development and Trend in Loss Reserve Analysis". Losses are brought
    to one cost level by `index`, and each rate is then taken back to its own origin's level.
    """
    used_up = np.where((base > 0) & ~np.isnan(current), base / factors_to_ultimate, np.nan)
    weights = decay[:, None, None] ** np.abs(years[:, None] - years)
    losses = np.where(np.isnan(used_up), 0.0, current / index)
    above, below = (
        (weights * each[:, None]).sum(axis=2) for each in (losses, np.nan_to_num(used_up))
    )
    return divide(above, below) * index


def ratio_ultimates(
    current: Floats, factors_to_ultimate: Floats, base_ladders: Floats, base_ultimates: Floats
) -> Floats:
    """Return ultimates as a ratio to `base_ultimates`, which are those of the losses beside them.

    An origin's own ratio develops by its factors over those of the losses, so it comes to the ratio
    of the two chain ladders. That counts as far as the origin has developed, and the ratio of all
    origins counts for the rest. An ultimate is never nearer to zero than its latest value.
    """
    rate = cape_cod_rate(current, factors_to_ultimate, base_ultimates)[:, None]
    developed = np.clip(np.nan_to_num(divide(1, factors_to_ultimate)), 0, 1)
    own = divide(current * factors_to_ultimate, base_ladders)
    ultimates = (
        np.where(np.isnan(own), rate, developed * own + (1 - developed) * rate) * base_ultimates
    )
    return np.where(
        (np.abs(ultimates) < np.abs(current)) & (factors_to_ultimate >= 1), current, ultimates
    )


def next_level(amounts: Floats, years: Floats) -> Floats:
    """Predict each segment's amount for its last origin, from the trend of the prior five years."""
    recent = (years < years[-1]) & (years >= years[-1] - 5)
    earlier, since = amounts[:, recent], years[recent] - years[-1]
    logs, (first, second) = log_of_positive(earlier), np.triu_indices(len(since), 1)
    slopes = (logs[:, second] - logs[:, first]) / (since[second] - since[first])
    # The median slope, so that one bad year sets no trend.
    slope = np.clip([np.median(each[~np.isnan(each)].tolist() or 0) for each in slopes], -0.3, 0.3)
    return mean_of_known(earlier * np.exp(-slope[:, None] * since), 1, 0.7**-since)


def paid_by_last_age(developed: Floats, paid_share: Floats) -> Floats:
    """Return the share of an origin's unpaid losses that it will pay by the triangle's last age.

    `developed` is its share so far of what it will have paid by then. `paid_share` is paid over
    reported, or over booked, at that age.
    """
    due = np.abs(1 - developed) * paid_share
    return floats(np.nan_to_num(divide(due, due + 1 - paid_share), nan=1.0))


def common_trend(averages: Floats, years: Floats) -> Floats:
    """Fit one exponential trend across origins, with a separate level for each age.

    `averages` is (segments, origins, ages).
    """
    logs = log_of_positive(averages)
    when = np.where(np.isnan(logs), np.nan, years[:, None])
    offset = when - mean_of_known(when, axis=1)[:, None]
    slope = divide(np.nansum(offset * logs, axis=(1, 2)), np.nansum(offset**2, axis=(1, 2)))
    return floats(np.expm1(slope))


def trend_index(trend: Floats, years: Floats) -> Floats:
    """Return each origin's cost level, relative to that of the latest origin."""
    return floats((1 + trend[:, None]) ** (years - years[-1]))


def severity_projection(
    paid: Floats, now: Position, counts: Floats, index: Floats, tail: Floats
) -> Floats:
    """Fill the triangle with each age's trended average payment per ultimate claim."""
    payments, units = increments(paid), (counts * index)[..., None]
    seen = ~np.isnan(payments + units)
    by_age = divide(np.where(seen, payments, 0).sum(axis=1), np.where(seen, units, 0).sum(axis=1))
    to_come = sum_from_end(by_age[:, 1:])
    whole = to_come[:, :1] + np.nan_to_num(by_age[:, :1])
    future = np.take_along_axis(to_come, now.places, axis=1)
    if now.off_grid.any():
        future = np.where(now.off_grid, whole - now.read(whole - to_come, tail), future)
    return (now.current + future * counts * index) * tail[:, None]


def hindsight_averages(
    paid: Floats, closed: Floats, now: Position, counts: Floats, initial: Floats, index: Floats
) -> Floats:
    """Return the reserve for each open or unreported claim, from older origins at the same age.

    It is what they needed in hindsight, given their `initial` ultimates. It is NaN for an origin if
    no older one was observed at its age.
    """
    outstanding = initial[..., None] - paid
    units = (counts[..., None] - closed) * index[..., None]
    older = (np.arange(paid.shape[2]) < latest_age(paid)[..., None]) & (units > 0)
    older &= ~np.isnan(outstanding)
    by_age = divide(np.where(older, outstanding, 0).sum(1), np.where(older, units, 0).sum(1))
    averages = np.take_along_axis(by_age, now.places, axis=1)
    for row in np.flatnonzero(now.off_grid.any(axis=1)):
        between = np.interp(now.ages[row], now.grid, by_age[row])
        averages[row] = np.where(now.off_grid[row], between, averages[row])
    return averages * index


def select(projections: Floats, weights: Floats) -> WeightedUltimates:
    """Weight (methods, segments, origins) projections. A missing one gets no weight."""
    used = np.where(np.isnan(projections), 0.0, weights)
    mean = mean_of_known(projections, 0, used)
    variance = mean_of_known((projections - mean) ** 2, 0, used)
    return WeightedUltimates(mean, variance, divide(used, used.sum(axis=0)))
