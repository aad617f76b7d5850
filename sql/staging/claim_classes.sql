-- One row for each claim of the segments in `cut_sources`: its values in the columns that their
-- cuts name, as a JSON object. A claim has the latest value that was known at the cut-off.
with known as (
    select segment_id, claim_id, name, value, load_id, last_place, least(last_date, cutoff) as last_date
    from core.claim_labels
    anti join core.unseen_loads using (load_id)
    join cut_sources using (segment_id)
    left join core.transaction_loads using (load_id, segment_id)
    where list_contains(names, name) and coalesce(greatest(first_date, opens_on), cutoff) <= cutoff
),
labels as (
    select segment_id, claim_id, name, arg_max(value, (load_id, last_date, last_place)) as value
    from known
    group by all
    union all
    select segment_id, unnest(claim_ids), 'claim_id', unnest(claim_ids) from cut_sources
)
select
    segment_id, claim_id,
    to_json(map(list(name order by name), list(value order by name)))::varchar as labels
from (select distinct on (segment_id, claim_id, name) * from labels)
group by all
