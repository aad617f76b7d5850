-- One row for each segment and projection: its errors over the recent years, against today's view.
-- @topic: estimates
-- @grain: segment_id, measure, method
-- valuations: The past dates at which it had a result.
-- bias: Its summed errors over the summed hindsight reserves. NULL unless those are positive.
-- relative_error: The same for the origins' errors without their signs; lower is better.
with sums as (
    select
        run_id, segment_id, measure, method,
        count(*) as valuations,
        sum(hindsight_reserve order by valuation_date) as base,
        sum(error order by valuation_date) as error,
        sum(absolute_error order by valuation_date) as absolute_error
    from results.projection_errors
    group by all
)
select
    run_id, dataset, company, company_name, line,
    measure, method, valuations,
    if(base > 0, error / base, null) as bias,
    if(base > 0, absolute_error / base, null) as relative_error,
    segment_id
from sums
join results.segments using (run_id, segment_id)
