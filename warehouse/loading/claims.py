"""Stores a listing's claims, and builds its segments' triangles from all their claims."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from warehouse.errors import ReservingError
from warehouse.loading.segments import as_stored, register
from warehouse.periods import GRAINS, month_number, month_start
from warehouse.reading.cells import MOST_PERIODS
from warehouse.reading.listing import Listing
from warehouse.reading.options import LoadOptions
from warehouse.session import Session


def store_listing(
    session: Session,
    load_id: int,
    dataset: str,
    listing: Listing,
    options: LoadOptions,
    notes: list[str],
) -> str:
    """Adds the triangles to the temporary table `arrived`, and returns what was read."""
    rows = as_stored(session, dataset, listing.rows)
    keys = rows.select("company", "company_name", "line").unique()
    stored = session.frame(
        "select company, line, origin_months from core.segments where dataset = ?", [dataset]
    )
    grain = (
        pl.lit(GRAINS[options.grain]) if options.grain else pl.col("origin_months").fill_null(12)
    )
    keys = keys.join(stored, on=["company", "line"], how="left").with_columns(origin_months=grain)
    ids = register(
        session, dataset, keys, f"{listing.place} {listing.rows['row'][0]}", is_schedule_p=False
    )
    rows = rows.join(ids, on=["company", "line"], maintain_order="left").drop(
        "company", "company_name", "line"
    )
    held = {
        f"has_{name}": rows[name].count() > 0
        for name in ("paid", "case", "reported", "closed", "close_date")
    }
    if listing.form == "transactions" and options.valuation:
        rows = rows.filter(pl.col("dated") <= options.valuation)
        if not rows.height:
            raise ReservingError(
                f"{listing.place} 1: every transaction is after {options.valuation}. Give a later --valuation."
            )

    with session.registered("listed", rows):
        if listing.form == "transactions":
            _stage_valuations(
                session, load_id, rows, int(keys["origin_months"].to_numpy().min()), options, notes
            )
            parameters = held | {"load_id": load_id, "case_is_balance": listing.case_is_balance}
            session.insert_staged("core.claims", "transaction_states", parameters)
        else:
            session.insert_staged("core.claims", "snapshot_states", held | {"load_id": load_id})
            session.insert_staged("core.claim_spans", "snapshot_spans", {"load_id": load_id})
    if listing.form != "list" and rows["origin"].count():
        _refuse_too_many_origins(listing, rows, int(keys["origin_months"].to_numpy().min()))
        parameters = {"load_id": load_id, "year_end": options.fiscal_year_end or 12}
        session.insert_staged("arrived", "claim_triangles", parameters)
    elif listing.form == "list":
        notes.append(
            "The listing has no valuation date, so it gives severity fits but no triangle; --valuation dates it."
        )
    if (
        listing.form == "transactions"
        and not (held["has_closed"] or held["has_close_date"])
        and (held["has_case"] or held["has_reported"])
    ):
        notes.append(
            "There is no status, so a claim counts as closed while it has no case reserve."
        )
    claims = session.scalar(
        "select count(distinct (segment_id, claim_id)) from core.claims where load_id = ?",
        [load_id],
    )
    return f"claims: {claims:,} in {ids.height:,} segments, from {rows.height:,} rows of {'losses' if listing.form == 'list' else listing.form}"


def _refuse_too_many_origins(listing: Listing, rows: pl.DataFrame, grain: int) -> None:
    first, last = rows.select(first=pl.col("origin").min(), last=pl.col("dated").max()).row(0)
    if (month_number(last) - month_number(first)) // grain > MOST_PERIODS:
        raise ReservingError(
            f"{listing.place} {rows['row'][rows['origin'].arg_min() or 0]}: from {first} to {last} is over "
            f"{MOST_PERIODS:,} origins, the limit. Mend the date, or use a coarser --grain."
        )


def _stage_valuations(
    session: Session,
    load_id: int,
    rows: pl.DataFrame,
    grain: int,
    options: LoadOptions,
    notes: list[str],
) -> None:
    """Record the dates that the transactions are summed to: each span ends on one."""
    step = GRAINS[options.development_grain] if options.development_grain else grain
    last = (
        month_number(options.valuation) if options.valuation else _last_month(rows, step, options)
    )
    if not options.valuation:
        notes.append(
            f"The transactions were taken as complete to {_month_end(last)}; --valuation sets the date."
        )
    first = month_number(rows.select(pl.col("origin").min()).item())
    ends = [_month_end(month) for month in range(last, first - 1, -step)]
    session.stage("claim_valuations", {"ends": ends})
    session.execute(
        """
        insert into core.claim_spans
        select ?, segment_id, first_date, valuation_date, true from claim_valuations
        """,
        [load_id],
    )


def _last_month(rows: pl.DataFrame, step: int, options: LoadOptions) -> int:
    """The end of the last transaction's period, unless a busy book falls silent well before it."""
    days = rows["dated"].unique().sort()
    month = month_number(days[-1])
    end = month + ((options.fiscal_year_end or 12) - 1 - month) % step
    gaps = np.diff(days.tail(50).to_numpy()).astype(int)
    stopped = len(days) >= 50 and (_month_end(end) - days[-1]).days > 3 * gaps.max()
    return month if stopped else end


def _month_end(month: int) -> date:
    return month_start(month + 1) - timedelta(days=1)
