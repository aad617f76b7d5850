-- One row for each kept column in which a load changes some claims' values: how many, and the first.
with own as (
    select segment_id, claim_id, name, min(value) as least, max(value) as most
    from core.claim_labels
    where load_id = $load_id
    group by all
),
before as (
    select segment_id, claim_id, name, arg_max(value, (load_id, last_date, last_place)) as value
    from core.claim_labels
    anti join core.unseen_loads using (load_id)
    where load_id < $load_id
    group by all
)
select name, count(*), min(claim_id)
from own
left join before using (segment_id, claim_id, name)
where least <> most or value <> most
group by name
order by name
