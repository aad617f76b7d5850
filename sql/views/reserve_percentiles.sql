-- One row for each segment, measure, distribution method and probability.
-- @topic: ranges
-- @grain: segment_id, measure, method, probability
-- reserve: The reserve that suffices with this probability.
select
    run_id, dataset, company, company_name, line,
    measure, method, probability, reserve, tvar, segment_id
from results.percentiles
join results.segments using (run_id, segment_id)
where origin is null
