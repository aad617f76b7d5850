"""Decides which of a chainladder triangle's empty cells are zeros, and which are unknown.

chainladder stores both as NaN. Here the two differ: a zero is data, and an unknown cell is not.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats, Ints
from warehouse.reading.options import PARTS, LoadOptions
from warehouse.records.measures import VOLUMES

YEAR = 12  # months


@dataclass(frozen=True)
class Axes:
    """Holds where a triangle's cells lie in time, as month numbers."""

    starts: Ints  # of the origins, (origins, 1)
    valued: Ints  # of the cells, (origins, columns)
    latest: int  # of the triangle's valuation date

    @property
    def ages(self) -> Ints:
        return self.valued - self.starts + 1

    @property
    def inside(self) -> Bools:
        """Mark the cells that are valued after their origin began, and by the valuation date."""
        return np.asarray((self.ages > 0) & (self.valued <= self.latest))


def with_zeros(
    values: Floats, fields: list[str | None], axes: Axes, options: LoadOptions
) -> tuple[Floats, list[str]]:
    """Return the values with the zeros that chainladder dropped, and notes on what was decided.

    `values` are (segments, measures, origins, columns), and `fields` say how each measure is read.
    """
    has_value = ~np.isnan(values)
    has_any = np.asarray(has_value.any(axis=(1, 2, 3)))[:, None, None]  # by segment
    is_held = np.asarray(has_value.any(axis=(0, 1)))
    inside, notes = _extent(is_held, axes, options)
    is_observed = _observed_diagonals(is_held, axes, bool(options.incremental))
    cells, zeros, unknown = values.copy(), 0, 0
    for at, field in enumerate(fields):
        own, filled = has_value[:, at], np.where(has_value[:, at], values[:, at], 0)
        if options.incremental and field in (*PARTS, *VOLUMES):  # the reader takes them as totals
            filled = filled.cumsum(axis=2)
        if field is None or field in VOLUMES:  # a premium counts at whichever ages it is given
            known = own
        elif options.missing_as_zero:
            known = inside & np.ones_like(own)
        elif field in PARTS or options.kind == "schedule-p":
            # Case and bulk reserves are often zero, and a statement leaves no cell unreported.
            known = inside & is_observed & has_any
        elif options.incremental:
            known = inside & is_observed & own.any(axis=(1, 2), keepdims=True)
        else:
            known = inside & _known_totals(own, axes)
        cells[:, at] = np.where(known, filled, np.nan)
        if field is not None and field not in VOLUMES:
            zeros += int(np.count_nonzero(known & ~own))
            unknown += int(np.count_nonzero(~known & inside & is_observed))
    if zeros:
        notes.append(f"chainladder stores zero as empty. Empty cells read as zero: {zeros:,}.")
    if unknown:
        notes.append(
            f"Empty cells inside the triangle that were left unknown: {unknown:,}. Give "
            "missing_as_zero=True if they are zeros."
        )
    return cells, notes


def _extent(is_held: Bools, axes: Axes, options: LoadOptions) -> tuple[Bools, list[str]]:
    """Mark the cells of the triangle itself, as chainladder pads it with origins and ages."""
    inside = axes.inside
    if not options.incremental:
        inside &= axes.ages <= axes.ages[is_held].max()
    is_padding = inside & (axes.starts > axes.starts[is_held.any(axis=1)].max())
    if options.missing_as_zero or not is_padding.any():
        return inside, []
    note = (
        f"The latest origins have no value, so {is_padding.any(axis=1).sum()} of them were left "
        "out. Give missing_as_zero=True if they were written and have no losses yet."
    )
    return inside & ~is_padding, [note]


def _observed_diagonals(is_held: Bools, axes: Axes, incremental: bool) -> Bools:
    """Mark the cells of the latest diagonal, and of those on which anything has a value.

    The rest were not observed, as when a history of year ends goes on by quarters. But increments
    that begin within the first origin's first year are a whole history, which had a quiet start.
    """
    diagonals = np.union1d(axes.valued[is_held], axes.latest)
    is_whole = incremental and diagonals[0] - axes.starts.min() + 1 < YEAR
    return np.asarray(np.isin(axes.valued, diagonals) | (is_whole & (axes.valued < diagonals[0])))


def _known_totals(has_value: Bools, axes: Axes) -> Bools:
    """Mark a cumulative measure's values, and the zeros before each origin's first value.

    A total that goes blank is more often lacking than back at zero, so it stays unknown. So do the
    origins before a segment's first, and the diagonals on which the segment has no value at all.
    """
    has_begun = np.logical_or.accumulate(has_value, axis=2)
    is_written = np.logical_or.accumulate(has_value.any(axis=2), axis=1)[..., None]
    is_observed = np.array([np.isin(axes.valued, axes.valued[own]) for own in has_value])
    return np.asarray(has_value | (~has_begun & is_written & is_observed))
