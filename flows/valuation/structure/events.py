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
EVENT_PART = ["event", "labels", "origin_month"]
MEASURES = ("paid", "reported")
TIMING = ("unpaid_event", "waiting_event")  # the second over the first is the months until payment


def develop_events(own: pl.DataFrame, others: pl.DataFrame, valued: date) -> pl.DataFrame | None:
    """Return each event's age in months, ultimates and variance, or None if these are not events.

    `own` are a cut's moves, with a column that names the `event`. `others` are the rest of its
    line's. Both have `paid` and `reported` for the cut's components.
    """
    events = _dated(own)
    near = own.filter(pl.col("reported_count") > 0).join(events, "event")
    near = near.filter((pl.col("loss_day") - pl.col("day")).abs() <= LONGEST_DAYS / 2)
    if (
        not events.height
        or (events["claims"] < FEWEST_CLAIMS).all()
        or near["reported_count"].sum() < 0.9 * float(events["claims"].sum())
        or not gives_a_pattern(others)
    ):
        return None
    return developed(own, others, valued).drop("event", "labels", "paid", "reported")


def gives_a_pattern(moves: pl.DataFrame) -> bool:
    return moves["origin_month"].n_unique() >= FEWEST_MONTHS


def developed(own: pl.DataFrame, others: pl.DataFrame, valued: date) -> pl.DataFrame:
    """Return a row for each event, class of claims and month of loss, in that order."""
    sums = event_sums(own).join(_dated(own), "event", maintain_order="left")
    months = ((valued - date(1970, 1, 1)).days + 0.5 - sums["day"]) / DAYS_A_MONTH
    found = {}
    patterns = {m: LagPattern.of(by_lag(others, m, month_number(valued))) for m in MEASURES}
    for measure, pattern in patterns.items():
        pairs = [pattern.develop(*each) for each in zip(sums[measure], months, strict=True)]
        found[f"{measure}_event"], found["event_variance"] = map(
            pl.Series, zip(*pairs, strict=True)
        )
    ahead = zip(*map(patterns["paid"].still_to_come, months), strict=True)
    for name, shares in zip(TIMING, ahead, strict=True):
        found[name] = found["reported_event"].abs() * pl.Series(shares)
    return sums.select(*EVENT_PART, "paid", "reported", months=months, **found)


def event_sums(moves: pl.DataFrame) -> pl.DataFrame:
    return moves.group_by(EVENT_PART).agg(pl.sum("paid", "reported")).sort(EVENT_PART)


def _dated(moves: pl.DataFrame) -> pl.DataFrame:
    return (
        moves.filter(pl.col("reported_count") > 0)
        .group_by("event")
        .agg(
            claims=pl.sum("reported_count"),
            day=pl.col("loss_day").repeat_by("reported_count").explode().median(),
        )
    )


def by_lag(moves: pl.DataFrame, measure: str, last: int) -> Floats:
    """Return the cumulative triangle of months of loss and months since."""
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
            if name in (*TIMING, "event_variance", *(f"{m}_event" for m in batch.triangles)):
                values = beside.setdefault(name, np.full(batch.premium.shape, np.nan))
                values[row] = np.bincount(places, own[name].to_numpy(), len(batch.origins))
    return replace(batch, beside=beside)
