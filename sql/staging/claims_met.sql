-- One row for each offered segment: how far the offered transactions are about its stored claims.
-- `share_met` is of the claims stored by the file's $last_day, and `first_met` is the first day on
-- which any of those that it names is known to have moved.
with stored as (
    select segment_id, claim_id, min(valuation_date) as first_valued
    from core.claims_after((select max(load_id) from core.loads))
    where valuation_date is not null and segment_id in (select segment_id from offered)
    group by all
),
first_moves as (
    select segment_id, claim_id, min(dated) as first_dated
    from core.standing_transactions
    semi join offered using (segment_id, claim_id)
    group by all
),
named as (
    select distinct segment_id, claim_id, true as is_met from offered
)
select
    segment_id,
    count(is_met) / count(*) as share_met,
    min(least(first_valued, first_dated)) filter (is_met) as first_met
from stored
left join named using (segment_id, claim_id)
left join first_moves using (segment_id, claim_id)
where is_met or first_valued <= last_day($last_day::date)
group by segment_id
