-- One row for each cell known at the cut-off. `in_triangle` is false for a Schedule P segment's
-- older accident years, which only the industry model uses.
select
    cells.*,
    not is_schedule_p or origin >= first_schedule_p_origin as in_triangle
from core.cells_after((select max(load_id) from core.loads)) as cells
join core.segments using (segment_id)
join cutoffs using (dataset)
where valuation_date <= cutoff
