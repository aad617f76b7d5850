"""Finds the cuts whose losses are of events, and develops each event from its date."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from analytics.arrays import Floats
from analytics.events import LagPattern
from warehouse.periods import month_number
from warehouse.records.batch import Batch
from warehouse.records.keys import SegmentKey

LONGEST_DAYS = 31  # over which nine in ten of an event's claims occur
FEWEST_CLAIMS = 5  # of the largest event, so that a few single claims are not taken for events
FEWEST_MONTHS = 24  # of the line's other claims, to give a pattern
DAYS_A_MONTH = 365.25 / 12


def develop_events(own: pl.DataFrame, others: pl.DataFrame, valued: date) -> pl.DataFrame | None:
    """Return each event's age in months, ultimates and variance, or None if these are not events.

    `own` are a cut's moves, with a column that names the `event`. `others` are the rest of its
    line's. Both have `paid` and `reported` for the cut's components.
    """
    claims = own.filter(pl.col("reported_count") > 0)
    events = claims.group_by("event").agg(
        claims=pl.sum("reported_count"),
        day=pl.col("loss_day").repeat_by("reported_count").explode().median(),
    )
    near = claims.join(events, "event").filter(
        (pl.col("loss_day") - pl.col("day")).abs() <= LONGEST_DAYS / 2
    )
    if (
        not events.height
        or (events["claims"] < FEWEST_CLAIMS).all()
        or near["reported_count"].sum() < 0.9 * float(events["claims"].sum())
        or others["origin_month"].n_unique() < FEWEST_MONTHS
    ):
        return None
    sums = (
        own.group_by("event", "origin_month").agg(pl.sum("paid", "reported")).join(events, "event")
    )
    months = ((valued - date(1970, 1, 1)).days + 0.5 - sums["day"]) / DAYS_A_MONTH
    found = {}
    for measure in ("paid", "reported"):
        pattern = LagPattern.of(_by_lag(others, measure, month_number(valued)))
        developed = [pattern.develop(*each) for each in zip(sums[measure], months, strict=True)]
        found[f"{measure}_event"], found["event_variance"] = map(
            pl.Series, zip(*developed, strict=True)
        )
    return sums.select("origin_month", months=months, **found)


def _by_lag(moves: pl.DataFrame, measure: str, last: int) -> Floats:
    origins, months = moves["origin_month"].to_numpy(), moves["month"].to_numpy()
    count = last - origins.min() + 1
    cells = np.zeros((count, count))
    places = origins - origins.min(), np.maximum(months - origins, 0)
    np.add.at(cells, places, moves[measure].to_numpy())
    return np.where(np.add.outer(range(count), range(count)) < count, cells.cumsum(axis=1), np.nan)


def with_events(batch: Batch, events: Mapping[SegmentKey, pl.DataFrame]) -> Batch:
    """Put the developed events of any of a batch's segments beside its triangles."""
    beside: dict[str, Floats] = {}
    for row, segment in enumerate(batch.segments):
        if (own := events.get(segment.key)) is None:
            continue
        places = np.searchsorted(batch.origin_numbers, own["origin_month"].to_numpy(), "right") - 1
        for name in own.columns[2:]:
            if name.removesuffix("_event") in (*batch.triangles, "event_variance"):
                values = beside.setdefault(name, np.full(batch.premium.shape, np.nan))
                values[row] = np.bincount(places, own[name].to_numpy(), len(batch.origins))
    return replace(batch, beside=beside)
