"""Decides whether a file of transactions continues its segments' history or replaces some of it.

A wrong guess either erases payments or counts them twice, so what is not plain is refused.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from warehouse.errors import ReservingError
from warehouse.loading.history import BEGINNING, Overlap
from warehouse.periods import month_end, month_number, month_start
from warehouse.reading.advice import Cure, Refusal

# A file that continues the history has at most this share of back-dated rows. The share is lower
# where only balances are stored, since rows that were loaded before cannot then be recognised.
LATE_SHARE, UNCHECKED_LATE_SHARE = 1 / 3, 0.1
HANDFUL = 5  # so few back-dated rows may be up to half of a small file
HISTORY_SHARE = 0.5  # of the stored rows or claims, that the history given again must hold
PERIOD_SHARE = 0.8  # of the stored rows, that a corrected period must hold
STRAY_ROWS = 2  # that a correction of a small period may drop, whatever their share


@dataclass(frozen=True)
class Period:
    """The days, both included, whose stored transactions a file replaces."""

    first: date
    last: date

    @property
    def is_whole_history(self) -> bool:
        return self.first == BEGINNING

    @property
    def months(self) -> range:
        return range(month_number(self.first), month_number(self.last) + 1)

    def __str__(self) -> str:
        start = "the start" if self.is_whole_history else self.first
        return f"from {start} to {self.last}"


@dataclass(frozen=True)
class Extent:
    """How far a file runs."""

    top: str  # its name and first row, for messages
    last_day: date  # --valuation, or else its latest transaction's date
    complete_to: date  # the month end to which it is taken as complete
    is_dated: bool  # by --valuation


def replaced_periods(
    overlaps: Sequence[Overlap], extent: Extent, told: Literal["add", "replace"] | None
) -> dict[int, Period]:
    """Return, by segment id, the period that the file replaces. It is added to the others."""
    whole = [each for each in overlaps if _is_whole_history(each, extent)]
    if told == "add":
        _refuse_unchecked_repeats(whole, extent)
        return {}
    rest = [each for each in overlaps if each not in whole]
    periods = {each.history.segment_id: _from_the_start(each, extent) for each in whole}
    if not any(each.back_dated for each in rest):
        return periods
    period = _corrected_period(rest, extent)
    if told is None:
        shares_rows = any(each.exact for each in rest)
        if period is None and not shares_rows and _continues(rest):
            return periods
        if period is None or (_goes_on(rest, extent) and not shares_rows):
            raise _unclear(rest, extent, period)
    return periods | _to_replace(rest, extent, period)


def _is_whole_history(overlap: Overlap, extent: Extent) -> bool:
    """Say whether the file gives most of what is stored, and each of its claims from the start."""
    if not overlap.back_dated or not _starts_with_its_claims(overlap):
        return False
    could_be_late_postings = not overlap.exact and _continues([overlap])
    if overlap.history.balances_only:
        return overlap.share_met >= HISTORY_SHARE and not could_be_late_postings
    months = _from_the_start(overlap, extent).months
    repeated, stored = _within(overlap.repeated, months), _within(overlap.stored, months)
    return repeated >= max(HISTORY_SHARE * stored, 1) and not could_be_late_postings


def _starts_with_its_claims(overlap: Overlap) -> bool:
    met = overlap.first_met
    return met is None or month_number(overlap.first_day) <= month_number(met)


def _from_the_start(overlap: Overlap, extent: Extent) -> Period:
    """The history runs to the date that the file is complete to, but not into a later period."""
    if extent.last_day > overlap.history.stored_to:
        return Period(BEGINNING, extent.complete_to)
    return Period(
        BEGINNING, min(extent.complete_to, overlap.history.valuation_from(extent.last_day))
    )


def _continues(overlaps: Sequence[Overlap]) -> bool:
    """Say whether all but a few late postings are dated after what is stored."""
    late, rows = sum(each.among_stored for each in overlaps), sum(each.rows for each in overlaps)
    is_unchecked = any(each.history.balances_only and each.among_stored for each in overlaps)
    share = UNCHECKED_LATE_SHARE if is_unchecked else LATE_SHARE
    return late <= max(share * rows, min(HANDFUL, rows / 2))


def _goes_on(overlaps: Sequence[Overlap], extent: Extent) -> bool:
    return all(extent.last_day > each.history.stored_to for each in overlaps)


def _corrected_period(overlaps: Sequence[Overlap], extent: Extent) -> Period | None:
    """Return the months whose stored transactions the file gives again, if it gives most."""
    stored = sum((each.stored for each in overlaps), Counter[int]())
    repeated = sum((each.repeated for each in overlaps), Counter[int]())
    last = month_number(extent.last_day)
    given = [month for month in repeated if month <= last and 2 * repeated[month] >= stored[month]]
    if not given:
        return None
    period, goes_on = Period(month_start(min(given)), month_end(last)), _goes_on(overlaps, extent)
    found = _within(repeated, period.months)
    strays = 0 if goes_on else min(STRAY_ROWS, found)
    missing = _within(stored, period.months) - found
    if missing > max((1 - PERIOD_SHARE) * (found + missing), strays):
        return None
    # A correction may have dropped the only rows of its period's first or last month.
    histories = [each.history for each in overlaps]
    before = max(each.valuation_before(period.first) for each in histories)
    end = period.last if extent.is_dated else min(h.valuation_from(period.last) for h in histories)
    wider = Period(period.first if before == BEGINNING else before + timedelta(1), end)
    is_stray = _within(stored, wider.months) - _within(stored, period.months) <= strays
    return wider if is_stray else period


def _to_replace(
    overlaps: Sequence[Overlap], extent: Extent, corrected: Period | None
) -> dict[int, Period]:
    """Where no corrected period is recognised, the file replaces all from its first month."""
    periods = {}
    for each in overlaps:
        history = each.history
        period = corrected or Period(
            each.first_day.replace(day=1), month_end(month_number(extent.last_day))
        )
        holds_most = 2 * _within(each.stored, period.months) > each.stored.total()
        if not corrected and _starts_with_its_claims(each) and holds_most:
            period = _from_the_start(each, extent)
        if history.valuation_from(period.first) in history.balances_only:
            before = history.valuation_before(period.first)  # balances cannot be split
            period = Period(before if before == BEGINNING else before + timedelta(1), period.last)
        if period.first <= history.stored_to:
            periods[history.segment_id] = period
    return periods


def _within(counts: Counter[int], months: range) -> int:
    return sum(count for month, count in counts.items() if month in months)


def _unclear(overlaps: Sequence[Overlap], extent: Extent, corrected: Period | None) -> Refusal:
    back_dated = sum(each.back_dated for each in overlaps)
    rows, exact = sum(each.rows for each in overlaps), sum(each.exact for each in overlaps)
    most = max(overlaps, key=lambda each: each.back_dated)
    known = f"{exact:,} of them are loaded already" if exact else "none of them is loaded already"
    if any(each.history.balances_only for each in overlaps) and not exact:
        known = "only balances are stored, so it cannot be told whether they are loaded already"
    period = min(_to_replace(overlaps, extent, corrected).values(), key=lambda each: each.first)
    missed = (
        " If it is a quarter that was missed, unload the later files and load them all in order."
    ) * (not exact and month_number(extent.last_day) < month_number(most.history.stored_to))
    return Refusal(
        f"{extent.top}: {back_dated:,} of {rows:,} transactions are dated within the stored "
        f"history, which for {most.history.name} runs to {most.history.stored_to}, and {known}. "
        f"It is unclear whether the file adds to that history or corrects it.{missed}",
        Cure({"overlap": "add"}, "to add those that are not loaded already"),
        Cure({"overlap": "replace"}, f"to put the file in place of all that is stored {period}"),
    )


def _refuse_unchecked_repeats(whole: Sequence[Overlap], extent: Extent) -> None:
    for history in (each.history for each in whole if each.history.balances_only):
        raise ReservingError(
            f"{extent.top}: the file gives the history of {history.name} again. Up to "
            f"{history.balances_only[-1]} only balances are stored, so adding it would count its "
            "payments twice. Load it without overlap = add."
        )
