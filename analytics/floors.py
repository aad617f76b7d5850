"""Keeps a distribution of reserves above what can be recovered, and in line with its parts."""

import numpy as np

from analytics.arrays import Floats, divide, floats

FUTURE_RECOVERIES = 10  # a book may yet recover this many times what it has recovered so far


def least_reserves(paid: Floats, case_reserves: Floats) -> Floats:
    """Return the lowest reserve that each segment can turn out to need, (segments,).

    It is zero for a book whose paid losses, (segments, origins, ages), have never fallen and whose
    case reserves, (segments, origins), are not negative.
    """
    places = np.maximum.accumulate(np.where(np.isnan(paid), 0, np.arange(paid.shape[2])), axis=2)
    filled = np.nan_to_num(np.take_along_axis(paid, places, axis=2))
    falls = np.minimum(np.diff(filled, axis=2, prepend=0), 0).sum(axis=(1, 2))
    return floats(FUTURE_RECOVERIES * (falls + np.fmin(case_reserves, 0).sum(axis=1)))


def with_mean(draws: Floats, mean: Floats, floor: Floats) -> Floats:
    """Move (..., draws) to a `mean`, while holding any that would fall below `floor` at it.

    If the lowest k draws are held, the shift that gives the mean is linear. The true shift is the
    least of those, over all k. `mean` and `floor` are (...), and the mean is not below the floor.
    """
    mean, floor = mean[..., None], floor[..., None]
    moved = draws + (mean - draws.mean(axis=-1, keepdims=True))
    if (moved >= floor).all():
        return floats(moved)
    count, held = draws.shape[-1], np.arange(draws.shape[-1])
    free = np.cumsum(np.sort(moved)[..., ::-1], axis=-1)[..., ::-1]
    shifts = (count * mean - held * floor - free) / (count - held)
    return floats(np.maximum(moved + shifts.min(axis=-1, keepdims=True), floor))


def narrowed(draws: Floats, mean: float, floor: Floats) -> Floats:
    """Prepare draws to be moved down to a `mean`, so that the move does not pile them on the floor.

    They are scaled towards the floor, as far as a plain shift would take them below it.
    """
    below = (draws + (mean - draws.mean()) < floor - 1e-9 * abs(mean)).mean()
    if mean >= draws.mean() or not below:
        return draws
    return floats(floor + (draws - floor) * ((mean - floor) / (draws.mean() - floor)) ** below)


def adding_up(means: Floats, floors: Floats) -> Floats:
    """Raise any of the parts' `means` to its floor, at the expense of the others."""
    spare = np.maximum(means - floors, 0)
    if (means >= floors).all() or not spare.any():
        return means
    return floats(floors + spare * max((means - floors).sum(), 0) / spare.sum())


def no_wider_than_its_parts(whole: Floats, parts: Floats, floors: Floats) -> tuple[Floats, Floats]:
    """Make the sd of a total, (draws,), no more than the sum of those of its (parts, draws).

    The parts are stretched about their means. If their floors stop that, the total gives way.
    """
    stretch = float(divide(whole.std(), parts.std(axis=1).sum()))
    if whole.std() <= parts.std(axis=1).sum():
        return whole, parts
    if np.isfinite(stretch):
        parts = with_mean(parts * stretch, parts.mean(axis=1), floors)
    shrink = min(parts.std(axis=1).sum() / whole.std(), 1)
    return floats(whole.mean() + (whole - whole.mean()) * shrink), parts
