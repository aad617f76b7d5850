-- One row for each transaction that counts at the valuations being summed, in the order given.
-- A balance or a status on a late posting is left out if a more recent one was counted before it.
with moves as (
    from core.standing_transactions
    join (select distinct segment_id, continues_from from claim_valuations) using (segment_id)
    join core.transaction_loads using (load_id, segment_id)
    where counted_on > continues_from
),
overtaken as (
    select load_id, segment_id, place, true as is_overtaken
    from moves
    where counted_on > dated and exists (
        from core.standing_transactions as other
        where (other.segment_id, other.claim_id) = (moves.segment_id, moves.claim_id)
            and other.dated > moves.dated and other.counted_on < moves.counted_on
    )
)
select
    segment_id, claim_id, origin_date as origin, dated, counted_on, close_date, claim_limit,
    if(report_date < counted_from, null, report_date) as report_date,
    paid, reported, case_form,
    if(is_overtaken and case_form = 'balance', null, "case") as "case",
    if(is_overtaken, null, closed) as closed
from moves
left join overtaken using (load_id, segment_id, place)
order by load_id, place
