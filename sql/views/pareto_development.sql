-- One row for each segment with dated claims, accident year and age.
-- @topic: large_claims
-- @grain: segment_id, origin_year, age_months
-- q: The Pareto parameter at this age. NULL with no uncensored claim.
-- ultimate_q: The year's q at ultimate. NULL where it cannot be developed.
select
    run_id, dataset, company, company_name, line,
    origin_year, age_months, claims, q, ultimate_q, segment_id
from results.pareto_development
join results.segments using (run_id, segment_id)
