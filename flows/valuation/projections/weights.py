"""Gives each projection its weight in the selected ultimate."""

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats, mean_of_known
from flows.settings.registry import ProjectionKey, Role
from flows.valuation.choices import BatchChoices
from flows.valuation.development.patterns import Pattern
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind
from warehouse.records.results import Finding

ADJUSTED_WEIGHT = 4  # a Berquist-Sherman projection's default weight, against 1 for a raw one


def weigh(
    data: Experience,
    choices: BatchChoices,
    patterns: dict[str, Pattern],
    found: dict[ProjectionKey, Floats],
    expecting: Bools,
) -> tuple[Floats, list[Finding]]:
    """Return the selected weights, or else the default ones, (projections, segments, origins).

    Origins that are `expecting` their previous ultimates take Bornhuetter-Ferguson by default.
    """
    there = ~np.isnan(np.stack(list(found.values())))
    is_usual = np.array([key.role is not Role.ALTERNATIVE for key in found])
    usual = [key for key in found if key.role is not Role.ALTERNATIVE]
    shares = np.stack([_default_weight(data, patterns, found, key) for key in usual])
    shares = _tempered(data, patterns, usual, shares * there[is_usual])
    a_priori = _having(usual, Role.A_PRIORI) * there[is_usual]
    shares = np.where(expecting & a_priori.any(axis=0), a_priori, shares)
    weights, findings = np.zeros(there.shape), list[Finding]()
    weights[is_usual] = np.where(shares.sum(axis=0) > 0, shares, 1.0)
    for row, own in enumerate(choices):
        named: set[str] = set()
        for place, origin in enumerate(data.batch.origins if own.selections else ()):
            if given := own.one("weights", origin):
                weights[:, row, place] = [given.get(str(key), 0) for key in found]
                named |= {name for name, weight in given.items() if weight}
        if named and (
            absent := named - {str(key) for at, key in enumerate(found) if there[at, row].any()}
        ):
            message = f"Weight was given to {', '.join(sorted(absent))}, which has no result here."
            findings += Kind.UNUSED_WEIGHT.about(data.ids[row], message, method="selected")
    return weights, findings


def _having(keys: list[ProjectionKey], role: Role) -> Bools:
    return np.array([key.role is role for key in keys])[:, None, None]


def _default_weight(
    data: Experience,
    patterns: dict[str, Pattern],
    found: dict[ProjectionKey, Floats],
    key: ProjectionKey,
) -> Floats:
    """A measure's chain ladder counts as far as it has developed, and its Cape Cod for the rest."""
    developed = np.clip(np.nan_to_num(1 / patterns[key.measure].factors_to_ultimate), 0, 1)
    if key.measure == "booked" or key.role is Role.A_PRIORI:
        return np.zeros_like(developed)
    if key.role is Role.EXPOSURE:
        return 1 - developed
    if key.role is Role.DEVELOPMENT:
        alone = np.isnan(found.get(ProjectionKey(key.measure, "cape_cod"), np.nan))
        return floats(np.where(alone & (data.current[key.measure] > 0), 1.0, developed))
    return np.full_like(developed, ADJUSTED_WEIGHT if key.role is Role.ADJUSTED else 1)


def _tempered(
    data: Experience, patterns: dict[str, Pattern], keys: list[ProjectionKey], weights: Floats
) -> Floats:
    """Lean on Cape Cod for a running origin.

    The methods that multiply its few months' losses weigh only as those losses' share of the whole
    period's.
    """
    basis = data.basis
    if not basis.running.any():
        return weights
    steady = _having(keys, Role.EXPOSURE)
    factors = [patterns[name].factors_to_ultimate for name in data.batch.losses if name != "booked"]
    seen = mean_of_known(basis.covered / floats(factors or [basis.covered]), axis=0)
    share = np.clip(np.nan_to_num(seen), 0, 1)
    calm, rest = ((weights + 1e-9 * steady) * part for part in (steady, ~steady))
    calm, rest = divide(calm, calm.sum(axis=0)), np.nan_to_num(divide(rest, rest.sum(axis=0)))
    tempered = (1 - share) * calm + share * rest
    return np.where(basis.running & ~np.isnan(tempered), tempered, weights)
