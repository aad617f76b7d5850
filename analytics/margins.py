"""Computes risk adjustments and the cost-of-capital margin.

It follows England, Verrall and Wüthrich, "On the Lifetime and One-Year Views of Reserve Risk, with
Application to IFRS 17 and Solvency II Risk Margins". Each risk measure is a weighted mean of the
sorted draws. Applying the same weights to the parts of a total allocates it.
"""

import numpy as np

from analytics.arrays import Floats, divide, floats
from analytics.distributions import normal_scores

BANDWIDTH = 0.6  # the width, in normal scores, of the draws from which a percentile is allocated


def value_at_risk(count: int, level: float) -> Floats:
    """Return the weights on sorted draws that give a percentile, as `sample_percentiles` does."""
    return floats(np.maximum(1 - np.abs(np.arange(count) - level * (count - 1)), 0))


def tail_value_at_risk(count: int, level: float) -> Floats:
    return floats(np.diff(np.maximum(np.linspace(0, 1, count + 1) - level, 0)) / (1 - level))


def proportional_hazards(count: int, index: float) -> Floats:
    """Return the weights of Wang's transform, which raises survival to the power 1 / `index`."""
    return floats(-np.diff(np.linspace(1, 0, count + 1) ** (1 / index)))


def allocated(parts: Floats, measures: list[Floats]) -> list[Floats]:
    """Allocate each of the total's risk measures, less its mean, among (parts, draws) `parts`."""
    ordered = parts[:, np.argsort(parts.sum(axis=0))] - parts.mean(axis=1, keepdims=True)
    return [
        ordered @ weights if np.count_nonzero(weights) > 2 else _at_percentile(ordered, weights)
        for weights in measures
    ]


def _at_percentile(ordered: Floats, weights: Floats) -> Floats:
    """Allocate a percentile, by regressing the parts on the total in the draws around it.

    The percentile itself rests on one or two draws, which would be too noisy to allocate by.
    """
    total, scores = ordered.sum(axis=0), normal_scores(len(weights))
    near = np.exp(-(((scores - scores @ weights) / BANDWIDTH) ** 2) / 2)
    near /= near.sum()
    offsets = total - total @ near
    slopes = np.nan_to_num(divide(ordered @ (near * offsets), near @ offsets**2))
    return floats(ordered @ near + slopes * (offsets @ weights))


def cost_of_capital(
    capital: Floats, year_end_factors: Floats, rate: float, decay: float, floor: float
) -> float:
    """Return the present cost of holding `capital` through each future year, paid at its end."""
    tapered = np.maximum(decay ** np.arange(len(capital)), min(floor, 1))
    return float(rate * (tapered * capital * year_end_factors).sum())
