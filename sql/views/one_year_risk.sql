-- One row for each segment, measure and method: how far the ultimate may rise within a year.
-- @topic: finance
-- @grain: segment_id, measure, method
-- method: merz_wuthrich, for the chain ladder's ultimate; or calibrated, for that method's.
-- sd: The standard deviation of the change over the next twelve months, undiscounted.
-- p99_5: The rise that has a chance of 1 in 200 of being passed.
-- net_sd: The same sd net of reinsurance, which is taken to narrow it as it does the whole run-off.
-- net_p99_5: The same rise, net of reinsurance.
select
    run_id, dataset, company, company_name, line,
    measure, method, sd, p99_5,
    if(reinsured.segment_id is null, 1, sd_ratio) * sd as net_sd,
    if(reinsured.segment_id is null, 1, capital_ratio) * p99_5 as net_p99_5,
    segment_id
from results.one_year
left join results.reinsured using (run_id, segment_id)
left join results.net_years using (run_id, segment_id)
join results.segments using (run_id, segment_id)
where origin is null and future_year = 1
