"""Learns the calibration from the reference data, and gives a book's distribution from it.

reserve = centre + scale * error
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import ndtri

from analytics.arrays import CannotValue, Floats, Ints, divide, floats
from analytics.calibrated.evidence import Evidence, Signals
from analytics.calibrated.formula import Formula, fit
from analytics.calibrated.hindsight import Outcomes, Reference, past_changes, past_outcomes
from analytics.calibrated.next_year import NextYearModel, learn_next_year
from analytics.calibrated.peers import Peers, patterns
from analytics.calibrated.shapes import (
    FEWEST_ERRORS,
    LEVELS,
    Shapes,
    flows,
    learn_shapes,
)
from analytics.distributions import midpoints
from analytics.floors import adding_up, with_mean


@dataclass(frozen=True)
class Calibration:
    """Holds all that is learnt from the reference data."""

    formula: Formula
    total_shapes: Shapes
    origin_shapes: Shapes
    correlation: float  # between the errors of one company's lines; NaN if none has two
    errors: int  # the number of past valuations of whole segments
    peers: dict[int, Peers]  # by line
    next_year: NextYearModel


def calibrate(reference: Reference, now: int) -> Calibration:
    """Learn the calibration from the cells known at the end of year `now`."""
    past = past_outcomes(reference, now)
    if past is None or flows(past[0].signals).sum() < FEWEST_ERRORS:
        raise CannotValue("the reference data hold too few past errors at this valuation date")
    totals, origins = past
    flowing = totals.of(flows(totals.signals))
    formula = fit(flowing.signals, flowing.amounts, flowing.damping)
    weights = formula.weights(totals.signals)

    def errors(outcomes: Outcomes) -> Floats:
        centres = (outcomes.signals.estimates * weights[outcomes.segment]).sum(axis=1)
        return floats((outcomes.amounts - centres) / outcomes.damping)

    def shapes(outcomes: Outcomes, *, unbiased: bool) -> Shapes:
        live = outcomes.of(formula.scale(outcomes.signals) > 0)
        scale = formula.scale(live.signals)
        return learn_shapes(live.signals, scale, errors(live), unbiased=unbiased)

    scores, newest = errors(flowing) / formula.scale(flowing.signals), reference.newest_origin(now)
    return Calibration(
        formula,
        shapes(totals, unbiased=True),
        shapes(origins, unbiased=False),
        _correlation(scores, flowing.year, flowing.company),
        len(totals.amounts),
        {int(n): patterns(reference.book(n, newest, now)) for n in np.unique(reference.lines)},
        learn_next_year(formula, past_changes(reference, now)),
    )


def _correlation(scores: Floats, year: Ints, company: Ints) -> float:
    """Estimate the correlation between one company's lines, held between 0 and 1.

    It is the mean product of the errors' normal scores, over all pairs of one company's lines in
    one year.
    """
    normal = ndtri(scipy.stats.rankdata(scores) / (len(scores) + 1))
    family = np.unique(np.column_stack([year, company]), axis=0, return_inverse=True)[1]
    count = np.bincount(family)
    products = np.bincount(family, normal) ** 2 - np.bincount(family, normal**2)
    return float(np.clip(divide(products.sum(), (count * (count - 1)).sum()), 0, 1))


def reserves(
    calibration: Calibration, evidence: Evidence, count: int, least: float = -np.inf
) -> tuple[Floats, Floats]:
    """Return `count` evenly spaced quantiles of one segment's payments to the last age.

    The first result is the total's, (count,), and the second is each origin's, (origins, count).
    Each has its own range. The origins are then shifted, in proportion to their scales, so that
    their means add up to the total's. No outcome is below the `least` that the book could need.
    """
    formula, total, origins = calibration.formula, evidence.total.of(0), evidence.origins.of(0)
    weights = formula.weights(total)

    def quantiles(signals: Signals, shapes: Shapes) -> Floats:
        scale = formula.scale(signals)
        shape = shapes.shape(signals, scale)
        amounts = (signals.estimates @ weights)[..., None] + scale[..., None] * shape
        # No more can be recovered than has been paid, unless an estimate itself says so.
        floor = np.minimum(-np.abs(signals.paid), signals.estimates.min(axis=-1))
        return _resampled(np.maximum(amounts, np.maximum(floor, least)[..., None]), count)

    whole = quantiles(total, calibration.total_shapes)
    parts = quantiles(origins, calibration.origin_shapes)
    scales = formula.scale(origins)
    shares = scales if scales.any() else origins.stillness  # the open origins have no business
    shortfall = whole.mean() - parts.mean(axis=1).sum()
    means = parts.mean(axis=1) + shortfall * np.nan_to_num(divide(shares, shares.sum()))
    floors = np.where(shares > 0, np.fmax(least, -np.finfo(np.float32).max), means)
    means = adding_up(means, floors)
    return whole, with_mean(parts, means, np.minimum(floors, means))


def changes(calibration: Calibration, evidence: Evidence, count: int) -> Floats:
    """Return `count` evenly spaced quantiles of next year's rise in one segment's ultimate."""
    signals, soon = evidence.total.of(0), evidence.soon[0]
    quantiles = calibration.next_year.quantiles(calibration.formula, signals, soon)
    least = -np.abs(signals.paid) - np.abs(calibration.formula.centre(signals))
    rises = _resampled(np.maximum(quantiles, least), count)
    return floats(rises - rises.mean())


def _resampled(quantiles: Floats, count: int) -> Floats:
    """Read quantiles that are held at `LEVELS` at `count` evenly spaced probabilities."""
    rows, wanted = quantiles.reshape(-1, len(LEVELS)), midpoints(count)
    read = floats([np.interp(wanted, LEVELS, row) for row in rows])
    return read.reshape(*quantiles.shape[:-1], count)
