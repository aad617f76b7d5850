-- One row for each segment, origin and age at which reported losses are positive and paid is known.
-- @topic: development
-- @grain: segment_id, origin, age_months
-- ratio: Paid over reported.
-- average_ratio: The same for all the origins at that age together.
with cells as (
    select
        run_id, segment_id, dataset, company, company_name, line, origin_year, origin, age_months,
        any_value(value) filter (measure = 'paid') as paid,
        any_value(value) filter (measure = 'reported') as reported
    from history.triangles
    group by all
    having paid is not null and reported > 0
),
ages as (
    select
        run_id, segment_id, age_months,
        sum(paid order by origin) / sum(reported order by origin) as average_ratio
    from cells
    group by all
)
select
    run_id, dataset, company, company_name, line,
    origin_year, origin, age_months, paid / reported as ratio, average_ratio, segment_id
from cells
join ages using (run_id, segment_id, age_months)
