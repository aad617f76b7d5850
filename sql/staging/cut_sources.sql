-- One row for each segment in `wanted`. It is itemised if every valuation of its claims that the
-- run sees was summed from transactions that are stored.
with valued as (
    select segment_id, arg_max(itemised.load_id is not null, load_id) as is_itemised
    from core.standing_spans
    left join core.transaction_loads as itemised using (load_id, segment_id)
    join valuations using (segment_id)
    where is_valuation and last_date <= valuation_date
    group by segment_id, last_date
)
select segment_id, names, claim_ids, retention, valuation_date as cutoff, is_itemised
from wanted
join valuations using (segment_id)
join (select segment_id, bool_and(is_itemised) as is_itemised from valued group by all)
    using (segment_id)
