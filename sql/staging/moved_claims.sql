-- One row for each pair of a company's lines between which a load seems to have moved claims. Such
-- a claim is new to its line, and another line holds its number with the same date of loss.
with earlier as (
    select distinct segment_id, claim_id, origin_date
    from core.standing_transactions
    where load_id < $load_id
),
new_claims as (
    select distinct segment_id, claim_id, origin_date
    from core.transactions
    anti join earlier using (segment_id, claim_id)
    where load_id = $load_id and exists (from earlier)
)
select count(*), min(claim_id), before.line, now.line
from new_claims
join earlier using (claim_id, origin_date)
join core.segments as now on now.segment_id = new_claims.segment_id
join core.segments as before on before.segment_id = earlier.segment_id
where (before.dataset, before.company) = (now.dataset, now.company)
    -- In some books one claim has a part in several lines from the start.
    and not exists (
        from earlier as one
        join earlier as other using (claim_id, origin_date)
        where one.segment_id = now.segment_id and other.segment_id = before.segment_id
    )
group by before.line, now.line
order by all
