"""Fits Clark's growth curves to a triangle.

It follows Clark, "LDF Curve-Fitting and Stochastic Reserving: A Maximum Likelihood Approach".

An increment's mean is its origin's size times the growth of a curve. The sizes are free (the LDF
method), or one loss ratio times premium (Cape Cod). They are solved for exactly, which leaves a
likelihood in the logs of the curve's shape and scale.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analytics.arrays import CannotValue, Floats, Ints, floats

Curve = Literal["loglogistic", "weibull"]
CURVES: tuple[Curve, ...] = ("loglogistic", "weibull")
STEP = 1e-3  # the step of the finite differences that stand for derivatives
STENCIL = STEP * floats([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)])
STARTS = np.log([(shape, scale) for shape in (0.7, 1.5) for scale in (3, 8, 20, 50, 130)])
LENGTHS = 0.5 ** np.arange(10.0)[:, None]  # of a long step, that are tried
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
        return self.at(ages)(points)

    def at(self, ages: Floats) -> Callable[[Floats], Floats]:
        """Return `unemerged` at some ages as a function of the points alone, to call many times."""
        earned = np.minimum(ages, self.origin_months)
        maturity, share = np.log(np.maximum(ages - earned / 2, 1e-9)), earned / self.origin_months
        unearned, is_weibull = 1 - share, self.curve == "weibull"

        def unemerged(points: Floats) -> Floats:
            power = np.exp(np.minimum(np.exp(points[:, :1]) * (maturity - points[:, 1:]), 600))
            left: Floats = unearned + (
                share * np.exp(-power) if is_weibull else share / (1 + power)
            )
            return left

        return unemerged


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
        return self._rates(self.growth.unemerged(points, self.ages))

    def _rates(self, unemerged: Floats) -> Floats:
        members = self.groups[:, None] == np.arange(len(self.losses))
        totals = (self.bases * (1 - unemerged)) @ members
        return floats(self.losses / np.where(totals > 0, totals, np.inf))[:, self.groups]

    def reserves(self, last_age: float, covered: Floats | float = 1.0) -> GrowthReserves:
        """Return the reserves to `last_age`, which may be infinite, with their variances.

        They are for the `covered` share of each origin's period.
        """
        both = np.concatenate([self.ages, np.maximum(self.ages, last_age)])
        left = self.growth.unemerged(self.point + STENCIL[:5], both)
        now, end = left[:, : len(self.ages)], left[:, len(self.ages) :]
        around = self._rates(now) * self.bases * (now - end * covered - (1 - covered))
        amounts, slopes = around[0], (around[1::2] - around[2::2]) / (2 * STEP)
        volumes = np.where(self.losses > 0, self.losses, np.inf)
        shared = (slopes * (self.covariance @ slopes)).sum(axis=0)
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
    amounts, ends, starts = floats(triangle[rows, columns]), columns + 1, np.zeros_like(columns)
    follows = rows[1:] == rows[:-1]
    amounts[1:] -= amounts[:-1] * follows
    starts[1:] = ends[:-1] * follows
    own, last = np.bincount(rows, amounts, len(triangle)), np.zeros(len(triangle), int)
    last[rows] = ends  # each of these three is a place in `edges`
    if premium is None:
        bases, groups = floats(own > 0), np.arange(len(triangle))
    else:
        bases, groups = np.where((premium > 0) & (last > 0), premium, 0.0), np.zeros_like(last)
    losses, kept = floats(np.bincount(groups, own * (bases > 0))), bases[rows] > 0
    amounts, rows, starts, ends = amounts[kept], rows[kept], starts[kept], ends[kept]
    edges, total = np.concatenate([[0.0], ages]), losses.sum()
    freedom = len(amounts) - np.count_nonzero(losses > 0) - 2
    if freedom < 1 or not (losses > 0).any() or len(set(ends.tolist())) < 3:
        raise CannotValue("it has too few ages or cells with losses for a curve")

    # The likelihood is a weighted sum of logs: of the growth over each span of ages that has
    # increments, and of each group's used bases. Each is linear in what is unemerged at the edges.
    in_span = np.bincount(starts * len(edges) + ends, amounts)
    spans, unit = in_span.nonzero()[0], np.eye(len(edges))
    used = unit[:, last] @ ((groups[:, None] == np.arange(len(losses))) * bases[:, None])
    terms = np.concatenate(
        [unit[:, spans // len(edges)] - unit[:, spans % len(edges)], -used], axis=1
    )
    constants = np.concatenate([np.zeros(len(spans)), used.sum(axis=0)])
    weights, unemerged = np.concatenate([in_span[spans], -losses]) / total, growth.at(edges)

    def likelihood(points: Floats) -> Floats:
        return floats(np.log(np.maximum(unemerged(points) @ terms + constants, 1e-300)) @ weights)

    point, inverse, best = _maximum(likelihood)
    left = unemerged(point[None])[0]
    sizes = bases * (losses / np.maximum((1 - left) @ used, 1e-300))[groups]
    means = np.maximum(sizes[rows] * (left[starts] - left[ends]), 1e-100)
    squares = (amounts - means) ** 2 / freedom
    scale, pooled = float((squares / means).sum()), float(squares.sum() * len(means) / means.sum())
    return GrowthFit(
        growth,
        point,
        inverse / total,
        scale,
        best * total,
        edges[last],
        bases,
        groups,
        losses,
        pooled,
    )


def _maximum(function: Callable[[Floats], Floats]) -> tuple[Floats, Floats, float]:
    """Find the maximum by Newton's method. Return it, the inverse of the curvature, and the value.

    Where the step is long, several shorter ones are tried and the best is taken.
    """
    point = STARTS[function(STARTS).argmax()]
    for _ in range(60):
        here, right, left, up, down, ahead, behind = function(point + STENCIL).tolist()
        across, along = (2 * here - right - left) / STEP**2, (2 * here - up - down) / STEP**2
        mixed = ((2 * here - ahead - behind) / STEP**2 - across - along) / 2
        inverse, is_peaked = _inverse(across, mixed, along)
        step = inverse @ ((right - left) / (2 * STEP), (up - down) / (2 * STEP))
        (x, y), longest = (moved := point + step).tolist(), max(map(abs, step.tolist()))
        if is_peaked and longest < 1e-5:
            return moved, inverse, here
        if not (
            is_peaked
            and longest < 0.2
            and LOWEST[0] < x < HIGHEST[0]
            and LOWEST[1] < y < HIGHEST[1]
        ):
            tried = np.minimum(
                np.maximum(point + LENGTHS * (step / max(longest, 1)), LOWEST), HIGHEST
            )
            if (moved := tried[function(tried).argmax()]).tolist() == point.tolist():
                break
        point = moved
    raise CannotValue("no curve fits best, as when losses fall with age, or stop, or never slow")


def _inverse(across: float, mixed: float, along: float) -> tuple[Floats, bool]:
    """Invert a symmetric curvature with its eigenvalues made positive, and say if they were so."""
    middle, radius = (across + along) / 2, math.hypot((across - along) / 2, mixed)
    angle = math.atan2(2 * mixed, across - along) / 2
    cos, sin = math.cos(angle), math.sin(angle)
    first, second = (1 / max(abs(bend), 1e-9) for bend in (middle + radius, middle - radius))
    off = (first - second) * cos * sin
    inverse = [[first * cos**2 + second * sin**2, off], [off, first * sin**2 + second * cos**2]]
    return np.array(inverse), middle - radius > 1e-8
