-- One row for each part of a segment's cells, from the latest long table that had kept columns.
-- Premium and exposure have one set of parts for each origin, at age 0.
with parts as (
    select * replace (if(measure in ('premium', 'exposure'), 0, age_months) as age_months), age_months as given_age
    from core.cell_parts
    anti join core.unseen_loads using (load_id)
    where segment_id = $id
        and (age_months = 0 or (origin + to_months(age_months))::date - 1 <= $cutoff)
)
select measure, origin, age_months, labels, value as part
from parts
qualify (load_id, given_age) = max((load_id, given_age)) over (partition by measure, origin, age_months)
