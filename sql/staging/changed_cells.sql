-- One row for each arriving cell that is new, or differs from the stored one by more than rounding.
with stored as (
    select segment_id, measure, origin, age_months, arg_max(value, load_id) as previous
    from core.standing_cells
    where segment_id in (select segment_id from arrived)
    group by all
)
select segment_id, measure, origin, age_months, value, previous
from arrived
left join stored using (segment_id, measure, origin, age_months)
where previous is null or abs(value - previous) > 1e-12 * greatest(abs(value), abs(previous))
