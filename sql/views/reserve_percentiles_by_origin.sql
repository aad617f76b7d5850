-- One row for each segment, measure, distribution method, origin and probability. Percentiles do
-- not add up across origins.
-- @topic: ranges
-- @grain: segment_id, measure, method, origin, probability
-- reserve: The reserve that suffices with this probability.
select
    run_id, dataset, company, company_name, line,
    measure, method, year(origin) as origin_year, origin, probability, reserve, tvar, segment_id
from results.percentiles
join results.segments using (run_id, segment_id)
where origin is not null
