"""The error that a line's companies share, and the part of it that the reserving cycle foretells.

The cycle is read from Underwood and Zhu's error ratio: how far the line's recent accident years
have moved from their first booking.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, Ints, floats, latest
from analytics.calibrated.hindsight import Reference

RECENT_YEARS = 3
FEWEST_COMPANIES = 10  # in a line and year, for its median error to count
LARGEST_MOVE = 0.5  # of one company's log error ratio


@dataclass(frozen=True)
class SharedError:
    """In scales."""

    sd: float
    shifts: dict[int, float]  # its expected value now, by line


def position(reference: Reference, line: int, year: int) -> float:
    """The mean log error ratio of the years before the newest; NaN where there is none to read."""
    booked = reference.book(line, year, year).triangles.get("booked")
    if booked is None:
        return np.nan
    recent = booked[:, -RECENT_YEARS - 1 : -1]
    first, last = recent[..., 0].sum(axis=1), latest(recent).sum(axis=1)
    used = (first > 0) & (last > 0)
    moves = np.clip(np.log(last[used] / first[used]), -LARGEST_MOVE, LARGEST_MOVE)
    return float(np.average(moves, weights=np.sqrt(first[used]))) if used.any() else np.nan


def shared_error(
    reference: Reference, now: int, scores: Floats, year: Ints, line: Ints
) -> SharedError:
    """From past errors in scales. The cycle can only push them the way that it points."""
    keys, cohort, counts = np.unique(
        np.column_stack([line, year]), axis=0, return_inverse=True, return_counts=True
    )
    used = np.flatnonzero(counts >= FEWEST_COMPANIES)
    shifts = dict.fromkeys(map(int, np.unique(reference.lines)), 0.0)
    if len(used) == 0:
        return SharedError(0.0, shifts)
    medians = floats([np.median(scores[cohort == each]) for each in used])
    positions = floats([position(reference, *keys[each]) for each in used])
    is_current = now == reference.newest_origin(now)  # older data say nothing of today's cycle
    if is_current and np.ptp(positions) > 0:
        slope = max(np.polyfit(positions, medians, 1, w=np.sqrt(counts[used]))[0], 0)
        usual = np.average(positions, weights=counts[used])
        for each in shifts:
            shifts[each] = float(np.nan_to_num(slope * (position(reference, each, now) - usual)))
    return SharedError(float(np.sqrt(np.mean(medians**2))), shifts)
