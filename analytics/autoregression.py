"""Fits a second-order autoregression: x(t) = constant + ar1 x(t-1) + ar2 x(t-2) + e(t)."""

from dataclasses import dataclass

import numpy as np
import scipy

from analytics.arrays import Floats, floats


@dataclass(frozen=True)
class Regression:
    coefficients: Floats  # one for each lag, then the constant if there is one
    residual_sd: float


@dataclass(frozen=True)
class AR2:
    ar1: float
    ar2: float
    residual_sd: float
    constant: float = 0.0

    @property
    def is_stationary(self) -> bool:
        return abs(self.ar2) < 1 and abs(self.ar1) < 1 - self.ar2

    def forecast(self, previous: float, last: float, steps: int) -> tuple[Floats, Floats]:
        """Return the mean and standard deviation of each of the next `steps` values."""
        means, impulses = [previous, last], [0.0, 1.0]
        for _ in range(steps):
            means.append(self.constant + self.ar1 * means[-1] + self.ar2 * means[-2])
            impulses.append(self.ar1 * impulses[-1] + self.ar2 * impulses[-2])
        return floats(means[2:]), self.residual_sd * np.sqrt(np.cumsum(floats(impulses[1:-1]) ** 2))

    def mean_standard_error(self, count: int) -> float:
        """Return the large-sample standard error of the average of `count` successive values."""
        return float(self.residual_sd / abs(1 - self.ar1 - self.ar2) / np.sqrt(count))


def regress_on_lags(series: Floats, lags: tuple[int, int], constant: bool = False) -> Regression:
    start = max(lags)
    columns = [series[start - lag : len(series) - lag] for lag in lags]
    design = np.column_stack(columns + [np.ones(len(series) - start)] * constant)
    coefficients = np.linalg.lstsq(design, series[start:])[0]
    residuals = series[start:] - design @ coefficients
    return Regression(coefficients, float(residuals.std(ddof=1)))


def least_squares(series: Floats, constant: bool = False) -> AR2:
    fit = regress_on_lags(series, (1, 2), constant)
    ar1, ar2, *level = map(float, fit.coefficients)
    return AR2(ar1, ar2, fit.residual_sd, *level)


def exact_likelihood(series: Floats, constant: bool = False) -> AR2:
    """Fit a stationary model by Gaussian maximum likelihood, counting the first two values too."""

    def evaluate(point: Floats) -> tuple[float, AR2]:
        first, second = 0.9999 * np.tanh(point[:2])  # partial autocorrelations
        ar1, ar2, mean = first * (1 - second), second, point[2] if constant else 0.0
        x = series - mean
        precisions = (1 - second**2) * np.array([1 - first**2, 1])
        squares = precisions @ np.array([x[0], x[1] - first * x[0]]) ** 2
        squares += ((x[2:] - ar1 * x[1:-1] - ar2 * x[:-2]) ** 2).sum() + 1e-300
        deviance = len(x) * np.log(squares) - np.log(precisions).sum()
        return deviance, AR2(ar1, ar2, np.sqrt(squares / len(x)), mean * (1 - ar1 - ar2))

    start = [0.5, 0.0] + [float(series.mean())] * constant
    options = {"xatol": 1e-8, "fatol": 1e-10, "maxiter": 5000}
    best = scipy.optimize.minimize(
        lambda point: evaluate(point)[0], start, method="Nelder-Mead", options=options
    )
    return evaluate(best.x)[1]
