"""Underwood and Zhu's model, for each line that has enough companies."""

import numpy as np
import polars as pl
from scipy.special import ndtri

from analytics import autoregression, industry
from analytics.arrays import Floats, floats
from flows.settings.model import Settings
from flows.settings.sections import Industry
from warehouse.records.results import Results

FEWEST_COMPANIES, FEWEST_YEARS, ENOUGH_YEARS = 5, 8, 20
FIRST_WINDOW = 5  # years in the first of the growing windows for the sigma link
SIZE_GAP = 0.1

Line = tuple[str, str]


def model_line(out: Results, line: Line, rows: pl.DataFrame, settings: Settings) -> None:
    several = rows["ratios"].list.len()
    if (several.to_numpy() < 2).all():
        return  # one company is no industry
    rows = rows.filter(several >= FEWEST_COMPANIES)
    keys = {"dataset": line[0], "line": line[1]}
    years = rows["origin_year"].to_numpy()
    fits = [industry.fit_year(floats(ratios)) for ratios in rows["ratios"]]
    mu, sigma = floats([fit.mu for fit in fits]), floats([fit.sigma for fit in fits])
    weighted = floats(rows["weighted_ratio"])
    # The series is the latest unbroken run of years.
    first = int(np.flatnonzero(np.diff(years) > 1).max(initial=-1)) + 1
    forecast_mu, percentile = np.full((2, len(years)), np.nan)
    if len(years) - first >= FEWEST_YEARS and np.ptp(np.abs(mu)) > 0:
        link = industry.fit_link(mu, sigma)
        adjustment = _size_adjustment(out, line, mu, sigma, weighted)
        model = _forecast(out, line, mu[first:], link, adjustment, int(years[-1]), settings)
        past = industry.hindcast(mu[first:], model, settings.industry.horizon)
        tested = slice(len(years) - len(past[0]), None)
        forecast_mu[tested], percentile[tested] = past
    else:
        message = (
            f"No industry forecast: it needs {FEWEST_YEARS} successive mature years with "
            f"{FEWEST_COMPANIES} companies each, and there are {len(years) - first}."
        )
        out.flag(line, "not_valued", "warning", message, "booked", "industry")
    for place, fit in enumerate(fits):
        link = industry.fit_link(mu[: place + 1], sigma[: place + 1])
        enough = place + 1 >= FIRST_WINDOW
        out.add(
            "industry_errors",
            origin_year=years[place],
            sigma_intercept=link.intercept if enough else None,
            sigma_slope=link.slope if enough else None,
            forecast_mu=forecast_mu[place],
            percentile=percentile[place],
            weighted_ratio=weighted[place],
            **vars(fit),
            **keys,
        )
    if rejected := sum(fit.ks_p_value < 0.05 for fit in fits):
        message = (
            f"The K-S test rejects lognormal error ratios at 5% in {rejected} of {len(fits)} years."
        )
        out.flag(line, "industry_not_lognormal", "warning", message, "booked", "industry")


def _size_adjustment(
    out: Results, line: Line, mu: Floats, sigma: Floats, weighted: Floats
) -> float:
    """The paper's industry ratio counts every writer alike, which holds only if sizes are alike."""
    adjustment = float(np.exp(np.mean(np.log(weighted) - mu - sigma**2 / 2)))
    if abs(np.log(adjustment)) < SIZE_GAP:
        return 1.0
    message = (
        f"Taken together, its writers' error ratios ran from {weighted.min():.2f} to "
        f"{weighted.max():.2f}: {adjustment:.2f} times the lognormal mean, in which small, erratic "
        "writers count as much as large ones. The industry's forecast is multiplied by that."
    )
    out.flag(line, "industry_small_writers", "warning", message, "booked", "industry")
    return adjustment


def _forecast(
    out: Results,
    line: Line,
    mu: Floats,
    link: industry.SigmaLink,
    adjustment: float,
    last_year: int,
    settings: Settings,
) -> autoregression.AR2:
    given, keys = settings.industry, {"dataset": line[0], "line": line[1]}
    plain = autoregression.least_squares(mu, given.constant)
    model = (
        plain
        if given.fit == "least_squares"
        else autoregression.exact_likelihood(mu, given.constant)
    )
    direct = autoregression.regress_on_lags(mu, (4, 5), given.constant).coefficients
    out.add(
        "industry_models",
        years=len(mu),
        sigma_intercept=link.intercept,
        sigma_slope=link.slope,
        direct_lag4=direct[0],
        direct_lag5=direct[1],
        size_adjustment=adjustment,
        **vars(model),
        **keys,
    )
    _warn(out, line, mu, plain, link, given)
    probabilities = floats(settings.simulation.probabilities)
    means, sds = model.forecast(mu[-2], mu[-1], given.horizon)
    for year, (mean, sd) in enumerate(zip(means, sds, strict=True), last_year + 1):
        cone = industry.cone(mean, sd, link, probabilities)
        out.add(
            "industry_forecasts",
            np.isfinite(cone.industry_ratio + cone.company_ratio),
            origin_year=year,
            probability=probabilities,
            mu=cone.mu,
            error_ratio=cone.industry_ratio * adjustment,
            company_error_ratio=cone.company_ratio,
            mean_error_ratio=cone.mean_ratio * adjustment,
            **keys,
        )
    return model


def _warn(
    out: Results,
    line: Line,
    mu: Floats,
    plain: autoregression.AR2,
    link: industry.SigmaLink,
    given: Industry,
) -> None:
    warnings = {}
    if len(mu) < ENOUGH_YEARS:
        warnings["industry_few_years"] = (
            f"The AR(2) rests on {len(mu)} years, about one cycle, and its cone leaves out the "
            "error in its coefficients."
        )
    if link.slope < 0:
        warnings["industry_link_reversed"] = (
            "sigma falls as mu moves from zero, unlike in the paper. The forecast holds it at or "
            f"above the least seen, {link.least:.3f}."
        )
    if not plain.is_stationary:
        warnings["industry_not_stationary"] = (
            f"The least-squares AR(2) ({plain.ar1:.2f}, {plain.ar2:.2f}) is not stationary, so the "
            "forecast is unreliable."
        )
    error = autoregression.exact_likelihood(mu, constant=True).mean_standard_error(len(mu))
    if not given.constant and abs(mu.mean()) > ndtri(0.975) * error:
        warnings["industry_mean_not_zero"] = (
            f"mu averages {mu.mean():.3f} (standard error {error:.3f}), so the zero-mean model "
            "fits badly. industry.constant = true gives it a constant."
        )
    for check, message in warnings.items():
        out.flag(line, check, "warning", message, "booked", "industry")
