-- One row for each segment, measure, distribution method and origin.
-- @topic: ranges
-- @grain: segment_id, measure, method, origin
select
    run_id, dataset, company, company_name, line,
    measure, method, year(origin) as origin_year, origin, net_of, mean, sd, segment_id
from results.distributions
join results.segments using (run_id, segment_id)
where origin is not null
