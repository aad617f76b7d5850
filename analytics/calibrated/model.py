"""Fits centre, scale and shape to past errors, and draws reserves from them.

reserve = centre + scale * (own error + shared error)
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri
from scipy.stats import rankdata

from analytics.arrays import CannotValue, Floats, Ints, divide, floats
from analytics.calibrated.cycle import SharedError, shared_error
from analytics.calibrated.evidence import Evidence
from analytics.calibrated.hindsight import Errors, Reference, past_errors, patterns
from analytics.calibrated.peers import Pattern
from analytics.distributions import midpoints

GROUPS = ("steady", "volatile", "sparse", "lumpy", "dormant", "closed")
CLOSED = GROUPS.index("closed")  # no estimate sees anything left to pay
FREEDOM = 4  # of the Student's t loss that keeps outliers from steering the fit
FEWEST_ERRORS = 100  # for the fit, and for a group to have a shape of its own


@dataclass(frozen=True)
class Formula:
    weights: Floats  # on each estimate; zero for one that is not held
    loadings: Floats  # on each risk

    def centre(self, estimates: Floats) -> Floats:
        return floats((np.nan_to_num(estimates) * self.weights).sum(axis=-1))

    def scale(self, risks: Floats) -> Floats:
        return floats(np.sqrt(((risks * self.loadings) ** 2).sum(axis=-1)))

    def volatility(self, risks: Floats) -> Floats:
        return divide(self.scale(risks), risks[..., -1])

    def unit(self, risks: Floats, paid: Floats) -> Floats:
        """What errors are measured in: the scale, or for a closed book its payments so far."""
        return np.where(risks[..., -1] > 0, self.scale(risks), np.abs(paid))


@dataclass(frozen=True)
class Splits:
    """The medians that sort triangles into `GROUPS`."""

    volatility: float  # among full triangles: steady or volatile
    stillness: float  # among the rest: sparse or lumpy
    openness: float  # among the lumpy: dormant if less is left to pay


@dataclass(frozen=True)
class Calibration:
    formula: Formula
    splits: Splits
    shapes: tuple[Floats, ...]  # each group's sorted errors, in scales
    shared: SharedError
    correlation: float  # between the errors of one company's lines; NaN if none has two
    errors: int
    peers: dict[int, dict[str, Pattern]]  # by line and measure

    def groups(self, evidence: Evidence) -> Ints:
        return _groups(self.formula, self.splits, evidence, evidence.paid.sum(axis=1))


def calibrate(reference: Reference, now: int) -> Calibration:
    errors = past_errors(reference, now)
    if errors is None or (errors.risks[:, -1] > 0).sum() < FEWEST_ERRORS:
        raise CannotValue("the reference data hold too few past errors at this valuation date")
    sparse, live = errors.sparse, errors.risks[:, -1] > 0
    formula = _fit(errors.of(live))
    misses = errors.outcome - formula.centre(errors.estimates)
    scores = misses / formula.unit(errors.risks, errors.paid)
    full = live & ~sparse
    stillness = _median(errors.stillness[live & sparse])
    lumpy = live & sparse & (errors.stillness > stillness)
    splits = Splits(
        _median(formula.volatility(errors.risks[full])),
        stillness,
        _median(_openness(errors.risks[lumpy], errors.paid[lumpy])),
    )
    group = _groups(formula, splits, errors, errors.paid)
    shapes = [scores[group == each] for each in range(CLOSED)]
    shapes = [shape if len(shape) >= FEWEST_ERRORS else scores[live] for shape in shapes]
    newest = reference.newest_origin(now)
    return Calibration(
        formula,
        splits,
        tuple(_shape(shape) for shape in [*shapes, scores[~live]]),
        shared_error(reference, now, scores[full], errors.year[full], errors.line[full]),
        _correlation(scores[full], errors.year[full], errors.company[full]),
        len(scores),
        {
            int(line): patterns(reference.book(line, newest, now))
            for line in np.unique(reference.lines)
        },
    )


def _fit(errors: Errors) -> Formula:
    """Maximum likelihood. The weights add up to 1, and no weight or loading is negative."""
    held = ~np.isnan(errors.estimates[0])
    unit = errors.risks.sum(axis=1, keepdims=True)
    estimates, squares = errors.estimates[:, held] / unit, (errors.risks / unit) ** 2
    outcome, count = errors.outcome / unit[:, 0], int(held.sum())

    def loss(point: Floats) -> tuple[float, Floats]:
        total, variance = point[:count].sum(), squares @ point[count:]
        weights = point[:count] / total
        z = (outcome - estimates @ weights) / np.sqrt(variance)
        pull = (FREEDOM + 1) * z / (FREEDOM + z**2)
        by_weight = -(pull / np.sqrt(variance)) @ estimates
        slopes = (
            (by_weight - by_weight @ weights) / total,
            ((1 - pull * z) / variance / 2) @ squares,
        )
        value = np.log(variance) / 2 + (FREEDOM + 1) / 2 * np.log1p(z**2 / FREEDOM)
        return float(value.mean()), np.concatenate(slopes) / len(z)

    start = np.append(np.full(count, 1 / count), np.full(squares.shape[1], 0.1))
    bounds = [(1e-9, None)] * count + [(1e-7, None)] * squares.shape[1]
    options = {"ftol": 1e-14, "gtol": 1e-9}
    best = minimize(loss, start, jac=True, bounds=bounds, options=options).x
    weights = np.zeros(len(held))
    weights[held] = best[:count] / best[:count].sum()
    return Formula(weights, np.sqrt(best[count:]))


def _median(values: Floats) -> float:
    return float(np.median(values)) if len(values) else 0.0


def _openness(risks: Floats, paid: Floats) -> Floats:
    return divide(risks[..., -1], risks[..., -1] + np.abs(paid))


def _groups(formula: Formula, splits: Splits, rows: Errors | Evidence, paid: Floats) -> Ints:
    """Places in `GROUPS`."""
    volatile = formula.volatility(rows.risks) > splits.volatility
    dormant = _openness(rows.risks, paid) < splits.openness
    if_sparse = np.where(rows.stillness > splits.stillness, 3 + dormant, 2)
    return np.where(rows.risks[..., -1] > 0, np.where(rows.sparse, if_sparse, volatile), CLOSED)


def _shape(scores: Floats) -> Floats:
    """Sorted, with the outermost thousandth pulled in: no one freak should set the mean."""
    if len(scores) == 0:
        return scores
    return floats(np.clip(np.sort(scores), *np.quantile(scores, [0.001, 0.999])))


def _correlation(scores: Floats, year: Ints, company: Ints) -> float:
    """The mean product of normal scores, over all pairs of one company's lines in one year."""
    normal = ndtri(rankdata(scores) / (len(scores) + 1))
    family = np.unique(np.column_stack([year, company]), axis=0, return_inverse=True)[1]
    count = np.bincount(family)
    products = np.bincount(family, normal) ** 2 - np.bincount(family, normal**2)
    return float(np.clip(divide(products.sum(), (count * (count - 1)).sum()), 0, 1))


