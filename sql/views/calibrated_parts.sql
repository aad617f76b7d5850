-- One row for each segment and part of its calibrated distribution, before any tail.
-- @topic: ranges
-- @grain: segment_id, part
-- role: centre parts are weighted and added; scale parts are weighted and added in squares;
--   width parts are weighted and added, which gives the log of the weight of the scale part `size`.
-- part: The estimate, or the source of uncertainty.
-- amount: Its size for this segment.
-- weight: Its weight, learnt from past errors.
select
    run_id, dataset, company, company_name, line,
    role, part, amount, weight, segment_id
from results.calibrated_parts
join results.segments using (run_id, segment_id)
