-- One row for each segment that has nothing to value.
-- @severity: warning
-- @meaning: A segment has no cell that the run may see.
select
    segment_id,
    'It has no losses known at the valuation date'
    || if(is_schedule_p, ' in the latest ten accident years', '')
    || ', so it has no results.' as message
from core.segments
anti join valuations using (segment_id)
anti join core.standing_claims using (segment_id)
semi join core.standing_cells using (segment_id)
