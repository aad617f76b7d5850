-- One row for each change in mart.shifts, and each projection of the raw triangles.
-- @topic: development
-- @grain: segment_id, kind, measure, method
-- kind: case_adequacy, settlement_speed or inflation.
-- effect: Its reserve, less what that would be if history were restated for the change. For
--   inflation, that takes prices to return to their old trend.
select run_id, dataset, company, company_name, line, kind, measure, method, effect, amount_unit, currency,
    segment_id
from results.shift_effects
join results.valuations using (run_id, segment_id)
join results.segments using (run_id, segment_id)
