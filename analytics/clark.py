"""Fits Clark's growth curves to a triangle.

It follows Clark, "LDF Curve-Fitting and Stochastic Reserving: A Maximum Likelihood Approach".

An increment's mean is its origin's size times the growth of a curve. The sizes are free (the LDF
method), or one loss ratio times premium (Cape Cod). They are solved for exactly, which leaves a
likelihood in the logs of the curve's shape and scale.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analytics.arrays import CannotValue, Floats, Ints, floats

Curve = Literal["loglogistic", "weibull"]
CURVES: tuple[Curve, ...] = ("loglogistic", "weibull")
STEP = 1e-3  # the step of the finite differences that stand for derivatives
STENCIL = STEP * floats([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)])
STARTS = np.log([(shape, scale) for shape in (0.7, 1.5) for scale in (3, 8, 20, 50, 130)])
LOWEST, HIGHEST = np.log([0.1, 0.05]), np.log([15, 3000])


@dataclass(frozen=True)
class Growth:
    curve: Curve
    origin_months: int

    def unemerged(self, points: Floats, ages: Floats) -> Floats:
        """Return the share of a whole period's losses that is yet to emerge, (points, ages).

        Each point is a pair of ln omega and ln theta. Losses are aged from their average date, and
        only some of an open period's losses have occurred (Appendix B).
        """
        earned = np.minimum(ages, self.origin_months)
        maturity = np.log(np.maximum(ages - earned / 2, 1e-9))
        power = np.exp(np.minimum(np.exp(points[:, :1]) * (maturity - points[:, 1:]), 600))
        left = np.exp(-power) if self.curve == "weibull" else 1 / (1 + power)
        return floats(1 - earned / self.origin_months + earned / self.origin_months * left)


@dataclass(frozen=True)
class GrowthReserves:
    amounts: Floats  # (origins,)
    variances: Floats  # (origins,)
    total_variance: float


@dataclass(frozen=True)
class GrowthFit:
    growth: Growth
    point: Floats  # ln omega and ln theta
    covariance: Floats  # the point's covariance, divided by the scale
    scale: float
    likelihood: float
    ages: Floats  # (origins,): each origin's latest age
    bases: Floats  # (origins,): premium, or 1; 0 for an origin that was left out
    groups: Ints  # (origins,): origins in one group share a rate per unit of base
    losses: Floats  # (groups,)
    pooled_scale: float = 1.0  # summed squared residuals over summed means; safe from tiny means

    @property
    def omega(self) -> float:
        return float(np.exp(self.point[0]))

    @property
    def theta(self) -> float:
        return float(np.exp(self.point[1]))

    def rates(self, points: Floats) -> Floats:
        """Return each origin's expected ultimate per unit of its base, (points, origins)."""
        used = self.bases * (1 - self.growth.unemerged(points, self.ages))
        totals = used @ (self.groups[:, None] == np.arange(len(self.losses)))
        return floats(self.losses / np.where(totals > 0, totals, np.inf))[:, self.groups]

    def reserves(self, last_age: float, covered: Floats | float = 1.0) -> GrowthReserves:
        """Return the reserves to `last_age`, which may be infinite, with their variances.

        They are for the `covered` share of each origin's period.
        """
        points = self.point + STENCIL[:5]
        now, end = (
            self.growth.unemerged(points, each)
            for each in (self.ages, np.maximum(self.ages, last_age))
        )
        around = self.rates(points) * self.bases * (now - end * covered - (1 - covered))
        amounts, slopes = around[0], (around[1::2] - around[2::2]) / (2 * STEP)
        volumes = np.where(self.losses > 0, self.losses, np.inf)
        shared = np.einsum("po,pq,qo->o", slopes, self.covariance, slopes)
        together, by_group = slopes.sum(axis=1), np.bincount(self.groups, amounts)
        total = (
            amounts.sum() + (by_group**2 / volumes).sum() + together @ self.covariance @ together
        )
        own = amounts + amounts**2 / volumes[self.groups] + shared
        return GrowthReserves(amounts, self.scale * own, float(self.scale * total))


