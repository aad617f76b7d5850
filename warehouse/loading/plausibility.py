"""Judges what a cure has read. The user's word would be taken, but a cure's is not."""

from datetime import date

import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import month_end, month_number
from warehouse.reading.advice import Cure
from warehouse.reading.block import IS_LOSS, SEGMENT, SERIES, VALUED
from warehouse.reading.source import Reading

MEASURE = (*SEGMENT, "measure")
STEP = pl.col("value").diff().over(SERIES)


class Implausible(ReservingError):
    """Says why a cure that loads is not offered all the same."""


def refuse_implausible(read: Reading, cure: Cure) -> None:
    if cure.options.get("valuation", date.min) > month_end(month_number(date.today())):
        raise Implausible("Nothing can be valued in the future.")
    if read.cells is not None and cure.options.get("incremental"):
        _refuse_rising_increments(read.cells.filter("incremental").sort("age_months"))
    if cure.is_guess and read.ledger is None:
        amount = pl.coalesce("reported", "paid", "case")
        sizes = [listing.rows.select(amount).to_series() for listing in read.listings]
        if read.cells is not None:
            losses = read.cells.filter(IS_LOSS).sort("age_months")
            _refuse_odd_triangles(losses)
            sizes.append(losses["value"])
        _refuse_trifles(pl.concat(sizes).drop_nulls())


def _refuse_rising_increments(moves: pl.DataFrame) -> None:
    steps = moves.with_columns(step=STEP).drop_nulls("step")
    counts = steps.group_by(MEASURE).agg(steps=pl.len(), falls=(pl.col("step") < 0).sum())
    rising = counts.filter(pl.col("steps") >= 6, pl.col("falls") * 20 < pl.col("steps"))
    if rising.height * 3 >= max(counts.height, 1):
        raise Implausible("Some of the amounts hardly ever fall, so they are no increments.")


def _refuse_odd_triangles(losses: pl.DataFrame) -> None:
    steps = losses.filter(~pl.col("incremental")).select(STEP).to_series().drop_nulls()
    if (steps > 0).sum() * 5 < len(steps):
        raise Implausible("The amounts seldom rise.")
    ends = losses.group_by(SERIES).agg(end=VALUED.max(), age=pl.max("age_months"))
    developing = ends.filter(pl.col("age") < pl.col("age").max().over(MEASURE))
    current = developing.filter(pl.col("end") == pl.col("end").max().over(MEASURE))
    if current.height * 2 < developing.height:
        raise Implausible("Most origins stop short of the latest diagonal.")


def _refuse_trifles(sizes: pl.Series) -> None:
    few_positive = (sizes > 0).sum() * 4 < len(sizes)
    few_whole_units = (sizes >= 1).sum() * 10 < len(sizes)
    if few_positive or few_whole_units or sizes.n_unique() < 3:
        raise Implausible("There are hardly any losses.")
