"""Projects paid and reported losses together, each one's factors leaning toward the other.

It follows Quarg and Mack, "Munich Chain Ladder".
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, Ints, divide, floats
from analytics.diagnostics import residuals
from analytics.factors import develop


@dataclass(frozen=True)
class Pull:
    """Describes how one measure's factors respond to the ratio of the other measure to it."""

    correlation: Floats  # (segments,): lambda
    usual: Floats  # (segments, links): the mean ratio at each link's start
    slopes: Floats  # (segments, links): lambda times sigma over rho


def pull(own: Floats, other: Floats, sigma_squared: Floats) -> Pull:
    """Estimate the correction to the `own` measure's factors.

    There is none at an age where the ratio never varies, as when all claims have closed.
    """
    both = (own[..., :-1] > 0) & ~np.isnan(other[..., :-1])
    base, beside = (np.where(both, cells[..., :-1], 0.0) for cells in (own, other))
    usual = divide(beside.sum(axis=1), base.sum(axis=1))
    misses = (divide(beside, base) - usual[:, None]) * np.sqrt(base)
    rho = np.sqrt(divide(np.nansum(misses**2, axis=1), both.sum(axis=1) - 1))
    rho = np.where(rho > 1e-9 * np.sqrt(base.sum(axis=1)), rho, np.nan)
    x, y = misses / rho[:, None], residuals(own)
    x = np.where(np.isnan(y), np.nan, x)
    correlation = divide(np.nansum(x * y, axis=(1, 2)), np.nansum(x**2, axis=(1, 2)))
    slopes = np.nan_to_num(correlation[:, None] * np.sqrt(sigma_squared) / rho)
    return Pull(correlation, np.nan_to_num(usual), slopes)


def munich(
    values: tuple[Floats, Floats],
    places: Ints,
    factors: tuple[Floats, Floats],
    pulls: tuple[Pull, Pull],
) -> tuple[Floats, Floats]:
    """Project paid and reported losses to the last age.

    Their `values` are (segments, origins), and stand at the age indices in `places`.
    """
    for link in range(factors[0].shape[1]):
        stepped = [
            develop(own, chosen[:, [link]])
            + lean.slopes[:, [link]] * (other - lean.usual[:, [link]] * own)
            for own, other, chosen, lean in zip(values, values[::-1], factors, pulls, strict=True)
        ]
        paid, reported = (
            np.where(places <= link, *pair) for pair in zip(stepped, values, strict=True)
        )
        values = floats(paid), floats(reported)
    return values
