"""Computes distributions of total losses by the fast Fourier transform.

A distribution is held as masses at points. It may leave out a sliver of probability above its
last point, and carries its exact moments, so tail values at risk do not depend on that sliver.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.special import gammainc, gammainccinv, gammaincinv

from analytics.arrays import CannotValue, Floats, floats
from analytics.distributions import Summary
from analytics.severity import Severity

Spectrum = NDArray[np.complexfloating[Any, Any]]

SLIVER = 1e-6  # the probability that one grid may leave above its top
TILT = 10.0  # what wraps round the grid is damped by exp(-TILT), so it shows as lost mass
FEWEST_BUCKETS, MOST_BUCKETS = 2**14, 2**22
VARIANCE_TOLERANCE = 0.002  # the share by which rounding claims to the grid may raise the variance
MOST_CLAIMS = 1e8
BLUR = 0.02  # the greatest probability allowed for a total that is wrongly rounded to zero
KNOT_SPACING = 0.001  # of a large claim's size, which it is rounded to within
MANY_CLAIMS = 30  # from which their total hides that rounding
NIL = -60  # the log of a term of a spectrum that is too small to matter
FINE_STEP, COARSEST_STEP = 0.0025, 0.02  # bucket widths, as shares of the mean


@dataclass(frozen=True)
class Counts:
    """Describes a claim count: `fixed` claims for certain, plus a random number of them.

    The random number has variance mean + contagion * mean ** 2. It is Poisson at zero contagion,
    negative binomial above zero and binomial below it.
    """

    fixed: int
    mean: float
    contagion: float = 0.0

    @property
    def expected(self) -> float:
        return self.fixed + self.mean

    @property
    def effective_contagion(self) -> float:
        """Round a negative contagion so that the binomial has whole trials, at least its mean."""
        if self.contagion >= 0:
            return self.contagion
        return -1 / max(round(-1 / self.contagion), int(np.ceil(self.mean)), 1)

    def variance_of_total(self, first: float, second: float) -> float:
        """Return the total's variance from a claim's first two moments (Hayne's equations 6.1)."""
        shared = self.effective_contagion * (self.mean * first) ** 2
        return max(self.expected * second - self.fixed * first**2 + shared, 0.0)

    def all_below(self, chance: float) -> float:
        """Return the probability that all claims are below an amount, if each has this chance."""
        return float(np.exp(self.log_generating(np.array([chance], dtype=complex))[0].real))

    def log_generating(self, z: Spectrum) -> Spectrum:
        """Return the log of the count's probability generating function at `z`."""
        c = self.effective_contagion
        total = self.mean * (z - 1) if abs(c) < 1e-9 else -_log(1 - c * self.mean * (z - 1)) / c
        return total + self.fixed * _log(z) if self.fixed else total


def _log(z: Spectrum) -> Spectrum:
    return np.asarray(np.log(np.abs(z) + 1e-300) + 1j * np.angle(z))


@dataclass(frozen=True)
class Aggregate:
    """Holds a distribution of total losses as masses at points, with its exact moments."""

    points: Floats  # rising
    masses: Floats
    mean: float
    variance: float

    @classmethod
    def certain(cls, amount: float) -> "Aggregate":
        return cls(floats([amount]), floats([1]), amount, 0.0)

    def plus(self, amount: float) -> "Aggregate":
        return Aggregate(self.points + amount, self.masses, self.mean + amount, self.variance)

    def cdf(self, amounts: Floats) -> Floats:
        cumulative = np.minimum(np.append(0, np.cumsum(self.masses)), 1)
        return floats(cumulative[np.searchsorted(self.points, amounts, side="right")])

    def percentiles(self, probabilities: Floats) -> Floats:
        """Return the percentiles, with NaN for any that lies above the last point."""
        place = np.searchsorted(np.cumsum(self.masses), probabilities)
        return floats(np.append(self.points, np.nan)[place])

    def summary(self, probabilities: Floats) -> Summary:
        amounts = self.percentiles(probabilities)
        place = np.searchsorted(self.points, amounts)
        below = np.append(0, np.cumsum(self.masses))[place]
        capped = np.append(0, np.cumsum(self.masses * self.points))[place] + amounts * (1 - below)
        tvar = amounts + np.maximum(self.mean - capped, 0) / (1 - probabilities)
        return Summary(floats(self.mean), np.sqrt(floats(self.variance)), amounts, tvar)


def discretise(severity: Severity, step: float, buckets: int, *, is_sparse: bool = False) -> Floats:
    """Return a claim's masses at 0, step, 2 step and so on, keeping every limited mean.

    Claims that are larger than the grid are left out. If it `is_sparse`, only buckets that are
    `KNOT_SPACING` apart get mass far along it, which saves working out a limited mean for each.
    """
    used = int(min(buckets, severity.exceeded_with(1e-18) / step + 2))
    dense = min(used, int(1 / KNOT_SPACING)) if is_sparse else used
    sparse = np.geomspace(dense, used, int(np.log(used / dense) / KNOT_SPACING) + 2).round()
    knots = np.append(np.arange(dense - 1), np.union1d(sparse, [dense - 1, used - 1]))
    survival = np.diff(severity.moment(1, step * floats(knots))) / (step * np.diff(knots))
    masses = np.zeros(used)
    masses[knots[:-1].astype(int)] = -np.diff(survival, prepend=1.0)
    return masses


def compound_masses(claim: Floats, counts: Counts, buckets: int, start: int = 0) -> Floats:
    """Return the total's masses from bucket `start` onward, given a discretised claim."""
    transform, shift = _transform(claim, buckets), TILT * start / buckets
    # With many claims nearly all the spectrum is nil, and the fixed ones alone can show where.
    live = np.abs(transform) > (np.exp((NIL - shift) / counts.fixed) if counts.fixed else -1)
    exponent = counts.log_generating(transform[live]) + shift
    live[live] = is_felt = exponent.real > NIL
    spectrum = np.zeros_like(transform)
    spectrum[live] = np.exp(exponent[is_felt])
    return _invert(spectrum, buckets, start)


def _damping(buckets: int) -> Floats:
    """Return exp(-TILT * k / buckets) for each bucket k, as the product of two short series."""
    side = math.isqrt(buckets - 1) + 1
    exponents = -TILT / buckets * np.arange(side)
    return floats(np.outer(np.exp(side * exponents), np.exp(exponents)).ravel()[:buckets])


def _transform(masses: Floats, buckets: int) -> Spectrum:
    return np.asarray(scipy.fft.rfft(masses * _damping(buckets)[: len(masses)], buckets))


def _invert(spectrum: Spectrum, buckets: int, start: int = 0) -> Floats:
    tilted = np.roll(scipy.fft.irfft(spectrum, buckets), -start)
    return floats(np.maximum(tilted / _damping(buckets), 0))


def compound(severity: Severity, counts: Counts, fewest: int = FEWEST_BUCKETS) -> Aggregate:
    """Return the total of a random number of independent claims, on a grid that suits it.

    The grid has at least `fewest` buckets.
    """
    first, second = float(severity.moment(1)), float(severity.moment(2))
    mean = counts.expected * first
    if mean == 0:
        return Aggregate.certain(0.0)
    if counts.expected > MOST_CLAIMS:
        raise CannotValue(f"over {MOST_CLAIMS:.0e} claims are past the transform's precision")
    largest = severity.exceeded_with(SLIVER / max(counts.expected, 1))
    body = counts.variance_of_total(*(float(severity.moment(order, largest)) for order in (1, 2)))
    # A sum of positive claims has a lower tail no heavier than the normal of this spread.
    spread = np.sqrt(body + counts.fixed * first**2)
    low = max(mean - 10 * spread, 0.0)
    unpaid = 1 - float(severity.moment(1, first * 1e-8)) / (first * 1e-8)

    def attempt(span: float) -> Aggregate:
        buckets = _buckets(span, max(mean, first), fewest)
        while True:
            step = span / buckets
            claim = discretise(severity, step, buckets, is_sparse=counts.expected >= MANY_CLAIMS)
            rounded = np.append(claim, 1 - claim.sum()) @ (step * np.arange(len(claim) + 1)) ** 2
            added = counts.expected * (rounded - severity.moment(2, step * len(claim)))
            blurred = counts.all_below(claim[0]) - counts.all_below(unpaid)
            if added <= VARIANCE_TOLERANCE * body + (1e-4 * mean) ** 2 and blurred <= BLUR:
                break
            if (buckets := buckets * 2) > MOST_BUCKETS:
                raise CannotValue(
                    "no grid is both wide enough for the total and fine enough for a claim"
                )
        start = int(low / step)
        points = step * floats(start + np.arange(buckets))
        masses = compound_masses(claim, counts, buckets, start)
        return Aggregate(points, masses, mean, counts.variance_of_total(first, second))

    return _widened(attempt, mean - low + 8 * np.sqrt(body) + 1.1 * largest, 3 * SLIVER)


def _buckets(span: float, mean: float, fewest: int) -> int:
    if span / MOST_BUCKETS > COARSEST_STEP * mean:
        raise CannotValue("the tail is too heavy for a grid to hold; give the claims a limit")
    wanted = 2 ** int(np.ceil(np.log2(span / (FINE_STEP * mean))))
    return int(np.clip(wanted, fewest, MOST_BUCKETS))


def _widened(attempt: Callable[[float], Aggregate], span: float, sliver: float) -> Aggregate:
    """Double the grid's span until it holds all but `sliver` of the probability."""
    for _ in range(8):
        result = attempt(span)
        if abs(1 - result.masses.sum()) <= sliver:
            return _trimmed(result)
        span *= 2
    raise CannotValue("probability keeps wrapping round the grid")


def _trimmed(total: Aggregate) -> Aggregate:
    cumulative = np.cumsum(total.masses)
    first, last = np.searchsorted(cumulative, [1e-11, cumulative[-1] - 1e-9])
    kept = slice(first, last + 1)
    return Aggregate(total.points[kept], total.masses[kept], total.mean, total.variance)


def _on_grid(places: Floats, masses: Floats, buckets: int) -> Floats:
    """Split each mass between the buckets on either side of it, keeping its mean."""
    inside = places < buckets - 1
    below = places[inside].astype(int)
    upper = (places[inside] - below) * masses[inside]
    lower = np.bincount(below, masses[inside] - upper, buckets)
    return floats(lower + np.bincount(below + 1, upper, buckets))


def mixed(total: Aggregate, b: float) -> Aggregate:
    """Divide the total by a gamma variable whose reciprocal has mean 1 and variance `b`.

    Division is addition in logarithms, so this too is a convolution.
    """
    positive = total.points > 0
    if b < 1e-12 or not positive.any():
        return total
    shape, rate = 2 + 1 / b, 1 + 1 / b
    least, most = (np.log(rate / tail(shape, 1e-9)) for tail in (gammainccinv, gammaincinv))
    logs = np.log(total.points[positive])
    buckets = 2 * FEWEST_BUCKETS
    step = (logs[-1] - logs[0] + most - least) / (buckets - 4)
    edges = least + step * (np.arange((most - least) / step + 1) - 0.5)
    multiplier = -np.diff(gammainc(shape, rate * np.exp(-edges)))
    own = _on_grid((logs - logs[0]) / step, total.masses[positive], buckets)
    masses = np.maximum(
        scipy.fft.irfft(scipy.fft.rfft(own) * scipy.fft.rfft(multiplier, buckets)), 0
    )
    points = np.exp(logs[0] + least + step * np.arange(buckets))
    variance = total.variance * (1 + b) + b * total.mean**2
    at_zero = total.masses[~positive].sum()
    return _trimmed(
        Aggregate(np.append(0, points), np.append(at_zero, masses), total.mean, variance)
    )


def convolve(parts: Sequence[Aggregate]) -> Aggregate:
    """Return the distribution of the sum of independent totals."""
    mean, variance = sum(part.mean for part in parts), sum(part.variance for part in parts)
    random = [part for part in parts if len(part.points) > 1]
    if not random:
        return Aggregate.certain(float(mean))
    low = sum(part.points[0] for part in parts)
    lost = sum(max(1 - part.masses.sum(), 0) for part in parts)
    tops = [np.fmin(part.percentiles(floats([1 - SLIVER]))[0], part.points[-1]) for part in random]
    reach = np.hypot.reduce([top - part.mean for top, part in zip(tops, random, strict=True)])

    def attempt(span: float) -> Aggregate:
        buckets = _buckets(span, sum(abs(part.mean) for part in random), 4 * FEWEST_BUCKETS)
        step = span / buckets
        spectrum = np.ones(buckets // 2 + 1, dtype=complex)
        for part in random:
            own = _on_grid((part.points - part.points[0]) / step, part.masses, buckets)
            spectrum *= _transform(own, buckets)
        return Aggregate(
            low + step * np.arange(buckets), _invert(spectrum, buckets), mean, variance
        )

    return _widened(attempt, mean - low + 1.25 * abs(reach), lost + 3 * SLIVER)


def blend(parts: Sequence[Aggregate], weights: Floats) -> Aggregate:
    """Return the mixture that is each of `parts` with the probability in `weights`."""
    points = np.concatenate([part.points for part in parts])
    masses = np.concatenate([part.masses * w for part, w in zip(parts, weights, strict=True)])
    order = np.argsort(points, kind="stable")
    means, variances = floats([(part.mean, part.variance) for part in parts]).T
    mean = float(weights @ means)
    variance = float(weights @ (variances + (means - mean) ** 2))
    return Aggregate(points[order], masses[order], mean, variance)
