"""Computes how much of Mack's error emerges in each future year.

It follows Merz and Wüthrich, "Modelling the Claims Development Result for Solvency Purposes" and
"Claims Run-Off Uncertainty: The Full Picture". A year's mean squared error is the fall in Mack's,
as each origin ages by twelve months and its ratios join the factors. That equals their formula, and
holds on any grain.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, divide, floats
from analytics.curve import tail_years
from analytics.distributions import midpoints

CAPITAL_LEVEL = 0.995
KNOTS = midpoints(1000)  # the probabilities at which a year's change is held


@dataclass(frozen=True)
class Releases:
    """Holds the mean squared error of each future year's change in the ultimate."""

    by_origin: Floats  # (..., years, origins)
    total: Floats  # (..., years)

    def __mul__(self, scale: float) -> "Releases":
        return Releases(self.by_origin * scale, self.total * scale)

    def __add__(self, other: "Releases") -> "Releases":
        longer, shorter = sorted((self, other), key=lambda each: -len(each.total))
        by_origin, total = longer.by_origin.copy(), longer.total.copy()
        by_origin[: len(shorter.total)] += shorter.by_origin
        total[: len(shorter.total)] += shorter.total
        return Releases(by_origin, total)


def merz_wuthrich(
    factors: Floats,
    sigma_squared: Floats,
    volumes: Floats,
    ultimates: Floats,
    ages: Floats,
    grid: Floats,
) -> Releases:
    """Split Mack's mean squared error among the future years.

    `factors`, `sigma_squared` and `volumes` are (..., links), and `ultimates` are (..., origins).
    Every triangle's origins have the same `ages`. An origin that stands inside a link has the rest
    of that link's error to come.
    """
    years = np.arange(max(np.ceil((grid[-1] - ages.min()) / 12), 1) + 1)
    # The share of each link that each origin has still ahead of it, (years, origins, links).
    ahead = np.clip((grid[1:] - (ages[:, None] + 12 * years[:, None, None])) / np.diff(grid), 0, 1)
    sizes = np.abs(ultimates)
    exposed, at_risk = (np.tensordot(each, ahead, (-1, 1)) for each in (ultimates, sizes))
    needed = at_risk[..., 0, :] > 0
    relative = np.where(needed, sigma_squared / factors**2, 0.0)
    to_ultimate = np.where(needed, np.cumprod(factors[..., ::-1], axis=-1)[..., ::-1], 1.0)
    known = volumes[..., None, :] + (at_risk[..., :1, :] - at_risk) / to_ultimate[..., None, :]
    estimation = np.where(relative[..., None, :] > 0, divide(relative[..., None, :], known), 0.0)

    process = sizes[..., None, :] * np.tensordot(relative * to_ultimate, ahead, (-1, 2))
    own = np.einsum("...yl,yol->...yo", estimation, ahead**2, optimize=ultimates.ndim > 1)
    by_origin = process + ultimates[..., None, :] ** 2 * own
    total = process.sum(axis=-1) + (exposed**2 * estimation).sum(axis=-1)
    return Releases(-np.diff(by_origin, axis=-2), -np.diff(total))


def tail_releases(errors: Floats, waits: Floats, decay: float) -> Releases:
    """Split a tail's error among the future years, as the tail itself runs off.

    `errors` holds each origin's standard error from the tail, which all origins share. `waits`
    holds the months until each reaches the tail. `decay` is the share of it left after each year.
    """
    count = np.ceil(waits.max() / 12 + tail_years(decay))
    left = errors * decay ** np.maximum(np.arange(count + 1)[:, None] - waits / 12, 0)
    left[-1] = 0
    return Releases(floats(-np.diff(left**2, axis=0)), floats(-np.diff(left.sum(axis=1) ** 2)))
