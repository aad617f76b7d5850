"""Reads a segment's stored claims as arrays."""

from collections.abc import Iterator

from warehouse.batches import segments
from warehouse.records.listing import ClaimStates
from warehouse.session import Session


def listings(session: Session) -> Iterator[ClaimStates]:
    """The claims known at the staged cut-off."""
    known = segments(session)
    for (segment_id,) in session.rows(
        "select distinct segment_id from core.standing_claims order by 1"
    ):
        rows = session.frame(
            """
            select
                dense_rank() over (order by claim_id) as claim,
                (year(origin_date) * 12 + month(origin_date) - 1)::double as origin,
                (year(valuation_date) * 12 + month(valuation_date) - 1)::double as valuation,
                coalesce(reported, paid, 0) as amount,
                coalesce(claim_limit, 'infinity') as claim_limit
            from core.claims_after((select max(load_id) from core.loads))
            where segment_id = $segment_id
                and coalesce(valuation_date, origin_date, date '0001-01-01')
                    <= (select cutoff from cutoffs where dataset = $dataset)
            order by claim_id, valuation_date nulls first, load_id
            """,
            {"segment_id": segment_id, "dataset": known[segment_id].dataset},
        )
        yield ClaimStates(known[segment_id], *(column.to_numpy() for column in rows))
