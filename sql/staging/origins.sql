-- One row for each segment and origin with losses known: its latest figures, and its first booking.
with losses as (
    select
        segment_id,
        origin,
        max(age_months) as age_months,
        arg_max(value, age_months) filter (measure = 'paid') as paid,
        arg_max(value, age_months) filter (measure = 'reported') as reported,
        arg_max(value, age_months) filter (measure = 'booked') as booked,
        any_value(value) filter (measure = 'booked' and age_months = 12) as original_booked
    from known_cells
    where measure not in ('premium', 'exposure')
    group by all
)
select segment_id, origin, age_months, premium, exposure, paid, reported, booked, original_booked
from losses
left join volumes using (segment_id, origin)
