"""Gives the change in the calibrated estimate over the next year, from past changes.

    N1  change = scale * soon^exp(powers . x) * error

The label is that of docs/methods/calibrated.md. `scale` is that of the whole run-off, from F2, and
x is the terms of E4. `soon` is the share of future payments that is due within the year. So a book
that pays everything next year has the whole scale then, and no book has more.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from analytics.arrays import Floats, floats
from analytics.calibrated.evidence import Signals
from analytics.calibrated.formula import FREEDOM, RIDGE, Formula
from analytics.calibrated.hindsight import Changes
from analytics.calibrated.shapes import Shapes, flows, learn_shapes

LEAST_SOON = 0.02  # N1: the least share that is taken to be due; chosen by judgment

# These are numerical guards.
LARGEST_POWER = 2  # each coefficient is searched for within this distance of zero
LEAST_LOG_SCALE = -30  # keeps the loss finite when the search tries a wild step


@dataclass(frozen=True)
class NextYearModel:
    powers: Floats  # (terms,)
    shapes: Shapes

    def quantiles(self, formula: Formula, signals: Signals, soon: Floats) -> Floats:
        """N1: Return the quantiles of the change, (..., LEVELS)."""
        scale = _scale(self.powers, formula, signals, soon)
        return scale[..., None] * self.shapes.shape(signals, scale)


def _scale(powers: Floats, formula: Formula, signals: Signals, soon: Floats) -> Floats:
    shown = np.clip(soon, LEAST_SOON, 1) ** np.exp(signals.terms @ powers)
    return floats(formula.scale(signals) * shown)


def learn_next_year(formula: Formula, past: Changes) -> NextYearModel:
    """Fit the powers of N1, and the distribution of its error, to past one-year changes."""
    live = formula.scale(past.opening) > 0
    signals, soon = past.opening.of(live), past.soon[live]
    closing = (past.still_to_pay * formula.weights(past.closing)).sum(axis=1)
    changes = (past.paid + closing - formula.centre(past.opening))[live]
    steady = flows(signals)
    scores = (changes / formula.scale(signals))[steady]
    powers = _fit(signals.terms[steady], np.log(np.clip(soon[steady], LEAST_SOON, 1)), scores)
    scale = _scale(powers, formula, signals, soon)
    return NextYearModel(powers, learn_shapes(signals, scale, changes, unbiased=True))


def _fit(terms: Floats, log_soon: Floats, scores: Floats) -> Floats:
    """Fit the powers by maximum likelihood, with the Student's t and the penalty of F3."""

    def loss(point: Floats) -> tuple[float, Floats]:
        log_scale = np.maximum(log_soon * np.exp(terms @ point), LEAST_LOG_SCALE)
        squares = (scores / np.exp(log_scale)) ** 2
        value = log_scale + (FREEDOM + 1) / 2 * np.log1p(squares / FREEDOM)
        slope = terms.T @ (log_scale * (1 - (FREEDOM + 1) * squares / (FREEDOM + squares)))
        return float(value.mean() + RIDGE * point @ point), slope / len(scores) + 2 * RIDGE * point

    bounds = [(-LARGEST_POWER, LARGEST_POWER)] * terms.shape[1]
    options = {"ftol": 1e-14, "gtol": 1e-9}
    start = np.zeros(terms.shape[1])
    return floats(scipy.optimize.minimize(loss, start, jac=True, bounds=bounds, options=options).x)
