-- One row for each claim that the transactions being loaded continue: its last stored state.
select
    segment_id, claim_id, paid, reported, reported - paid as "case", claim_limit,
    closed
from core.claims_after($load_id) as stored
where valuation_date <= (
    select min(continues_from) from claim_valuations as later
    where later.segment_id = stored.segment_id
)
qualify valuation_date = max(valuation_date) over (partition by segment_id, claim_id)
