-- One row for each segment, projection and recent year: what it would have given then, for the
-- origins that were still developing.
-- @topic: estimates
-- @grain: segment_id, measure, method, valuation_date
-- valuation_date: The past date.
-- reserve: The projection's ultimate then, less what had been paid.
-- hindsight_reserve: Today's selected ultimate, less the same.
-- error: The reserve less the hindsight reserve; below zero if it was short.
-- absolute_error: The sum of the origins' errors, without their signs.
select
    run_id, dataset, company, company_name, line,
    measure, method, valuation_date,
    hindsight_reserve + error as reserve, hindsight_reserve, error, absolute_error, segment_id
from results.projection_errors
join results.segments using (run_id, segment_id)
