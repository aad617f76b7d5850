"""Stores a listing's claims, and builds its segments' triangles from all their claims."""

import polars as pl

from warehouse.errors import ReservingError
from warehouse.loading.attributes import store_claim_labels
from warehouse.loading.cells import record_bases
from warehouse.loading.segments import as_stored, register
from warehouse.loading.shrinkage import record_vanished_claims, stage_claims_before
from warehouse.loading.summary import Remarks, figure
from warehouse.loading.transactions import store_transactions
from warehouse.periods import month_number
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.judging.shapes import MOST_PERIODS
from warehouse.reading.naming.listing import KEPT, Listing
from warehouse.reading.options import LoadOptions
from warehouse.session import Session

OPTIONAL = ("paid", "case", "reported", "closed", "close_date", "claim_limit")
# The earlier loads that still give a valuation of this one's segments, and so a diagonal.
_STILL_SPEAKING = """
    select max(load_id) from core.standing_spans
    where is_valuation
        and segment_id in (select segment_id from core.claim_spans where load_id = $id)
    group by segment_id, last_date
"""


def store_listing(
    session: Session,
    load_id: int,
    dataset: str,
    listing: Listing,
    options: LoadOptions,
    remarks: Remarks,
) -> None:
    """Store the listing's claims, and add their triangles to the temporary table `arrived`."""
    rows = as_stored(session, dataset, listing.rows)
    keys = rows.select("company", "company_name", "line").unique()
    stored = session.frame(
        """
        select company, line, origin_months from core.segments
        where dataset = ? and segment_id in (
            select segment_id from core.standing_cells
            union
            select segment_id from core.standing_spans
        )
        """,
        [dataset],
    )
    months = pl.lit(listing.grain) if listing.grain else pl.col("origin_months").fill_null(12)
    keys = keys.join(stored, on=["company", "line"], how="left").with_columns(origin_months=months)
    ids = register(
        session, dataset, keys, f"{listing.place} {listing.rows['row'][0]}", is_schedule_p=False
    )
    rows = rows.select(pl.exclude("company", "company_name", "line"), segment_id=_ids_of(rows, ids))
    held = {f"has_{name}": rows[name].count() > 0 for name in OPTIONAL}
    if listing.form == "transactions" and options.valuation:
        rows = rows.filter(pl.col("dated") <= options.valuation)
        if left := listing.rows.height - rows.height:
            remarks.note(
                f"{left:,} transactions after {options.valuation} were left out. They will count "
                "only if a later file lists them, or this one is loaded again for a later date."
            )
        if not rows.height:
            raise ReservingError(
                f"{listing.place} 1: every transaction is after {options.valuation}. Give a later "
                "--valuation."
            )

    store_claim_labels(session, load_id, rows, remarks)
    rows = rows.select(pl.exclude(f"^{KEPT}.*$"))
    grain = int(keys["origin_months"].to_numpy().min())
    builds_triangles = listing.form != "list" and rows["origin"].count() and not listing.fits_only
    if builds_triangles:
        _refuse_too_many_origins(listing, rows, grain)
        _refuse_to_replace_triangles(session, listing, ids["segment_id"].to_list())
    claims_before = stage_claims_before(session, load_id, ids["segment_id"].to_list())
    if listing.form == "transactions":
        store_transactions(session, load_id, listing, rows, grain, options, remarks)
    else:
        with session.registered("listed", rows):
            session.insert_staged("core.claims", "snapshot_states", held | {"load_id": load_id})
            session.insert_staged("core.claim_spans", "snapshot_spans", {"load_id": load_id})
    if claims_before:
        record_vanished_claims(session, load_id, has_ids=not rows["claim_id"].has_nulls())
    if builds_triangles:
        parameters = {"load_id": load_id, "year_end": listing.year_end}
        session.insert_staged("arrived", "claim_triangles", parameters)
        record_bases(session, load_id, _STILL_SPEAKING)
    if (
        listing.form == "transactions"
        and not (held["has_closed"] or held["has_close_date"])
        and (held["has_case"] or held["has_reported"])
    ):
        remarks.note(
            "There is no status, so a claim counts as closed while it has no case reserve."
        )
    claims, total = session.rows(
        """
        select count(distinct (segment_id, claim_id)), fsum(coalesce(reported, paid))
        from core.claims where load_id = ?
        """,
        [load_id],
    )[0]
    losses = f"losses, which total {figure(total or 0)}"
    remarks.facts.append(
        f"claims: {claims:,} in {ids.height:,} segments, from {rows.height:,} rows of "
        f"{losses if listing.form == 'list' else listing.form}"
    )


def _ids_of(rows: pl.DataFrame, ids: pl.DataFrame) -> pl.Series:
    """Each row's segment id, from a join on just the keys that vary."""
    varying = [key for key in ("company", "line") if ids[key].n_unique() > 1]
    if not varying:
        return pl.repeat(ids["segment_id"][0], rows.height, dtype=pl.Int32, eager=True)
    return rows.select(varying).join(
        ids.select(*varying, "segment_id"), on=varying, maintain_order="left"
    )["segment_id"]


def _refuse_to_replace_triangles(session: Session, listing: Listing, ids: list[int]) -> None:
    """A listing beside a loaded triangle is most likely of its large claims only."""
    name = session.scalar(
        """
        select min(company || '/' || line)
        from core.standing_cells
        join core.loads using (load_id)
        join core.segments using (segment_id)
        where kind <> 'claims' and measure not in ('booked', 'premium', 'exposure')
            and list_contains($ids, segment_id)
            -- Bulk reserves turn booked losses into reported ones, which the claims give as well.
            and not (measure = 'reported' and segment_id in (
                select segment_id from core.standing_cells join core.loads using (load_id)
                where kind = 'claims' and measure = 'reported'
            ))
        """,
        {"ids": ids},
    )
    if name:
        raise Refusal(
            f"{listing.place} {listing.rows['row'][0]}: {name} has triangles already, which these "
            "claims would replace.",
            Cure({"fits_only": True}, "to use them for severity fits alone"),
            Cure({"dataset": "claims"}, "to keep them apart"),
        )


def _refuse_too_many_origins(listing: Listing, rows: pl.DataFrame, grain: int) -> None:
    first, last = rows.select(first=pl.col("origin").min(), last=pl.col("dated").max()).row(0)
    if (month_number(last) - month_number(first)) // grain > MOST_PERIODS:
        raise ReservingError(
            f"{listing.place} {rows['row'][rows['origin'].arg_min() or 0]}: from {first} to "
            f"{last} is over "
            f"{MOST_PERIODS:,} origins, the limit. Mend the date, or use a coarser --grain."
        )
