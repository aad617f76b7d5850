-- One row for each segment and measure that the Munich chain ladder was run on.
-- @topic: estimates
-- @grain: segment_id, measure
-- slope: Lambda: how far the link ratios follow the other measure's ratio to this one.
select
    run_id, dataset, company, company_name, line,
    measure, slope, segment_id
from results.munich_fits
join results.segments using (run_id, segment_id)
