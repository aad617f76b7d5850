-- One row for each segment, measure and distribution method.
-- @topic: ranges
-- @grain: segment_id, measure, method
select
    run_id, dataset, company, company_name, line,
    measure, method, net_of, mean, sd, segment_id
from results.distributions
join results.segments using (run_id, segment_id)
where origin is null
