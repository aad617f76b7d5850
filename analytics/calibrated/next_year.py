"""The change in the calibrated estimate over the next year, from the reference's past changes.

change = scale * soon ** power * error

`scale` is that of the whole run-off, and `soon` the share of it that is due within the year. So a
book that pays everything next year shows all its risk then, and no book shows more.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from analytics.arrays import Floats, floats
from analytics.calibrated.evidence import Signals
from analytics.calibrated.formula import FREEDOM, RIDGE, Formula
from analytics.calibrated.hindsight import Changes
from analytics.calibrated.shapes import Shapes, flows, learn_shapes

LEAST_SOON = 0.02


@dataclass(frozen=True)
class NextYear:
    powers: Floats  # (terms,): the power is the exponential of their sum
    shapes: Shapes

    def quantiles(self, formula: Formula, signals: Signals, soon: Floats) -> Floats:
        scale = _scale(self.powers, formula, signals, soon)
        return scale[..., None] * self.shapes.shape(signals, scale)


def _scale(powers: Floats, formula: Formula, signals: Signals, soon: Floats) -> Floats:
    shown = np.clip(soon, LEAST_SOON, 1) ** np.exp(signals.terms @ powers)
    return floats(formula.scale(signals) * shown)


def learn_next_year(formula: Formula, past: Changes) -> NextYear:
    live = formula.scale(past.opening) > 0
    signals, soon = past.opening.of(live), past.soon[live]
    closing = (past.still_to_pay * formula.weights(past.closing)).sum(axis=1)
    changes = (past.paid + closing - formula.centre(past.opening))[live]
    steady = flows(signals)
    scores = (changes / formula.scale(signals))[steady]
    powers = _fit(signals.terms[steady], np.log(np.clip(soon[steady], LEAST_SOON, 1)), scores)
    scale = _scale(powers, formula, signals, soon)
    return NextYear(powers, learn_shapes(signals, scale, changes, unbiased=True))


def _fit(terms: Floats, log_soon: Floats, scores: Floats) -> Floats:
    """Maximum likelihood, under the Student's t of the lifetime formula."""

    def loss(point: Floats) -> tuple[float, Floats]:
        log_scale = np.maximum(log_soon * np.exp(terms @ point), -30)  # a trial step may be wild
        squares = (scores / np.exp(log_scale)) ** 2
        value = log_scale + (FREEDOM + 1) / 2 * np.log1p(squares / FREEDOM)
        slope = terms.T @ (log_scale * (1 - (FREEDOM + 1) * squares / (FREEDOM + squares)))
        return float(value.mean() + RIDGE * point @ point), slope / len(scores) + 2 * RIDGE * point

    bounds = [(-2, 2)] * terms.shape[1]
    options = {"ftol": 1e-14, "gtol": 1e-9}
    start = np.zeros(terms.shape[1])
    return floats(scipy.optimize.minimize(loss, start, jac=True, bounds=bounds, options=options).x)
