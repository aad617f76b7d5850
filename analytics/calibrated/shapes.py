"""Gives the distribution of a book's error, from the past errors of books like it.

    S1  error = 20 * tanh((outcome - centre) / (h * scale) / 20)

The label is that of docs/methods/calibrated.md, and h is from H1. Past errors are sorted into bands
by their books' volatility, which is ln(scale / size). Books whose payments flow steadily enough
have one set of bands, and books that are often still have another.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats
from analytics.calibrated.evidence import STILL_FROM, Signals
from analytics.distributions import midpoints

FLOWING = ("steady", "steady", "middling", "volatile", "volatile")  # by rising volatility
STILL = ("lumpy", "lumpy", "dormant")

# These were chosen by judgment, with the Schedule P back-test in view.
FEWEST_ERRORS = 100  # there are fewer bands if each would hold fewer errors than this
LARGEST_ERROR = 20  # S1: errors are eased toward this many scales, so that no freak sets a mean
WIDENING = 1.05  # allows for errors that the formula was fitted to, from few independent years

# These are numerical guards.
LEVELS = midpoints(2000)  # the probabilities at which each band's quantiles are held
NEGLIGIBLE_SIZE = 1e-6  # a book with less than this many years' losses to pay is not fitted to
LEAST_RELATIVE_SCALE, MOST_RELATIVE_SCALE = 1e-3, 100  # the range that scale / size is held to


@dataclass(frozen=True)
class Bands:
    """Holds past errors in bands of equal count, in order of their books' volatility."""

    volatilities: Floats  # (bands,): the median of each
    quantiles: Floats  # (bands, LEVELS)
    names: tuple[str, ...]
    errors: int  # the number in each band

    def place(self, volatility: Floats) -> Floats:
        """Return where a volatility falls among the bands, as a fractional index."""
        return floats(np.interp(volatility, self.volatilities, np.arange(len(self.names))))

    def shape(self, volatility: Floats) -> Floats:
        """Interpolate between the two nearest bands' quantiles, (..., LEVELS)."""
        apart = np.abs(self.place(volatility)[..., None] - np.arange(len(self.names)))
        return floats(np.maximum(1 - apart, 0) @ self.quantiles)


@dataclass(frozen=True)
class Shapes:
    """Holds both sets of bands, and blends them so that a range never jumps as a book changes."""

    flowing: Bands
    still: Bands

    def shape(self, signals: Signals, scale: Floats) -> Floats:
        """Return the quantiles of the error, in scales, (..., LEVELS).

        The still bands' weight rises from 0 at half of `STILL_FROM` to 1 at one and a half times
        it.
        """
        volatility = _volatility(signals, scale)
        still = np.clip(signals.stillness / STILL_FROM - 0.5, 0, 1)[..., None]
        flowing, lumpy = self.flowing.shape(volatility), self.still.shape(volatility)
        return floats(flowing + still * (lumpy - flowing))

    def nearest(self, signals: Signals, scale: Floats) -> tuple[str, int]:
        """Return the name of the band nearest to one book, and the number of errors in it."""
        bands = self.still if signals.stillness > STILL_FROM else self.flowing
        return bands.names[int(np.rint(bands.place(_volatility(signals, scale))))], bands.errors


def flows(signals: Signals) -> Bools:
    """Pick the books that pay regularly. The others would drive a fitted scale to zero."""
    has_reserve = signals.size > NEGLIGIBLE_SIZE * signals.year
    return np.asarray((signals.stillness <= STILL_FROM) & has_reserve)


def learn_shapes(signals: Signals, scale: Floats, errors: Floats, *, unbiased: bool) -> Shapes:
    """S1: Sort past errors into bands.

    With `unbiased`, each band of flowing books is moved to a mean of zero and then widened.
    """
    scores = LARGEST_ERROR * np.tanh(errors / scale / LARGEST_ERROR)
    volatility, still = _volatility(signals, scale), signals.stillness > STILL_FROM
    flowing = _bands(volatility[~still], scores[~still], FLOWING, unbiased)
    if still.sum() < FEWEST_ERRORS:
        return Shapes(flowing, _bands(volatility, scores, STILL[:1], unbiased=False))
    return Shapes(flowing, _bands(volatility[still], scores[still], STILL, unbiased=False))


def _volatility(signals: Signals, scale: Floats) -> Floats:
    relative = np.nan_to_num(divide(scale, signals.size), nan=MOST_RELATIVE_SCALE)
    return floats(np.log(np.clip(relative, LEAST_RELATIVE_SCALE, MOST_RELATIVE_SCALE)))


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
