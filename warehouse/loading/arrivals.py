"""Describes how a file of transactions joins the stored history, and what is doubtful in that."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from warehouse.loading.history import (
    History,
    Overlap,
    by_segment,
)
from warehouse.loading.overlap import Period
from warehouse.loading.summary import Remarks, figure
from warehouse.periods import month_number, month_start
from warehouse.session import Session
from warehouse.sql_files import sql_file

DAY = timedelta(1)
# Months are taken to be missing if the file has under this share of the transactions that its later
# months would have had in them, and if that many could not be absent by chance.
SILENT_SHARE, FEWEST_EXPECTED = 0.1, 20


@dataclass(frozen=True)
class Arrival:
    """Says how the file joins one segment."""

    segment_id: int
    history: History | None
    replaces: Period | None
    goes_on: bool  # past the last stored valuation

    @property
    def is_from_the_start(self) -> bool:
        return self.history is None or bool(self.replaces and self.replaces.is_whole_history)

    @property
    def opens_on(self) -> date | None:
        """Return the first day of the file's period, or None if rows go by their own dates."""
        if self.history is None or self.is_from_the_start:
            return None
        return self.replaces.first if self.replaces else self.late_rows_count_on

    @property
    def late_rows_count_on(self) -> date | None:
        if self.history is None or self.is_from_the_start:
            return None
        if self.goes_on:
            return self.history.stored_to + DAY
        return self.replaces.first if self.replaces else self.history.opens_on

    @property
    def rests_on_history(self) -> bool:
        if self.history is None or self.replaces is None:
            return self.history is not None
        return not self.is_from_the_start or self.replaces.last < self.history.stored_to


def describe(
    rows: pl.DataFrame, arrivals: Sequence[Arrival], overlaps: Sequence[Overlap], remarks: Remarks
) -> None:
    """Say how the file joined the stored history."""
    periods = {each.segment_id: each.replaces for each in arrivals if each.replaces}
    for period in dict.fromkeys(periods.values()):
        own = [each for each in overlaps if periods.get(each.history.segment_id) == period]
        dropped = sum(
            count
            for each in own
            for month, count in (each.stored - each.repeated).items()
            if month in period.months
        )
        lacks = f", and lacks {dropped:,} of those transactions" if dropped else ""
        remarks.facts.append(f"history: the file replaces what was stored {period}{lacks}")
    if any(each.history and not each.replaces for each in arrivals):
        remarks.facts.append("history: the file is added to what was stored")
    late = rows.filter(pl.col("dated") < pl.col("counted_from"), ~pl.col("is_replacing"))
    if late.height:
        remarks.facts.append(
            f"late postings: {counted(late)} are back-dated, and count from "
            f"{late.select(pl.col('counted_from').max()).item()}"
        )
    checked_from = {
        each.history.segment_id: each.history.balances_only[-1]
        for each in overlaps
        if each.history.balances_only
    }
    if (unchecked := late.filter(pl.col("dated") <= by_segment(checked_from))).height:
        remarks.warn(
            f"{counted(unchecked)} are dated in periods of which only balances are stored, so it "
            "could not be checked that they are new. Tie paid to date to the ledger."
        )


def warn_of_gap(rows: pl.DataFrame, arrivals: Sequence[Arrival], remarks: Remarks) -> None:
    """A book that is all but silent just after its stored history has missed a file."""
    stored_to = {
        each.segment_id: each.history.stored_to
        for each in arrivals
        if each.history and not each.replaces
    }
    days = rows.filter(pl.col("dated") > by_segment(stored_to))["dated"]
    if days.is_empty():
        return
    last_stored = max(stored_to.values())
    months = (days.dt.year() * 12 + days.dt.month() - 1).to_numpy() - month_number(
        last_stored + DAY
    )
    counts = np.bincount(months[months >= 0])
    for silent in range(len(counts) - 1, 0, -1):
        usual = counts[silent:].mean()
        if counts[:silent].max() < SILENT_SHARE * usual and usual * silent >= FEWEST_EXPECTED:
            starts = month_start(month_number(last_stored + DAY) + silent)
            remarks.warn(
                f"The stored history stops at {last_stored}, and the file has few or no "
                f"transactions until {starts}. If a file was missed, unload this one and load that "
                "first."
            )
            return


def warn_of_lookalikes(rows: pl.DataFrame, remarks: Remarks) -> None:
    """A row that is added beside a stored one of its claim and date may be its correction."""
    alike = rows.filter(pl.col("stored_on").is_not_null(), ~pl.col("is_replacing"))
    if alike.height:
        remarks.warn(
            f"{counted(alike)} have the claim and date of a stored transaction but another "
            f"amount, and were added to it. The first is in row {alike['row'][0]}. If they are "
            "corrections, unload this file and load the whole corrected period in its place."
        )


def warn_of_moved_claims(session: Session, load_id: int, remarks: Remarks) -> None:
    """A claim that is recoded to another line would leave its history, and its reserve, behind."""
    if not session.rows("from core.transaction_loads where load_id < ? limit 1", [load_id]):
        return
    moved = session.rows(sql_file("staging", "moved_claims").text, {"load_id": load_id})
    for count, claim, before, now in moved:
        remarks.warn(
            f"{count:,} claims of {now}, such as {claim}, are stored under {before} with the same "
            "number and date of loss. Each now counts as two claims, and keeps its earlier "
            f"payments and case reserve in {before}. If they were recoded, load the whole history "
            "again under the new codes."
        )


def counted(rows: pl.DataFrame) -> str:
    return f"{rows.height:,} transactions, paying {figure(float(rows['paid'].sum()))},"
