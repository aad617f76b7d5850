-- One row for each segment with a previous valuation, and for each of paid and reported: the change
-- since then on the origins that it had.
-- @topic: movement
-- @grain: segment_id, measure
-- expected: The change that the previous run expected.
-- actual: The actual change.
-- difference: Actual less expected.
-- percentile: Where the actual fell in its expected range. NULL if the triangle is too small to show
--   one.
-- surprise: How far that is from the middle, from 0 to 1. Rank segments by it.
select
    run_id, dataset, company, company_name, line,
    measure, expected, actual, actual - expected as difference, percentile,
    abs(2 * percentile - 1) as surprise,
    segment_id
from results.emergence
join results.segments using (run_id, segment_id)
where origin is null
