-- One row for each run, segment with a previous valuation, and origin that it had then: its selected
-- ultimate and paid losses at that valuation.
with selected as (
    select pairs.*, origin, ultimate
    from results.previous_runs as pairs
    join results.ultimates as own on own.run_id = previous_run_id and own.segment_id = pairs.segment_id
    where method = 'selected'
),
payments as (
    select pairs.*, origin, paid
    from results.previous_runs as pairs
    join results.origins as own on own.run_id = previous_run_id and own.segment_id = pairs.segment_id
)
from selected
left join payments using (run_id, segment_id, previous_run_id, origin)
