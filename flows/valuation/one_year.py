"""The one-year view: how far each estimate may move by this time next year."""

import numpy as np
from scipy.special import ndtri

from analytics.arrays import Floats, floats
from analytics.distributions import midpoints
from analytics.mack import Mack
from analytics.one_year import CAPITAL_LEVEL, KNOTS, Releases, merz_wuthrich, tail_releases
from analytics.tails import tail_variance
from flows.valuation.distributions.method import Forecast, Method, NextYear
from flows.valuation.patterns import Pattern
from flows.valuation.payments import decay_of
from flows.valuation.workings import Valuation

NORMAL, NORMAL_CAPITAL = ndtri(KNOTS), float(ndtri(CAPITAL_LEVEL))


def merz_wuthrich_year(
    v: Valuation,
    measure: str,
    row: int,
    fit: Mack,
    ultimates: Floats,
    variances: Floats,
    pattern: Pattern,
    step: tuple[float, float] | None,
) -> NextYear:
    """`ultimates` at the last age and their `variances` are Mack's, as the origins now stand."""
    ages, grid = v.positions[measure].ages[row], floats(v.batch.ages)
    releases = merz_wuthrich(
        fit.factors[row], fit.sigma_squared[row], fit.volumes[row], ultimates, ages, grid
    )
    if (is_new := ages < grid[0]).any():  # its error up to the first age shows within the year
        early = np.where(is_new, np.maximum(variances - releases.by_origin.sum(axis=0), 0), 0)
        releases += Releases(early[None], early.sum(keepdims=True))
    if (tail := pattern.tail[row]) != 1 or step:
        spread = step[1] ** 2 if step else tail_variance(tail, pattern.tail_cv[row])
        decay = decay_of(v, pattern, *np.zeros((2, 1, 1)))[row]
        errors = ultimates * np.sqrt(spread)
        waits = np.maximum(grid[-1] - ages, 0)
        releases = releases * (tail**2 + spread * (not step)) + tail_releases(errors, waits, decay)
        if step:  # each origin's process error in the tail is its own
            own = tail_releases(step[0] * np.sqrt(np.abs(ultimates)), waits, decay).by_origin
            releases += Releases(own, own.sum(axis=1))
    sd = float(np.sqrt(max(releases.total[0], 0)))
    return NextYear(
        "merz_wuthrich", float(ultimates.sum()), sd, sd * NORMAL_CAPITAL, sd * NORMAL, releases
    )


def tail_shown(
    v: Valuation, row: int, pattern: Pattern, beyond: Floats, ultimates: Floats, *, is_carried: bool
) -> float:
    """Of the amounts `beyond` the last age, the part whose error shows within a year."""
    decay = decay_of(v, pattern, beyond[None] * is_carried, (ultimates + beyond)[None])[row]
    waits = np.maximum(v.batch.ages[-1] - v.positions["paid"].ages[row], 0)
    return float(np.sqrt(max(tail_releases(np.nan_to_num(beyond), waits, decay).total[0], 0)))


def sampled_year(method: str, ultimate: float, rises: Floats) -> NextYear:
    ordered, places = np.sort(rises), midpoints(len(rises))
    capital = float(np.interp(CAPITAL_LEVEL, places, ordered))
    return NextYear(
        method, ultimate, float(rises.std()), capital, np.interp(KNOTS, places, ordered)
    )


def publish_one_year(
    v: Valuation, row: int, found: list[tuple[Method, Forecast]]
) -> dict[str, NextYear]:
    """Returns the last of them for each measure, which is the calibrated one if there is one."""
    years = {
        (method.measure, forecast.next_year.method): forecast.next_year
        for method, forecast in found
        if forecast.next_year
    }
    for (measure, name), year in years.items():
        keys = {"segment_id": v.ids[row], "measure": measure, "method": name}
        if year.releases is None:
            v.out.add("one_year", future_year=1, sd=year.sd, p99_5=year.p99_5, **keys)
            continue
        total, own = (
            np.sqrt(np.maximum(each, 0))
            for each in (year.releases.total, year.releases.by_origin[0])
        )
        numbers = np.arange(len(total)) + 1
        for where, sd, columns in (
            (np.isfinite(total), total, {"future_year": numbers}),
            (v.held(measure)[row], own, {"future_year": 1, "origin": v.batch.origin_dates}),
        ):
            v.out.add("one_year", where, sd=sd, p99_5=sd * NORMAL_CAPITAL, **columns, **keys)
    return {measure: year for (measure, _), year in years.items()}
