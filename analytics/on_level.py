"""Brings earned premium to today's rates, by the parallelogram method. Times are in years."""

import numpy as np

from analytics.arrays import Floats, floats


def on_level_factors(
    starts: Floats, ends: Floats, changes: list[tuple[float, float, bool]], term: float
) -> Floats:
    """Return today's rate level over each period's average earned level.

    Policies have one `term` and are written evenly. Each change gives its time, its size, and
    whether it also applies to the policies in force.
    """
    at_once = [(time, size) for time, size, in_force in changes if in_force]
    written = sorted((time, size) for time, size, in_force in changes if not in_force)
    # Changes to policies in force cut a period into pieces, each at one level of them.
    cuts = np.clip(floats([-np.inf, *sorted(t for t, _ in at_once), np.inf])[:, None], starts, ends)
    levels = np.cumprod([1, *(1 + size for _, size in sorted(at_once))])
    earned, level = np.diff(cuts, axis=0), 1.0
    for time, size in written:
        after = (
            (np.maximum(cuts - time, 0) ** 2 - np.maximum(cuts - time - term, 0) ** 2) / 2 / term
        )
        earned, level = earned + level * size * np.diff(after, axis=0), level * (1 + size)
    return floats(level * levels[-1] * (ends - starts) / (levels @ earned))
