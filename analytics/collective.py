"""Computes the collective risk model for reserves, and estimates its parameters.

It follows Hayne, "A Method to Estimate Probability Levels for Loss Reserves".
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analytics.aggregate import Aggregate, Counts, compound, convolve, mixed
from analytics.arrays import Floats, fit_line, floats
from analytics.severity import Lognormal, matched_lognormal

MixingRule = Literal["paper", "matched"]


@dataclass(frozen=True)
class Origin:
    """Describes the unsettled claims of one origin."""

    severity: Lognormal
    counts: Counts
    mixing: float = 0.0

    @property
    def moments(self) -> tuple[float, float]:
        return float(self.severity.moment(1)), float(self.severity.moment(2))

    @property
    def mean(self) -> float:
        return self.counts.expected * self.moments[0]

    @property
    def process_variance(self) -> float:
        return replace(self.counts, contagion=0.0).variance_of_total(*self.moments)

    @property
    def explained_variance(self) -> float:
        """Return the process variance plus that from the uncertain count (equations 6.1)."""
        return self.counts.variance_of_total(*self.moments)


@dataclass(frozen=True)
class AggregateReserves:
    by_origin: list[Aggregate]
    total: Aggregate


def reserves(origins: Sequence[Origin], overall_mixing: float = 0.0) -> AggregateReserves:
    """Compute each origin's distribution by Algorithm 2.2, then add them and mix the sum."""
    parts = [mixed(compound(each.severity, each.counts), each.mixing) for each in origins]
    return AggregateReserves(parts, mixed(convolve(parts), overall_mixing))


def without_parameter_risk(origin: Origin) -> Origin:
    return Origin(origin.severity, replace(origin.counts, contagion=0.0))


def implied_mixing(origin: Origin, variance: float, rule: MixingRule = "paper") -> float:
    """Return the b that lifts the origin's variance to `variance`, or a negative b to lower it.

    The paper's equation 6.2 omits the cross term of open and IBNR claims; `matched` has it.
    """
    explained, counts = origin.explained_variance, origin.counts
    if np.isinf(explained):
        return 0.0
    cross = 2 * counts.fixed * counts.mean * origin.moments[0] ** 2 if rule == "paper" else 0.0
    return (variance - explained) / (explained + origin.mean**2 - cross)


def on_level(rates: Floats, years: Floats, to_year: float) -> Floats:
    """Move positive `rates` to `to_year`, along their own exponential trend."""
    slope = fit_line(years, np.log(rates))[1]
    return floats(rates * np.exp(slope * (to_year - years)))


def contagion(mean: Floats | float, variance: Floats | float) -> Floats:
    """Return the contagion c at which a count of this mean has this variance."""
    return floats((variance - mean) / mean**2)


def overall_mixing(losses: Floats, counts: Counts, cv: float, limit: float = np.inf) -> float:
    """Return the b implied by several on-level estimates of next year's losses (Exhibit A-10)."""
    severity = matched_lognormal(float(losses.mean()) / counts.expected, cv, limit)
    return implied_mixing(Origin(severity, counts), float(losses.var(ddof=1)))


def on_level_losses(
    severities: Floats,
    frequencies: Floats,
    years: Floats,
    *,
    to_year: float,
    exposure: float,
    claims: float,
    cv: float,
    limit: float = np.inf,
) -> Floats:
    """Return each origin's estimate of limited losses on `exposure` in `to_year` (Exhibit 11).

    A fixed limit damps trend, so pure premiums are trended unlimited and limited again after.
    """
    fitted = [matched_lognormal(float(mean), cv, limit) for mean in severities]
    unlimited = floats([replace(each, limit=np.inf).moment(1) for each in fitted])
    trended = on_level(unlimited * frequencies, years, to_year) * exposure / claims
    limited = [replace(matched_lognormal(mean, cv), limit=limit).moment(1) for mean in trended]
    return claims * floats(limited)
