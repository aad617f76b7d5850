-- One row for each segment, measure and method: how far the ultimate may rise within a year.
-- method: merz_wuthrich, for the chain ladder's ultimate; or calibrated, for that method's.
-- sd: The standard deviation of the change over the next twelve months, undiscounted.
-- p99_5: The rise that has a chance of 1 in 200 of being passed.
select
    run_id, dataset, company, company_name, line,
    measure, method, sd, p99_5
from results.one_year
join results.segments using (run_id, segment_id)
where origin is null and future_year = 1
