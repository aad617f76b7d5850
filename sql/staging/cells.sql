-- One row for each segment, origin and age of the run's triangles, with a column a measure.
select
    segment_id,
    origin,
    age_months,
    valuation_date,
    any_value(value) filter (measure = 'paid') as paid,
    any_value(value) filter (measure = 'reported') as reported,
    any_value(value) filter (measure = 'booked') as booked,
    any_value(value) filter (measure = 'reported_count') as reported_count,
    any_value(value) filter (measure = 'closed_count') as closed_count
from known_cells
where in_triangle and measure not in ('premium', 'exposure')
group by all
order by segment_id
