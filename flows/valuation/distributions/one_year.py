"""Works out the one-year view: how far an estimate may move by this time next year."""

import numpy as np
from scipy.special import ndtri

from analytics.arrays import Floats, divide, floats
from analytics.distributions import midpoints
from analytics.mack import Mack
from analytics.one_year import CAPITAL_LEVEL, KNOTS, Releases, merz_wuthrich, tail_releases
from analytics.tails import tail_variance
from flows.valuation.development.patterns import Pattern
from flows.valuation.distributions.forecast import NextYear
from flows.valuation.experience.data import Experience
from flows.valuation.finance.payments import decay_of

NORMAL, NORMAL_CAPITAL = ndtri(KNOTS), float(ndtri(CAPITAL_LEVEL))


def merz_wuthrich_year(
    data: Experience,
    measure: str,
    row: int,
    fit: Mack,
    ultimates: Floats,
    variances: tuple[Floats, Floats],
    pattern: Pattern,
    step: tuple[float, float] | None,
) -> NextYear:
    """Split Mack's error by year. `ultimates` are his, as the origins now stand.

    So are the `variances`, by origin and in total.
    `step` is the tail's sigma and standard error, if the tail is a step like any other.
    """
    ages, grid = data.positions[measure].ages[row], floats(data.batch.ages)
    releases = merz_wuthrich(
        fit.factors[row], fit.sigma_squared[row], fit.volumes[row], ultimates, ages, grid
    )
    if (is_new := ages < grid[0]).any():  # its error up to the first age shows within the year
        early = np.where(is_new, np.maximum(variances[0] - releases.by_origin.sum(axis=0), 0), 0)
        releases += Releases(early[None], early.sum(keepdims=True))
    releases = _adding_up_to(releases, *variances)
    if (tail := pattern.tail[row]) != 1 or step:
        spread = step[1] ** 2 if step else tail_variance(tail, pattern.tail_cv[row])
        decay = decay_of(data, pattern, *np.zeros((2, 1, 1)))[row]
        errors, waits = ultimates * np.sqrt(spread), np.maximum(grid[-1] - ages, 0)
        releases = releases * (tail**2 + spread * (not step)) + tail_releases(errors, waits, decay)
        if step:  # each origin's process error in the tail is its own
            own = tail_releases(step[0] * np.sqrt(np.abs(ultimates)), waits, decay).by_origin
            releases += Releases(own, own.sum(axis=1))
    sd = float(np.sqrt(max(releases.total[0], 0)))
    return NextYear(
        "merz_wuthrich", float(ultimates.sum()), sd, sd * NORMAL_CAPITAL, sd * NORMAL, releases
    )


def _adding_up_to(releases: Releases, by_origin: Floats, total: Floats) -> Releases:
    """Scale the years' errors so that they add up to those of the whole run-off.

    At a year end they already do. Inside the year, Mack's error is itself an adjusted one.
    """
    own, whole = np.maximum(releases.by_origin, 0), np.maximum(releases.total, 0)
    return Releases(
        own * np.nan_to_num(divide(by_origin, own.sum(axis=0))),
        whole * np.nan_to_num(divide(total, whole.sum())),
    )


def tail_shown(
    data: Experience, row: int, pattern: Pattern, beyond: Floats, carried: Floats, ultimates: Floats
) -> float:
    """Return the part of the amounts `beyond` the last age whose error shows within a year."""
    decay = decay_of(data, pattern, carried[None], (ultimates + beyond)[None])[row]
    waits = np.maximum(data.batch.ages[-1] - data.positions["paid"].ages[row], 0)
    return float(np.sqrt(max(tail_releases(np.nan_to_num(beyond), waits, decay).total[0], 0)))


def sampled_year(method: str, ultimate: float, rises: Floats, run_off: Floats) -> NextYear:
    """One year is part of the run-off, so its sd and its capital are held to those of `run_off`."""
    ordered, places = np.sort(rises), midpoints(len(rises))
    capital = float(np.interp(CAPITAL_LEVEL, places, ordered))
    whole = np.quantile(run_off, CAPITAL_LEVEL) - run_off.mean()
    scale = float(
        np.nanmin([1, divide(run_off.std(), rises.std()), divide(max(whole, 0), capital)])
    )
    quantiles = np.interp(KNOTS, places, ordered) * scale
    return NextYear(method, ultimate, float(rises.std()) * scale, capital * scale, quantiles)
