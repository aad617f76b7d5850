-- One row for each run, segment with a previous valuation, and origin that it had then: its selected
-- ultimate and paid losses at that valuation.
with pairs as (
    select distinct run_id, segment_id, previous_run_id from results.revaluations
),
selected as (
    select pairs.run_id, pairs.segment_id, previous_run_id, origin, ultimate
    from pairs
    join results.ultimates
        on ultimates.run_id = previous_run_id and ultimates.segment_id = pairs.segment_id
    where method = 'selected'
)
select selected.*, paid
from selected
join results.origins
    on origins.run_id = previous_run_id and origins.segment_id = selected.segment_id
    and origins.origin = selected.origin
