"""The weight of each projection in the selected ultimate."""

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats, mean_of_known
from flows.valuation.patterns import Pattern
from flows.valuation.workings import Valuation

ADJUSTED_WEIGHT = 4  # a Berquist-Sherman projection's default weight, against 1 for a raw one


def weigh(
    v: Valuation,
    patterns: dict[str, Pattern],
    found: dict[str, Floats],
    usual: list[str],
    expecting: Bools,
) -> Floats:
    """(projections, segments, origins): as selected, or else by default among the `usual` ones.

    Origins that are `expecting` their previous ultimates take Bornhuetter-Ferguson by default.
    """
    there = ~np.isnan(np.stack(list(found.values())))
    is_usual = np.isin(list(found), usual)
    shares = np.stack([_default_weight(v, patterns, found, name) for name in usual])
    shares = _tempered(v, patterns, usual, shares * there[is_usual])
    ferguson = np.array([n.endswith("ferguson") for n in usual])[:, None, None] * there[is_usual]
    shares = np.where(expecting & ferguson.any(axis=0), ferguson, shares)
    weights = np.zeros(there.shape)
    weights[is_usual] = np.where(shares.sum(axis=0) > 0, shares, 1.0)
    for row, choices in enumerate(v.choices):
        absent: set[str] = set()
        for place, origin in enumerate(v.batch.origins if choices.selections else ()):
            if given := choices.one("weights", origin):
                weights[:, row, place] = [given.get(name, 0) for name in found]
                usable = {
                    name for name, here in zip(found, there[:, row], strict=True) if here.any()
                }
                absent |= {name for name, weight in given.items() if weight} - usable
        if absent:
            message = f"Weight was given to {', '.join(sorted(absent))}, which has no result here."
            v.flag(row, "unused_weight", "warning", message, None, "selected")
    return weights


def _default_weight(
    v: Valuation, patterns: dict[str, Pattern], found: dict[str, Floats], name: str
) -> Floats:
    """A measure's chain ladder counts as far as it has developed, and its Cape Cod for the rest."""
    measure, _, method = name.partition("_")
    developed = np.clip(np.nan_to_num(1 / patterns[measure].factors_to_ultimate), 0, 1)
    if measure == "booked" or method == "bornhuetter_ferguson":
        return np.zeros_like(developed)
    if method == "cape_cod":
        return 1 - developed
    if method == "chain_ladder":
        alone = np.isnan(found.get(f"{measure}_cape_cod", np.nan))
        return floats(np.where(alone & (v.current[measure] > 0), 1.0, developed))
    return np.full_like(developed, ADJUSTED_WEIGHT if method.endswith("_adjusted") else 1)


def _tempered(
    v: Valuation, patterns: dict[str, Pattern], names: list[str], weights: Floats
) -> Floats:
    """For a running origin, all that multiplies its few months weighs only as their share of the
    whole period's losses, and Cape Cod has the rest.
    """
    if not v.basis.running.any():
        return weights
    steady = np.array([name.endswith("cape_cod") for name in names])[:, None, None]
    factors_to_ultimate = [
        patterns[name].factors_to_ultimate for name in v.batch.losses if name != "booked"
    ]
    shares = mean_of_known(
        v.basis.covered / floats(factors_to_ultimate or [v.basis.covered]), axis=0
    )
    share = np.clip(np.nan_to_num(shares), 0, 1)
    calm, rest = ((weights + 1e-9 * steady) * part for part in (steady, ~steady))
    tempered = (1 - share) * divide(calm, calm.sum(0)) + share * np.nan_to_num(
        divide(rest, rest.sum(0))
    )
    return np.where(v.basis.running & ~np.isnan(tempered), tempered, weights)
