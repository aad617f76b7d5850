-- One row for each group and each segment that it counts, directly or through an inner group.
-- @topic: structure
-- @grain: segment_id, group_name
select
    run_id, dataset, company, company_name, line,
    group_name, amount_unit, segment_id
from results.group_members
join results.valuations using (run_id, segment_id)
join results.segments using (run_id, segment_id)
