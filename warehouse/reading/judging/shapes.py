"""The shapes that a segment cannot have."""

import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import GRAIN_PLURALS
from warehouse.reading.block import SEGMENT
from warehouse.reading.sheet import ROW

MOST_PERIODS = 1_200  # origins, and ages, in a segment


def refuse_odd_shapes(cells: pl.DataFrame) -> None:
    shapes = cells.group_by(SEGMENT, maintain_order=True).agg(
        pl.col("place", ROW).last(),
        grains=pl.col("origin_months").unique().sort(),
        aligned=(pl.col("start") % pl.col("origin_months")).n_unique() == 1,
        periods=pl.max_horizontal(pl.col("start").n_unique(), pl.col("age_months").n_unique()),
    )
    for company, line, place, row, grains, aligned, periods in shapes.iter_rows():
        if len(grains) > 1 or not aligned:
            kinds = " and ".join(f"{GRAIN_PLURALS[grain]}" for grain in grains)
            raise ReservingError(
                f"{place} {row}: the origins of {company}/{line} are {kinds} that overlap. Give "
                "each kind a --line of its own."
            )
        if periods > MOST_PERIODS:
            raise ReservingError(
                f"{place} {row}: {company}/{line} has {periods:,} origins or ages; the limit is "
                f"{MOST_PERIODS:,}. Use a coarser grain."
            )
