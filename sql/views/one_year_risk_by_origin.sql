-- One row for each segment, measure and origin: Merz and Wüthrich's error for the next year.
-- @topic: finance
-- @grain: segment_id, measure, method, origin
-- sd: The standard deviation of the change over the next twelve months, undiscounted.
-- p99_5: The rise that has a chance of 1 in 200 of being passed, if changes are normal.
select
    run_id, dataset, company, company_name, line,
    measure, method, year(origin) as origin_year, origin, sd, p99_5, segment_id
from results.one_year
join results.segments using (run_id, segment_id)
where origin is not null
