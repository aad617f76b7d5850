"""Compares a file of transactions with what is stored of its segments."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from warehouse.session import Session
from warehouse.sql_files import sql_file

BEGINNING = date.min  # stands for the valuation before a segment's first


@dataclass(frozen=True)
class History:
    """How one segment's claims are stored."""

    segment_id: int
    name: str
    valuations: list[date]
    balances_only: list[date]  # the valuations whose transactions are not stored
    case_form: str | None  # of the latest file: "change", "balance" or "reported"
    opens_on: date | None  # the start of the stored file's period in which the new file ends

    @property
    def stored_to(self) -> date:
        return self.valuations[-1]

    def valuation_before(self, day: date) -> date:
        place = bisect_left(self.valuations, day)
        return self.valuations[place - 1] if place else BEGINNING

    def valuation_from(self, day: date) -> date:
        """Return the first valuation on or after `day`, or `day` itself if there is none."""
        return next((each for each in self.valuations if each >= day), day)


@dataclass(frozen=True)
class Overlap:
    """What a file's rows for one segment have in common with its history.

    The two counters go by the number of the month in which a stored transaction counts.
    """

    history: History
    rows: int
    first_day: date
    back_dated: int  # rows dated on or before the last stored valuation
    among_stored: int = 0  # those of them that are not after the last stored transaction
    exact: int = 0  # rows that are stored already, to the cent
    stored: Counter[int] = field(default_factory=Counter)
    repeated: Counter[int] = field(default_factory=Counter)  # given again, or corrected
    share_met: float = 0  # of the stored claims, that the back-dated rows name
    first_met: date | None = None  # when the earliest of those claims first moved


def stored_histories(session: Session, rows: pl.DataFrame, last_day: date) -> dict[int, History]:
    given = {"ids": rows["segment_id"].unique().to_list(), "last_day": last_day}
    found = session.rows(sql_file("staging", "claim_histories").text, given)
    return {row[0]: History(*row) for row in found}


def compare(
    session: Session, rows: pl.DataFrame, histories: dict[int, History], last_day: date
) -> tuple[pl.DataFrame, list[Overlap]]:
    """Return the rows, each with the stored transaction that it matches, and each overlap.

    The rows gain `is_exact`, `stored_from` and `stored_on`, which are null where none matches.
    """
    stored_to = {key: history.stored_to for key, history in histories.items()}
    is_back_dated = pl.col("dated") <= by_segment(stored_to)
    offered = rows.filter(is_back_dated).select(
        "place", "segment_id", "claim_id", "dated", "paid", "case", "reported"
    )
    with session.registered("offered", offered):
        matches = session.frame(sql_file("staging", "transaction_matches").text)
        met = session.rows(sql_file("staging", "claims_met").text, {"last_day": last_day})
    rows = rows.join(
        matches.cast({"place": rows["place"].dtype}), "place", "left", maintain_order="left"
    )
    months = session.frame(
        """
        select segment_id, year(counted_on) * 12 + month(counted_on) - 1 as month,
            count(*) as stored, max(dated) as last_dated
        from core.standing_transactions where list_contains(?, segment_id) group by all
        """,
        [list(histories)],
    )
    claims = {key: (share, first) for key, share, first in met}
    overlaps = []
    for (key,), own in rows.group_by("segment_id", maintain_order=True):
        if history := histories.get(key):
            overlaps.append(
                _overlap(history, own, months.filter(segment_id=key), *claims.get(key, (0, None)))
            )
    return rows, overlaps


def by_segment(days: dict[int, date] | dict[int, date | None]) -> pl.Expr:
    """Return each row's segment's day, or null for a segment that has none."""
    return pl.col("segment_id").replace_strict(days, default=None, return_dtype=pl.Date)


def _overlap(
    history: History,
    rows: pl.DataFrame,
    months: pl.DataFrame,
    share_met: float,
    first_met: date | None,
) -> Overlap:
    last_stored = max([*months["last_dated"], *history.balances_only], default=history.stored_to)
    matched_on = rows["stored_on"].drop_nulls()
    matched_in = matched_on.dt.year() * 12 + matched_on.dt.month() - 1
    return Overlap(
        history,
        rows.height,
        rows.select(pl.col("dated").min()).item(),
        back_dated=int((rows["dated"] <= history.stored_to).sum()),
        among_stored=int((rows["dated"] <= min(last_stored, history.stored_to)).sum()),
        exact=int(rows["is_exact"].sum()),
        stored=Counter(dict(months["month", "stored"].rows())),
        repeated=Counter(dict(matched_in.value_counts().rows())),
        share_met=share_met,
        first_met=first_met,
    )