def clark(
    triangle: Floats, ages: Floats, growth: Growth, premium: Floats | None = None
) -> GrowthFit:
    """Fit one (origins, ages) triangle, by Cape Cod if `premium` is given and else by LDF.

    The change across a gap counts as one long increment.
    """
    rows, columns = np.nonzero(~np.isnan(triangle))
    values, is_first = triangle[rows, columns], np.diff(rows, prepend=-1) > 0
    amounts = values - np.where(is_first, 0, np.roll(values, 1))
    own, latest = np.bincount(rows, amounts, len(triangle)), np.zeros(len(triangle))
    latest[rows] = ages[columns]
    if premium is None:
        bases, groups = floats(own > 0), np.arange(len(triangle))
    else:
        bases, groups = (
            np.where((premium > 0) & (latest > 0), premium, 0.0),
            np.zeros(len(own), int),
        )
    losses, kept = floats(np.bincount(groups, own * (bases > 0))), bases[rows] > 0
    ends, starts = columns[kept] + 1, np.where(is_first, 0, np.roll(columns, 1) + 1)[kept]
    amounts, rows, edges = amounts[kept], rows[kept], np.append(0, ages)
    freedom = len(amounts) - (losses > 0).sum() - 2
    if freedom < 1 or not (losses > 0).any() or len(set(ends)) < 3:
        raise CannotValue("it has too few ages or cells with losses for a curve")
    members = (groups[:, None] == np.arange(len(losses))) * bases[:, None]

    def steps(points: Floats) -> Floats:
        left = growth.unemerged(points, edges)
        return floats(np.maximum(left[:, starts] - left[:, ends], 1e-300))

    def likelihood(points: Floats) -> Floats:
        used = np.maximum((1 - growth.unemerged(points, latest)) @ members, 1e-300)
        return floats((np.log(steps(points)) @ amounts - np.log(used) @ losses) / losses.sum())

    point, curvature = _maximum(likelihood)
    covariance = np.linalg.inv(curvature * losses.sum())
    best = float(likelihood(point[None])[0] * losses.sum())
    fit = GrowthFit(growth, point, covariance, 1.0, best, latest, bases, groups, losses)
    means = np.maximum((fit.rates(point[None])[0] * bases)[rows] * steps(point[None])[0], 1e-100)
    squares = (amounts - means) ** 2 / freedom
    pooled = float(squares.sum() / means.mean())
    return replace(fit, scale=float((squares / means).sum()), pooled_scale=pooled)


def _maximum(function: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Find the maximum by Newton's method, and return it with the curvature there.

    Where the step is long, several shorter ones are tried and the best is taken.
    """
    point, lengths = STARTS[function(STARTS).argmax()], 0.5 ** np.arange(10.0)[:, None]
    for _ in range(60):
        here, right, left, up, down, ahead, behind = function(point + STENCIL)
        across, along = 2 * here - right - left, 2 * here - up - down
        mixed = (2 * here - ahead - behind - across - along) / 2
        curvature = floats([[across, mixed], [mixed, along]]) / STEP**2
        bends, axes = np.linalg.eigh(curvature)
        slope = floats([right - left, up - down]) / (2 * STEP)
        step = axes @ (slope @ axes / np.maximum(np.abs(bends), 1e-9))
        if np.abs(step).max() < 1e-5 and bends.min() > 1e-8:
            return point + step, curvature
        is_inside = ((point + step > LOWEST) & (point + step < HIGHEST)).all()
        if is_inside and np.abs(step).max() < 0.2 and bends.min() > 1e-8:
            point = point + step
            continue
        tried = np.clip(point + lengths * step / max(np.abs(step).max(), 1), LOWEST, HIGHEST)
        if ((moved := tried[function(tried).argmax()]) == point).all():
            break
        point = moved
    raise CannotValue("no curve fits best, as when losses fall with age, or stop, or never slow")
