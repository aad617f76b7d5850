-- One row for each segment and measure where an origin short of the last age has no latest cell.
-- @severity: warning
-- @meaning: An origin that is still developing lacks the latest valuation.
with ends as (
    select segment_id, measure, origin, max(age_months) as age, max(valuation_date) as valued
    from known_cells
    where in_triangle and measure not in ('premium', 'exposure')
    group by segment_id, measure, origin
    qualify age < max(age) over (partition by segment_id, measure)
)
select
    segment_id,
    measure,
    format(
        '{} origins, from {}, have no value at {}. Each is projected from its last one.',
        count(*),
        min(origin),
        valuation_date
    ) as message
from ends
join valuations using (segment_id)
where valued < valuation_date
group by segment_id, measure, valuation_date