def simulate(
    calibration: Calibration,
    evidence: Evidence,
    line: int,
    group: int,
    draws: int,
    rng: np.random.Generator,
) -> Floats:
    """Ultimates at the last age, (origins, draws), for evidence of one segment.

    The total is what is calibrated. Origins share its error in proportion to their own scales,
    and differ by errors that cancel in the total.
    """
    formula, shape = calibration.formula, calibration.shapes[group]
    scale = formula.unit(evidence.risks[0], evidence.paid[0].sum())
    scales = (
        np.abs(evidence.paid[0]) if group == CLOSED else formula.scale(evidence.origin_risks[0])
    )
    if scale == 0 or len(shape) == 0:
        raise CannotValue(
            "nothing has been paid or is expected by the last age, so there is no scale"
        )
    own = np.interp(midpoints(draws), midpoints(len(shape)), shape)
    errors = rng.permutation(own)
    if group != CLOSED:
        errors += rng.normal(calibration.shared.shifts[line], calibration.shared.sd, draws)
    centres = formula.centre(evidence.estimates[0]) + evidence.paid[0]
    miss = np.maximum(scale * errors, -abs(centres.sum()))  # the ultimate is not negative

    shares = scales / scales.sum()
    room = np.sqrt(np.maximum(scales**2 - (shares * scale) ** 2, 0))
    apart = (own - own.mean()).take(rng.integers(draws, size=(len(scales), draws))) * room[:, None]
    return floats(centres[:, None] + apart + shares[:, None] * (miss - apart.sum(axis=0)))
