-- One row for each segment whose stored losses a load changed or continued: its paid to date before
-- and after the load, and the origins whose losses it has set to zero.
with by_origin as (
    select
        segment_id, measure, origin,
        arg_max(value, (age_months, load_id)) filter (load_id < $load_id) as before,
        arg_max(value, (age_months, load_id)) as after
    from core.standing_cells
    where measure in ('paid', 'reported', 'booked')
        and segment_id in (select segment_id from changed_cells)
    group by all
),
origins as (
    select
        segment_id, origin,
        any_value(before) filter (measure = 'paid') as paid_before,
        any_value(after) filter (measure = 'paid') as paid_after,
        bool_or(measure = 'paid' and before > 0) and bool_and(after = 0) as is_emptied
    from by_origin
    group by all
)
select
    segment_id, origin_months,
    coalesce(fsum(paid_before), 0) as paid_before,
    coalesce(fsum(paid_after), 0) as paid_after,
    list(origin order by origin) filter (is_emptied) as emptied
from origins
join core.segments using (segment_id)
group by all
having count(origins.paid_before) > 0
