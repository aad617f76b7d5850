-- One row for each segment whose data stop before the rest of its dataset's.
-- @severity: warning
-- @meaning: A segment's data stop before the rest of its dataset's.
select
    segment_id,
    format(
        'The data stop at {}, and the segment is valued there; the dataset runs to {}.',
        valuation_date,
        max(valuation_date) over (partition by dataset)
    ) as message
from valuations
join core.segments using (segment_id)
qualify valuation_date < max(valuation_date) over (partition by dataset)
