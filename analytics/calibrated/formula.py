"""Gives the centre and the scale of a reserve, and fits their coefficients to past errors.

Both depend on how noisy a book is, so a steady book's own data lead and its range is narrow. The
equations carry the labels that they have in docs/methods/calibrated.md. R is the estimates of E3,
and x is the terms of E4.

    F1  centre = sum(w * R), with w = softmax(preferences . x) on the constant and volatilities
    F2  scale = sqrt((size * exp(powers . x))^2 + (stillness * year)^2)
    F3  The fit minimises mean(ln(h * scale) + 5 / 2 * ln(1 + z^2 / 4)) + 0.001 * sum(c^2),
        where z = (outcome - centre) / (h * scale), h is from H1, and c is every coefficient
        but the scale's constant.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import softmax

from analytics.arrays import Floats, floats
from analytics.calibrated.evidence import Signals

# These were chosen by judgment, with the Schedule P back-test in view.
FREEDOM = 4  # F3: the degrees of freedom of a Student's t, so that outliers do not steer the fit
RIDGE = 1e-3  # F3: the penalty on each squared coefficient
STARTING_CONSTANT = -1.5  # the search for the scale's constant starts here, and the others at zero


@dataclass(frozen=True)
class Formula:
    """Holds the fitted coefficients."""

    preferences: Floats  # (constant and volatilities, measures)
    powers: Floats  # (terms,)

    def weights(self, signals: Signals) -> Floats:
        """F1: Return the weight of each measure's estimate, (..., measures)."""
        terms = signals.terms[..., : len(self.preferences)]
        return floats(softmax(terms @ self.preferences, axis=-1))

    def centre(self, signals: Signals) -> Floats:
        """F1: Return the weighted average of the estimates."""
        return floats((signals.estimates * self.weights(signals)).sum(axis=-1))

    def relative_scale(self, signals: Signals) -> Floats:
        """F2: Return the scale as a share of the size, before the allowance for lumps."""
        return floats(np.exp(signals.terms @ self.powers))

    def scale(self, signals: Signals) -> Floats:
        """F2: Return the amount that one unit of error stands for."""
        return floats(np.hypot(signals.size * self.relative_scale(signals), lumps(signals)))


def lumps(signals: Signals) -> Floats:
    """F2: Return the allowance for a book that seldom pays, but can lose a year's losses."""
    return floats(signals.stillness * signals.year)


def term_names(measures: tuple[str, ...]) -> list[str]:
    """Name the terms of E4, for a book that has these measures."""
    errors = [f"{measure}_volatility" for measure in measures if measure != "booked"]
    return [
        "constant",
        *errors,
        "disagreement",
        "level_gap",
        "years_unpaid",
        "stillness",
        "thinness",
        "payment_age",
        "steadiness",
    ]


def fit(signals: Signals, outcomes: Floats, damping: Floats) -> Formula:
    """F3: Fit the coefficients to past `outcomes`, (valuations,), by maximum likelihood.

    A recent valuation has shown only part of its error, so its scale is multiplied by `damping`.
    """
    terms, count = signals.terms, signals.estimates.shape[1]
    by_noise = terms[:, : 1 + signals.errors.shape[1]]
    split = by_noise.shape[1] * count  # a point holds this many preferences, and then the powers
    estimates, outcomes = signals.estimates / signals.size[:, None], outcomes / signals.size
    floor = (lumps(signals) / signals.size) ** 2
    ridge = np.full(split + terms.shape[1], RIDGE)
    ridge[split] = 0

    def loss(point: Floats) -> tuple[float, Floats]:
        """Return the objective of F3 and its gradient, with amounts in units of the size."""
        weights = softmax(by_noise @ point[:split].reshape(-1, count), axis=1)
        centre, fitted = (weights * estimates).sum(axis=1), np.exp(2 * terms @ point[split:])
        scale = np.sqrt(fitted + floor) * damping
        z = (outcomes - centre) / scale
        pull = (FREEDOM + 1) * z / (FREEDOM + z**2)
        slopes = (
            by_noise.T @ (-(pull / scale)[:, None] * weights * (estimates - centre[:, None])),
            terms.T @ ((1 - pull * z) * fitted / (fitted + floor)),
        )
        value = np.log(scale) + (FREEDOM + 1) / 2 * np.log1p(z**2 / FREEDOM)
        slope = np.concatenate([part.ravel() for part in slopes]) / len(z)
        return float(value.mean() + ridge @ point**2), slope + 2 * ridge * point

    start = np.where(ridge == 0, STARTING_CONSTANT, 0.0)
    options = {"ftol": 1e-14, "gtol": 1e-9}
    best = scipy.optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x
    return Formula(best[:split].reshape(-1, count), best[split:])
