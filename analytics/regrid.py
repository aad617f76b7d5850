"""Chooses the ages at which a triangle with unevenly spaced valuations gives its factors.

Year-end history followed by a quarter-end diagonal is the usual case: no origin has been seen at
both 15 and 24 months, so the factors come from the year ends. Origins and valuations are month
numbers.
"""

import numpy as np

from analytics.arrays import Floats, Ints, divide


def factor_ages(ages: Ints, valuations: Ints, origins: Ints, origin_months: int) -> Ints | None:
    """Return those of `ages` that make the finest whole triangle.

    Return None if no such ages exist, as when the valuations lie further apart than the origins.
    """
    gaps = np.diff(valuations)
    if len(gaps) == 0 or (np.ptp(gaps) == 0 and origin_months % gaps[0] == 0):
        return ages
    elapsed = valuations - origins[0] + 1
    if (lattice := _lattice(elapsed, origin_months)) is None:
        return None
    step, phase = lattice
    dates = origins[:, None] + ages - 1
    due = (dates >= valuations[0]) & (dates <= valuations[-1])
    filled = 2 * np.isin(dates, valuations).sum(axis=0) > due.sum(axis=0)
    if filled.all() and 2 * np.diff(ages).min(initial=step) > step:
        return ages  # a column at an odd age is a column like any other
    chosen = ages[ages % step == phase]
    return chosen if len(chosen) > 1 else None


def _lattice(elapsed: Ints, origin_months: int) -> tuple[int, int] | None:
    """Find the shortest step between valuations at which none is missing, and its offset.

    An offset that puts the valuations at the ends of periods is tried first.
    """
    for step in [each for each in range(1, origin_months + 1) if origin_months % each == 0]:
        for phase in dict.fromkeys([0, int(elapsed[-1]) % step, *range(step)]):
            dates = np.arange(elapsed[0], elapsed[-1] + 1)
            dates = dates[dates % step == phase]
            if len(dates) > 1 and np.isin(dates, elapsed).all():
                return step, phase
    phase = int(np.bincount(elapsed % origin_months).argmax())
    successive = np.diff(elapsed[elapsed % origin_months == phase]) == origin_months
    return (origin_months, phase) if 2 * successive.sum() >= max(len(successive), 1) else None


def bridged(cells: Floats, ages: Ints, grid: Ints, origin_months: int) -> tuple[Floats, bool]:
    """Return the cells at the `grid`'s ages, and whether any had to be interpolated.

    A cell is interpolated only if its origin was seen at a nearby odd age instead, and a link would
    have no ratio without it.
    """
    on_grid = np.isin(ages, grid)
    kept = cells[..., on_grid]
    bare = np.isnan(kept[..., 1:] + kept[..., :-1]).all(axis=1, keepdims=True)
    needed = np.pad(bare, [(0, 0), (0, 0), (0, 1)]) | np.pad(bare, [(0, 0), (0, 0), (1, 0)])
    near = np.abs(ages[~on_grid, None] - grid) * 2 <= np.diff(grid).min()
    gaps = needed & np.isnan(kept) & (~np.isnan(cells[..., ~on_grid]) @ near)
    if not gaps.any():
        return kept, False
    filled = np.where(gaps, at_ages(cells, ages, grid, 0), kept)
    return filled, bool((gaps & ~np.isnan(filled)).any())


def even_ages(ages: Ints, valuations: Ints, first_origin: int, origin_months: int) -> Ints:
    """Return evenly spaced ages that keep the latest diagonal, for data to be interpolated."""
    gaps = np.diff(valuations)
    if len(gaps) == 0:
        return ages
    step = int(np.gcd(gaps.max(), origin_months))
    if step == np.gcd.reduce(gaps):
        return ages
    youngest = (valuations[-1] - first_origin) % step + 1  # so that the latest diagonal is kept
    return np.arange(youngest, max(ages[-1], youngest) + 1, step)


def at_ages(triangles: Floats, ages: Ints, wanted: Ints, origin_months: int) -> Floats:
    """Interpolate each origin in a straight line between its observed ages.

    Before a first observation that falls within the origin period, losses grow with the square
    of age: both the exposure earned and its average maturity grow in step with it.
    """
    result = np.full((*triangles.shape[:-1], len(wanted)), np.nan)
    for place in np.ndindex(triangles.shape[:-1]):
        seen = ~np.isnan(triangles[place])
        if seen.any():
            x, y = ages[seen], triangles[place][seen]
            result[place] = np.interp(wanted, x, y, left=np.nan, right=np.nan)
            if x[0] <= origin_months:
                early = wanted < x[0]
                result[place][early] = y[0] * (wanted[early] / x[0]) ** 2
    return result


def along_own_pattern(triangles: Floats, ages: Ints, wanted: Ints, longest_gap: int) -> Floats:
    """Fill each origin between its observed ages, at the pace that all the origins show.

    Accident quarters seen only at year ends have ratios from 3 to 15 months, 6 to 18, and so on.
    Chained back from the last ages, those give the pattern at every age.
    """
    result = np.full((*triangles.shape[:-1], len(wanted)), np.nan)
    for cells, filled in zip(triangles, result, strict=True):
        pattern, ultimates = np.ones(len(ages)), np.full(len(cells), np.nan)
        for place in reversed(range(len(ages))):
            both = ~np.isnan(cells[:, place] + ultimates)
            share = divide(cells[both, place].sum(), ultimates[both].sum())
            pattern[place] = share if share > 0 else pattern[min(place + 1, len(ages) - 1)]
            seen = ~np.isnan(cells[:, place])
            ultimates[seen] = cells[seen, place] / pattern[place]
        moved = np.abs(np.diff(pattern, prepend=0)).cumsum() + 1e-6 * ages
        paces = np.interp(wanted, np.append(0, ages), np.append(0, moved))
        for values, row in zip(cells, filled, strict=True):
            if (seen := ~np.isnan(values)).any():
                start = [0.0] * int(ages[seen][0] <= longest_gap)
                known = np.append(start, moved[seen]), np.append(start, values[seen])
                row[:] = np.interp(paces, *known, left=np.nan, right=np.nan)
    return result
