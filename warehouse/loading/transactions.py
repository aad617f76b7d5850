"""Stores a file of transactions, and sums again the valuations that it bears on."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl

from warehouse.errors import ReservingError
from warehouse.loading.arrivals import (
    DAY,
    Arrival,
    counted,
    describe,
    warn_of_gap,
    warn_of_lookalikes,
    warn_of_moved_claims,
)
from warehouse.loading.balances import claim_states
from warehouse.loading.cells import record_bases
from warehouse.loading.history import (
    BEGINNING,
    History,
    Overlap,
    by_segment,
    compare,
    stored_histories,
)
from warehouse.loading.overlap import Extent, Period, replaced_periods
from warehouse.loading.summary import Remarks
from warehouse.periods import GRAINS, month_end, month_number
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.naming.listing import Listing
from warehouse.reading.options import LoadOptions
from warehouse.session import Session

_OPTIONAL = (
    *("report_date", "close_date", "counted_from"),
    *("paid", "case", "reported", "claim_limit", "closed", "component"),
)


def store_transactions(
    session: Session,
    load_id: int,
    listing: Listing,
    rows: pl.DataFrame,
    grain: int,
    options: LoadOptions,
    remarks: Remarks,
) -> None:
    """Store `rows`, which are the listing's with their segment ids, and each claim's balances."""
    rows = rows.with_row_index("place")
    last_day = options.valuation or rows.select(pl.col("dated").max()).item()
    histories = stored_histories(session, rows, last_day)
    step = GRAINS[options.development_grain] if options.development_grain else grain
    last = month_number(last_day)
    if not options.valuation:
        last = _last_month(rows, step, listing.year_end, list(histories.values()))
    top = f"{listing.place} {listing.rows['row'][0]}"
    extent = Extent(top, last_day, month_end(last), bool(options.valuation))
    first_origin = month_number(rows.select(pl.col("origin").min()).item())
    own_ends = [month_end(month) for month in range(last, first_origin - 1, -step)]

    overlaps: list[Overlap] = []
    ids = rows["segment_id"].unique().sort()
    if histories:
        rows, overlaps = compare(session, rows, histories, last_day)
    periods = replaced_periods(overlaps, extent, options.overlap)
    arrivals = []
    for key in ids:
        history = histories.get(key)
        goes_on = history is None or last_day > history.stored_to
        arrivals.append(Arrival(key, history, periods.get(key), goes_on))
    if not options.valuation and any(each.goes_on for each in arrivals):
        remarks.note(
            f"The transactions were taken as complete to {extent.complete_to}; --valuation sets "
            "the date."
        )
    case_form = _case_form(listing, histories, remarks)
    if histories:
        rows = _placed(rows, arrivals, remarks)
        describe(rows, arrivals, overlaps, remarks)
        warn_of_gap(rows, arrivals, remarks)
        warn_of_lookalikes(rows, remarks)
    _store_rows(session, load_id, rows, arrivals, case_form)
    warn_of_moved_claims(session, load_id, remarks)

    adds_diagonals = bool(options.valuation or options.development_grain)
    spans = _spans(rows, arrivals, own_ends, adds_diagonals, top)
    with session.registered("spans", spans):
        session.execute("create or replace temp table claim_valuations as from spans")
    if spans.height:
        moves = rows.with_columns(counted_on="dated")
        if histories:
            moves, case_form = _moves(session, top)
        states = claim_states(session, load_id, moves, case_is_balance=case_form == "balance")
        session.insert("core.claims", states)
    if resting := [each.segment_id for each in arrivals if each.rests_on_history]:
        record_bases(
            session,
            load_id,
            "select load_id from core.standing_spans where is_valuation "
            f"and segment_id in ({', '.join(map(str, resting))})",
        )
    session.execute(
        "insert into core.claim_spans "
        "select ?, segment_id, first_date, valuation_date, true from claim_valuations",
        [load_id],
    )


def _last_month(rows: pl.DataFrame, step: int, year_end: int, histories: Sequence[History]) -> int:
    """Return the end of the last transaction's period, unless a busy book stops well before it.

    A history that has lately been valued more often than `step` is taken to go on at that pace.
    """
    days = rows["dated"].unique().sort()
    is_busy = len(days) >= 10 or rows.height >= 50
    if histories:
        latest = max((each.valuations for each in histories), key=lambda dates: dates[-1])
        pace = np.gcd(step, month_number(latest[-1]) + 1 - year_end)
        step = int(pace) if pace >= 3 or is_busy else step
        if days[-1] > latest[-1]:  # late postings leave gaps that say nothing of the book's pace
            days = days.filter(days > latest[-1])
    month = month_number(days[-1])
    end = month + (year_end - 1 - month) % step
    gaps = np.diff(days.tail(50).to_numpy()).astype(int)
    stopped = is_busy and (month_end(end) - days[-1]).days > 3 * (gaps.max() if len(gaps) else 28)
    return month if stopped or end > month_number(date.today()) else end


def _case_form(listing: Listing, histories: dict[int, History], remarks: Remarks) -> str | None:
    """Return how the file gives case reserves: as "change", "balance" or "reported", if at all."""
    if listing.rows["reported"].count():
        return "reported"
    if not listing.rows["case"].count():
        return None
    if listing.case_is_balance is not None:
        return "balance" if listing.case_is_balance else "change"
    if (listing.rows["case"] < 0).any():
        form, reason = "change", "as some are negative"
    elif {each.case_form for each in histories.values()} == {"change"}:
        form, reason = "change", "like those before them"
    else:
        form, reason = "balance", "as none is negative"
    remarks.note(f"Case reserves were read as {form}s, {reason}; --case-reserves sets it.")
    return form


def _placed(rows: pl.DataFrame, arrivals: Sequence[Arrival], remarks: Remarks) -> pl.DataFrame:
    """Return the rows that are to be stored, each with the day from which it counts.

    A row that replaces a stored one counts when that one did. One that is stored outside the
    replaced period stays there, and is not counted again.
    """
    periods = {each.segment_id: each.replaces for each in arrivals if each.replaces}
    is_replacing = (
        pl.col("stored_on")
        .is_between(
            by_segment({key: period.first for key, period in periods.items()}),
            by_segment({key: period.last for key, period in periods.items()}),
        )
        .fill_null(False)
    )
    is_loaded = pl.col("is_exact").fill_null(False) & ~is_replacing
    if (loaded := rows.filter(is_loaded)).height:
        remarks.warn(
            f"{counted(loaded)} are loaded already, and were not counted again. The first is in "
            f"row {loaded['row'][0]}. If one is really a second, identical transaction, list it "
            "twice and give --overlap add."
        )
    opens_on = by_segment({each.segment_id: each.opens_on for each in arrivals})
    late_day = by_segment({each.segment_id: each.late_rows_count_on for each in arrivals})
    return rows.filter(~is_loaded).with_columns(
        is_replacing=is_replacing,
        counted_from=pl.when(is_replacing)
        .then("stored_from")
        .when(pl.col("dated") < opens_on)
        .then(late_day)
        .otherwise(opens_on),
    )


def _store_rows(
    session: Session,
    load_id: int,
    rows: pl.DataFrame,
    arrivals: Sequence[Arrival],
    case_form: str | None,
) -> None:
    held = [name for name in _OPTIONAL if name in rows and rows[name].count()]
    kept = ("segment_id", "place", "claim_id", "dated", *held)
    session.insert("core.transactions", rows.select(*kept, load_id=load_id, origin_date="origin"))
    joins = pl.DataFrame(
        [
            (each.segment_id, each.opens_on, *_ends_of(each.replaces), case_form)
            for each in arrivals
        ],
        {"segment_id": pl.Int32}
        | dict.fromkeys(["opens_on", "replaces_from", "replaces_to"], pl.Date)
        | {"case_form": pl.String},
        orient="row",
    )
    session.insert("core.transaction_loads", joins.with_columns(load_id=load_id))


def _ends_of(period: Period | None) -> tuple[date | None, date | None]:
    return (period.first, period.last) if period else (None, None)


def _spans(
    rows: pl.DataFrame,
    arrivals: Sequence[Arrival],
    own_ends: Sequence[date],
    adds_diagonals: bool,
    top: str,
) -> pl.DataFrame:
    """Return a row for each valuation to be summed, with the first day that it takes in.

    They run from the first stored period that the file changes to the last of the file's own.
    """
    counted_on = pl.max_horizontal("dated", "counted_from" if "counted_from" in rows else "dated")
    first_days = dict(rows.group_by("segment_id").agg(counted_on.min()).rows())
    spans = []
    for each in arrivals:
        continues_from, ends = BEGINNING, set(own_ends)
        if history := each.history:
            first_change = min(
                first_days.get(each.segment_id, date.max),
                each.replaces.first if each.replaces else date.max,
            )
            continues_from = history.valuation_before(first_change)
            _refuse_to_split_balances(history, each.replaces, continues_from, top)
            if not each.is_from_the_start or not (each.goes_on or adds_diagonals):
                ends = {end for end in ends if each.goes_on and end > history.stored_to}
            ends |= {day for day in history.valuations if day > continues_from}
        dates = [continues_from, *sorted(ends)]
        spans += [
            (each.segment_id, continues_from, before + DAY, day) for before, day in pairwise(dates)
        ]
    names = ["continues_from", "first_date", "valuation_date"]
    return pl.DataFrame(
        spans, {"segment_id": pl.Int32} | dict.fromkeys(names, pl.Date), orient="row"
    )


def _refuse_to_split_balances(
    history: History, replaced: Period | None, continues_from: date, top: str
) -> None:
    """A period can be summed again only from its transactions, or else be replaced whole."""
    for day in history.balances_only:
        if day > continues_from and not (replaced and replaced.first <= day <= replaced.last):
            raise ReservingError(
                f"{top}: the file changes the claims of {history.name} by {day}, and of that "
                "valuation only the balances are stored. If the file is for a later date, give "
                "that as --valuation. Otherwise load the whole history in one file, or "
                "`reserving unload` the later loads and load them again afterwards."
            )


def _moves(session: Session, top: str) -> tuple[pl.DataFrame, str | None]:
    """Return the transactions of the valuations to be summed, and how they give case reserves."""
    session.stage("claim_moves")
    moves = session.frame("from claim_moves")
    forms = sorted(moves["case_form"].drop_nulls().unique())
    if len(forms) > 1:
        raise Refusal(
            f"{top}: the file gives case reserves in another way than the stored transactions "
            f"that it must be summed with ({' and '.join(forms)}). Give them alike, or load the "
            "whole history in one file.",
            *(Cure({"case_reserves": form}) for form in forms if "reported" not in forms),
        )
    return moves.drop("case_form"), next(iter(forms), None)
