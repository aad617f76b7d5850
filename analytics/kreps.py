"""Simulates development factors with parameter uncertainty.

It follows Kreps, "Parameter Uncertainty in (Log)Normal Distributions".
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from analytics.arrays import Floats, Ints, floats, log_of_positive, mean_of_known, sum_from_end
from analytics.factors import Links, dormant_links
from analytics.sampling import normals, students_t

Form = Literal["exact", "approximate", "approximate_log", "normal"]
LARGEST_LOG = 250.0  # keeps exp() and its square finite; no percentile that matters is near it


@dataclass(frozen=True)
class FactorFit:
    """Holds the estimates mu0 and sigma0 and the number of ratios, each (segments, links)."""

    mu: Floats
    sigma: Floats
    count: Ints


@dataclass(frozen=True)
class Model:
    form: Form = "exact"
    size: int = 5  # every link is taken to rest on this many ratios
    theta: float = 0.0  # the prior on sigma is proportional to sigma ** -theta
    logs: bool = True  # lognormal factors; otherwise normal ones
    cap: float | None = None  # the most that an ultimate can be, as a multiple of its central one

    @property
    def freedom(self) -> float:
        return self.size + self.theta - 2

    @property
    def scale(self) -> float:
        return float(np.sqrt((self.size + 1) / self.freedom))


def fit(links: Links, model: Model, lone_sigma: float) -> FactorFit:
    """Estimate mu and sigma from the latest ratios, by maximum likelihood.

    A link with only one ratio is given `lone_sigma`.
    """
    dormant = dormant_links(links)
    if model.logs:
        links = links.only(links.later > 0)
    data = np.where(links.window(model.size), links.ratios, np.nan)
    data = log_of_positive(data) if model.logs else data
    count = (~np.isnan(data)).sum(axis=1)
    mu = mean_of_known(data, axis=1)
    sigma = np.sqrt(mean_of_known((data - mu[:, None]) ** 2, axis=1))
    sigma = np.where(dormant, 0.0, np.where(count == 1, lone_sigma, sigma))
    return FactorFit(np.where(dormant, 0.0 if model.logs else 1.0, mu), sigma, count)


def exact_z(model: Model, probabilities: Floats) -> Floats:
    """Return quantiles of the effective deviate of equation 2.41, a scaled Student's t."""
    return floats(model.scale * stdtrit(model.freedom, probabilities))


def deviates(model: Model, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    if model.form == "exact":
        return model.scale * students_t(rng, model.freedom, shape)
    z = normals(rng, shape)
    if model.form == "normal":
        return z
    # Equations 2.21 and 2.23. Given the error in sigma, their two other normals add into one.
    error = normals(rng, shape) / np.sqrt(2 * model.size)
    spread = 1 + error if model.form == "approximate" else np.exp(error)
    return floats(z * np.sqrt(1 / model.size + spread**2))


def simulate(
    mu: Floats, sigma: Floats, ages: Ints, model: Model, draws: int, rng: np.random.Generator
) -> Floats:
    """Simulate factors to ultimate, (origins, draws), for origins at the age indices `ages`.

    All origins share one draw of each link, which is what reproduces the paper's Table 2.
    """
    steps = np.full((len(mu) + 1, draws), 0.0 if model.logs else 1.0)
    steps[:-1] = mu[:, None]
    random = np.flatnonzero(sigma > 0)
    steps[random] += sigma[random, None] * deviates(model, (len(random), draws), rng)
    combine = np.add if model.logs else np.multiply
    for link in reversed(range(len(mu))):
        combine(steps[link], steps[link + 1], out=steps[link])
    factors_to_ultimate = (
        np.exp(np.minimum(steps[ages], LARGEST_LOG)) if model.logs else steps[ages]
    )
    if model.cap is None:
        return factors_to_ultimate
    central = np.exp(sum_from_end(mu)) if model.logs else np.append(np.cumprod(mu[::-1])[::-1], 1)
    return floats(np.minimum(factors_to_ultimate, model.cap * np.abs(central[ages, None])))


def finite_moments(model: Model, largest_sigma: float) -> int:
    """Return 2 if the mean and variance are finite, 1 if only the mean is, and 0 if neither is.

    A sample's mean or variance is meaningless where the distribution has none.
    """
    if largest_sigma == 0 or model.form == "normal":
        return 2
    if not model.logs:
        return sum(model.form != "exact" or model.freedom > order for order in (1, 2))
    if model.cap is not None:
        return 2
    if model.form == "approximate":  # the product of two normals has an exponential tail
        return sum(order * largest_sigma < (2 * model.size) ** 0.5 for order in (1, 2))
    return 0
