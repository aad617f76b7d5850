"""The distribution of a book's error, in scales: that of the past errors of books like it."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats
from analytics.calibrated.evidence import Signals
from analytics.distributions import midpoints

FLOWING = ("steady", "steady", "middling", "volatile", "volatile")  # by rising volatility
STILL = ("lumpy", "lumpy", "dormant")
STILL_FROM = 0.25  # the stillness that parts the two
FEWEST_ERRORS = 100  # in a band
LARGEST_ERROR = 20  # in scales; errors are eased toward it, so that no freak sets a mean
WIDENING = 1.05  # the errors are those that the formula was fitted to, in few independent years
LEVELS = midpoints(2000)


@dataclass(frozen=True)
class Bands:
    """Equally many past errors in each, sorted by the volatility of their books."""

    volatilities: Floats  # (bands,): the median of each
    quantiles: Floats  # (bands, LEVELS)
    names: tuple[str, ...]
    errors: int  # in each

    def place(self, volatility: Floats) -> Floats:
        return floats(np.interp(volatility, self.volatilities, np.arange(len(self.names))))

    def shape(self, volatility: Floats) -> Floats:
        apart = np.abs(self.place(volatility)[..., None] - np.arange(len(self.names)))
        return floats(np.maximum(1 - apart, 0) @ self.quantiles)


@dataclass(frozen=True)
class Shapes:
    """A shape is read between neighbouring bands, so that it never jumps as a book changes."""

    flowing: Bands
    still: Bands

    def shape(self, signals: Signals, scale: Floats) -> Floats:
        """(..., LEVELS)."""
        volatility = _volatility(signals, scale)
        still = np.clip(signals.stillness / STILL_FROM - 0.5, 0, 1)[..., None]
        flowing, lumpy = self.flowing.shape(volatility), self.still.shape(volatility)
        return floats(flowing + still * (lumpy - flowing))

    def nearest(self, signals: Signals, scale: Floats) -> tuple[str, int]:
        """For one book, the name of the nearest band, and the errors in it."""
        bands = self.still if signals.stillness > STILL_FROM else self.flowing
        return bands.names[int(np.rint(bands.place(_volatility(signals, scale))))], bands.errors


def flows(signals: Signals) -> Bools:
    """Books that often pay exactly nothing would drive a fitted scale to zero."""
    return np.asarray((signals.stillness <= STILL_FROM) & (signals.size > 1e-6 * signals.year))


def learn_shapes(signals: Signals, scale: Floats, errors: Floats, *, unbiased: bool) -> Shapes:
    """`unbiased` gives the errors of books whose payments flow a mean of zero, and widens them."""
    scores = LARGEST_ERROR * np.tanh(errors / scale / LARGEST_ERROR)
    volatility, still = _volatility(signals, scale), signals.stillness > STILL_FROM
    flowing = _bands(volatility[~still], scores[~still], FLOWING, unbiased)
    if still.sum() < FEWEST_ERRORS:
        return Shapes(flowing, _bands(volatility, scores, STILL[:1], unbiased=False))
    return Shapes(flowing, _bands(volatility[still], scores[still], STILL, unbiased=False))


def _volatility(signals: Signals, scale: Floats) -> Floats:
    return floats(np.log(np.clip(np.nan_to_num(divide(scale, signals.size), nan=100), 1e-3, 100)))


def _bands(volatility: Floats, scores: Floats, names: tuple[str, ...], unbiased: bool) -> Bands:
    count = int(np.clip(len(scores) // FEWEST_ERRORS, 1, len(names)))
    parts = np.array_split(np.argsort(volatility, kind="stable"), count)
    quantiles = floats(
        [np.interp(LEVELS, midpoints(len(part)), np.sort(scores[part])) for part in parts]
    )
    if unbiased:
        quantiles = WIDENING * (quantiles - quantiles.mean(axis=1, keepdims=True))
    return Bands(
        floats([np.median(volatility[part]) for part in parts]),
        quantiles,
        tuple(names[int(place * len(names))] for place in midpoints(count)),
        len(parts[-1]),
    )
