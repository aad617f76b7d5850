-- One row for each cell now stored for the segments being loaded.
select segment_id, measure, origin, age_months, arg_max(value, load_id) as value,
    max(load_id) as load_id
from core.standing_cells
where segment_id in (select segment_id from given)
group by all
