"""The default weights under `methods.default_selection = "maturity"`.

A run that predates that setting used them, so its selections are revalued and replayed with them.
"""

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats, mean_of_known
from flows.settings.registry import ProjectionKey, Role
from flows.valuation.projections.catalogue import Projections

ADJUSTED_WEIGHT = 4  # a Berquist-Sherman projection's weight, against 1 for a raw one
TOKEN_WEIGHT = 1e-9  # lets a Cape Cod with no weight of its own take a running origin's


def weights_by_maturity(found: Projections, expects_previous: Bools) -> Floats:
    is_usual = np.array(
        [
            k.role not in (Role.ALTERNATIVE, Role.CALIBRATED, Role.EVENT, Role.RATIO)
            for k in found.ultimates
        ]
    )
    usual = [key for key, counts in zip(found.ultimates, is_usual, strict=True) if counts]
    exists = ~np.isnan(np.stack([found.ultimates[key] for key in usual]))
    shares = np.stack([_weight(found, key) for key in usual]) * exists
    shares = _for_running_origins(found, usual, shares)
    a_priori = _having(usual, Role.A_PRIORI) * exists
    shares = np.where(expects_previous & a_priori.any(axis=0), a_priori, shares)
    weights = np.zeros((len(is_usual), *expects_previous.shape))
    weights[is_usual] = np.where(shares.sum(axis=0) > 0, shares, 1.0)
    return weights


def _having(keys: list[ProjectionKey], role: Role) -> Bools:
    return np.array([key.role is role for key in keys])[:, None, None]


def _weight(found: Projections, key: ProjectionKey) -> Floats:
    """A measure's chain ladder counts as far as it has developed, and its Cape Cod for the rest."""
    pattern, current = found.inputs.patterns[key.measure], found.inputs.data.current[key.measure]
    developed = np.clip(np.nan_to_num(1 / pattern.factors_to_ultimate), 0, 1)
    if key.measure == "booked" or key.role is Role.A_PRIORI:
        return np.zeros_like(developed)
    if key.role is Role.EXPOSURE:
        return 1 - developed
    if key.role is Role.DEVELOPMENT:
        alone = np.isnan(found.ultimates.get(ProjectionKey(key.measure, "cape_cod"), np.nan))
        return floats(np.where(alone & (current > 0), 1.0, developed))
    return np.full_like(developed, ADJUSTED_WEIGHT if key.role is Role.ADJUSTED else 1)


def _for_running_origins(found: Projections, keys: list[ProjectionKey], weights: Floats) -> Floats:
    """Give a running origin's Cape Cods all but the share of its period's losses that is seen."""
    data, patterns = found.inputs.data, found.inputs.patterns
    if not data.basis.running.any():
        return weights
    is_cape_cod = _having(keys, Role.EXPOSURE)
    factors = [patterns[name].factors_to_ultimate for name in data.batch.losses if name != "booked"]
    seen = mean_of_known(data.basis.covered / floats(factors or [data.basis.covered]), axis=0)
    seen = np.clip(np.nan_to_num(seen), 0, 1)
    cape_cods, others = (weights + TOKEN_WEIGHT) * is_cape_cod, weights * ~is_cape_cod
    leaning = (1 - seen) * divide(cape_cods, cape_cods.sum(axis=0))
    leaning += seen * np.nan_to_num(divide(others, others.sum(axis=0)))
    return np.where(data.basis.running & ~np.isnan(leaning), leaning, weights)
