"""Fits Underwood and Zhu's model to one line's error ratios."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import ndtri

from analytics import autoregression, industry
from analytics.arrays import Floats, Ints, floats
from flows.settings.model import Settings
from flows.settings.sections import Industry
from flows.valuation.findings.kinds import Kind

FEWEST_COMPANIES, FEWEST_YEARS, ENOUGH_YEARS = 5, 8, 20
FIRST_WINDOW = 5  # years in the first of the growing windows for the sigma link
SIZE_GAP = 0.1  # between the weighted ratio and the lognormal mean, from which it is adjusted for


@dataclass(frozen=True)
class IndustryForecast:
    years: int  # in the series
    model: autoregression.AR2
    link: industry.SigmaLink
    direct_lags: Floats  # the regression on the values four and five years before
    size_adjustment: float
    cones: dict[int, industry.Cone]  # by origin year


@dataclass(frozen=True)
class IndustryModel:
    """Arrays and lists have an entry for each origin year."""

    years: Ints
    fits: list[industry.YearFit]
    weighted_ratios: Floats
    links: list[industry.SigmaLink | None]  # as they could have been fitted by each year
    hindcast_mu: Floats
    hindcast_percentiles: Floats
    forecast: IndustryForecast | None
    warnings: dict[Kind, str]


def model_line(rows: pl.DataFrame, settings: Settings) -> IndustryModel | None:
    several = rows["ratios"].list.len()
    if (several.to_numpy() < 2).all():
        return None  # one company is no industry
    rows = rows.filter(several >= FEWEST_COMPANIES)
    years, weighted = rows["origin_year"].to_numpy(), floats(rows["weighted_ratio"])
    fits = [industry.fit_year(floats(ratios)) for ratios in rows["ratios"]]
    mu, sigma = floats([fit.mu for fit in fits]), floats([fit.sigma for fit in fits])
    series = mu[int(np.flatnonzero(np.diff(years) > 1).max(initial=-1)) + 1 :]  # the unbroken run
    (hindcast, percentiles), forecast = np.full((2, len(years)), np.nan), None
    if len(series) >= FEWEST_YEARS and np.ptp(np.abs(mu)) > 0:
        link, (adjustment, warnings) = industry.fit_link(mu, sigma), _size(mu, sigma, weighted)
        forecast = _forecast(series, link, adjustment, int(years[-1]), settings)
        warnings |= _doubts(series, link, settings.industry)
        past = industry.hindcast(series, forecast.model, settings.industry.horizon)
        tested = slice(len(years) - len(past[0]), None)
        hindcast[tested], percentiles[tested] = past
    else:
        warnings = {
            Kind.NOT_VALUED: f"No industry forecast: it needs {FEWEST_YEARS} successive mature "
            f"years with {FEWEST_COMPANIES} companies each, and there are {len(series)}."
        }
    if rejected := sum(fit.ks_p_value < 0.05 for fit in fits):
        warnings[Kind.INDUSTRY_NOT_LOGNORMAL] = (
            f"The K-S test rejects lognormal error ratios at 5% in {rejected} of {len(fits)} years."
        )
    links = [
        industry.fit_link(mu[:count], sigma[:count]) if count >= FIRST_WINDOW else None
        for count in range(1, len(fits) + 1)
    ]
    return IndustryModel(years, fits, weighted, links, hindcast, percentiles, forecast, warnings)


def _size(mu: Floats, sigma: Floats, weighted: Floats) -> tuple[float, dict[Kind, str]]:
    """Adjust for size. The paper counts every writer alike, which holds only if sizes are alike."""
    adjustment = float(np.exp(np.mean(np.log(weighted) - mu - sigma**2 / 2)))
    if abs(np.log(adjustment)) < SIZE_GAP:
        return 1.0, {}
    message = (
        f"Taken together, its writers' error ratios ran from {weighted.min():.2f} to "
        f"{weighted.max():.2f}: {adjustment:.2f} times the lognormal mean, in which small, erratic "
        "writers count as much as large ones. The industry's forecast is multiplied by that."
    )
    return adjustment, {Kind.INDUSTRY_SMALL_WRITERS: message}


def _forecast(
    mu: Floats, link: industry.SigmaLink, adjustment: float, last_year: int, settings: Settings
) -> IndustryForecast:
    given, probabilities = settings.industry, floats(settings.simulation.probabilities)
    if given.fit == "least_squares":
        model = autoregression.least_squares(mu, given.constant)
    else:
        model = autoregression.exact_likelihood(mu, given.constant)
    direct = autoregression.regress_on_lags(mu, (4, 5), given.constant).coefficients
    means, sds = model.forecast(mu[-2], mu[-1], given.horizon)
    cones = {
        year: industry.cone(mean, sd, link, probabilities)
        for year, (mean, sd) in enumerate(zip(means, sds, strict=True), last_year + 1)
    }
    return IndustryForecast(len(mu), model, link, direct, adjustment, cones)


def _doubts(mu: Floats, link: industry.SigmaLink, given: Industry) -> dict[Kind, str]:
    warnings, plain = {}, autoregression.least_squares(mu, given.constant)
    if len(mu) < ENOUGH_YEARS:
        warnings[Kind.INDUSTRY_FEW_YEARS] = (
            f"The AR(2) rests on {len(mu)} years, about one cycle, and its cone leaves out the "
            "error in its coefficients."
        )
    if link.slope < 0:
        warnings[Kind.INDUSTRY_LINK_REVERSED] = (
            "sigma falls as mu moves from zero, unlike in the paper. The forecast holds it at or "
            f"above the least seen, {link.least:.3f}."
        )
    if not plain.is_stationary:
        warnings[Kind.INDUSTRY_NOT_STATIONARY] = (
            f"The least-squares AR(2) ({plain.ar1:.2f}, {plain.ar2:.2f}) is not stationary, so the "
            "forecast is unreliable."
        )
    error = autoregression.exact_likelihood(mu, constant=True).mean_standard_error(len(mu))
    if not given.constant and abs(mu.mean()) > ndtri(0.975) * error:
        warnings[Kind.INDUSTRY_MEAN_NOT_ZERO] = (
            f"mu averages {mu.mean():.3f} (standard error {error:.3f}), so the zero-mean model "
            "fits badly. industry.constant = true gives it a constant."
        )
    return warnings
