-- One row for each segment, measure and way of estimating the tail.
-- @topic: development
-- @grain: segment_id, measure, method
-- method: A value of tail.method.
-- age_months: The last age, which the tail starts from.
-- factor: The tail, before tail.maximum. NULL where it cannot be had.
-- intercept: Of the fitted line; for generalised_bondy, the log of the first fitted factor.
-- slope: Of the fitted line; for generalised_bondy, the ratio of each log factor to the one before.
-- selected: True for the segment's tail.method.
-- note: Any reason to doubt it.
select
    run_id, dataset, company, company_name, line,
    measure, method, age_months, factor, intercept, slope, selected, nullif(note, '') as note,
    segment_id
from results.tail_candidates
join results.segments using (run_id, segment_id)
