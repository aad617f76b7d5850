"""Models how far a line's first booked loss ratios have been wrong, and may be wrong next.

It follows Underwood and Zhu, "A Top-Down Approach to Understanding Uncertainty in Loss Ratio
Estimation". An error ratio R is a company's latest booked loss ratio over its first. Across the
companies of one year, ln R has mean mu and standard deviation sigma.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import ndtr, ndtri

from analytics.arrays import Floats, fit_line, floats
from analytics.autoregression import AR2
from analytics.distributions import midpoints


@dataclass(frozen=True)
class YearFit:
    companies: int
    mean_ratio: float
    sd_ratio: float
    mu: float
    sigma: float
    ks_p_value: float


@dataclass(frozen=True)
class SigmaLink:
    """Gives sigma as intercept + slope |mu|. The slope may be negative, so `least` is a floor."""

    intercept: float
    slope: float
    least: float = 1e-9

    def sigma(self, mu: Floats) -> Floats:
        return np.maximum(self.intercept + self.slope * np.abs(mu), self.least)


@dataclass(frozen=True)
class Cone:
    """Holds the forecast for one future year. Arrays are (probabilities,)."""

    mu: Floats
    industry_ratio: Floats
    company_ratio: Floats
    mean_ratio: float


def fit_year(ratios: Floats) -> YearFit:
    logs = np.log(ratios)
    mu, sigma = float(logs.mean()), float(logs.std())
    p_value = scipy.stats.kstest((logs - mu) / sigma, "norm").pvalue if sigma > 0 else np.nan
    return YearFit(len(ratios), float(ratios.mean()), float(ratios.std(ddof=1)), mu, sigma, p_value)


def fit_link(mu: Floats, sigma: Floats) -> SigmaLink:
    intercept, slope = fit_line(np.abs(mu), sigma)
    return SigmaLink(float(intercept), float(slope), max(float(sigma.min()), 1e-9))


def cone(mean: float, sd: float, link: SigmaLink, probabilities: Floats) -> Cone:
    """Forecast the error ratio of the industry and of one company, when mu is normal(mean, sd)."""
    grid = midpoints(100_000)
    mu = mean + sd * ndtri(grid)
    sigma = link.sigma(mu)
    industry = np.sort(np.exp(mu + sigma**2 / 2))  # it need not rise with mu
    some_mu, some_sigma = mu[12::25], sigma[12::25]
    reach = abs(mean) + 10 * (sd + sigma.max())

    def excess(log_ratio: float, probability: float) -> float:
        return float(ndtr((log_ratio - some_mu) / some_sigma).mean() - probability)

    company = [scipy.optimize.brentq(excess, -reach, reach, args=(p,)) for p in probabilities]
    return Cone(
        mu=mean + sd * ndtri(probabilities),
        industry_ratio=floats(np.interp(probabilities, grid, industry)),
        company_ratio=np.exp(company),
        mean_ratio=float(industry.mean()) if link.slope * sd < 1 else np.nan,
    )


def hindcast(mu: Floats, model: AR2, steps: int) -> tuple[Floats, Floats]:
    """Return each year's forecast from `steps` years before, and the outcome's percentile in it.

    The first `steps + 1` years have none. As in the paper, `model` was fitted to all the years.
    """
    starts = range(len(mu) - steps - 1)
    means = floats([model.forecast(mu[at], mu[at + 1], steps)[0][-1] for at in starts])
    sd = model.forecast(0, 0, steps)[1][-1]
    return means, floats(ndtr((mu[steps + 1 :] - means) / sd))
