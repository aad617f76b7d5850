"""The weights of the estimates and the width of the range, and their fit to past errors.

Both depend on how noisy a book is, so that a steady book's own data lead and its range is narrow.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import softmax

from analytics.arrays import Floats, floats
from analytics.calibrated.evidence import Signals

FREEDOM = 4  # of the Student's t loss that keeps outliers from steering the fit
RIDGE = 1e-3


@dataclass(frozen=True)
class Formula:
    preferences: Floats  # (terms, measures): the weights are their softmax
    powers: Floats  # (terms,)

    def weights(self, signals: Signals) -> Floats:
        terms = signals.terms[..., : len(self.preferences)]
        return floats(softmax(terms @ self.preferences, axis=-1))

    def centre(self, signals: Signals) -> Floats:
        return floats((signals.estimates * self.weights(signals)).sum(axis=-1))

    def relative_scale(self, signals: Signals) -> Floats:
        return floats(np.exp(signals.terms @ self.powers))

    def scale(self, signals: Signals) -> Floats:
        return floats(np.hypot(signals.size * self.relative_scale(signals), lumps(signals)))


def lumps(signals: Signals) -> Floats:
    """A book that seldom pays can be hit by a year's losses, however little is expected."""
    return floats(signals.stillness * signals.year)


def term_names(measures: tuple[str, ...]) -> list[str]:
    errors = [f"{measure}_volatility" for measure in measures if measure != "booked"]
    return [
        "constant",
        *errors,
        "disagreement",
        "level_gap",
        "years_unpaid",
        "stillness",
        "thinness",
    ]


def fit(signals: Signals, outcomes: Floats, damping: Floats) -> Formula:
    """Maximum likelihood. An error is expected to be only `damping` of its scale so far."""
    terms, count = signals.terms, signals.estimates.shape[1]
    by_noise = terms[:, : 1 + signals.errors.shape[1]]
    split = by_noise.shape[1] * count
    estimates, outcomes = signals.estimates / signals.size[:, None], outcomes / signals.size
    floor = (lumps(signals) / signals.size) ** 2
    ridge = np.full(split + terms.shape[1], RIDGE)
    ridge[split] = 0

    def loss(point: Floats) -> tuple[float, Floats]:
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

    start = np.where(ridge == 0, -1.5, 0.0)
    options = {"ftol": 1e-14, "gtol": 1e-9}
    best = scipy.optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x
    return Formula(best[:split].reshape(-1, count), best[split:])
