-- One row for each segment with an origin whose premium is zero or negative.
-- @severity: warning
-- @meaning: An origin's premium is zero or negative.
select
    segment_id,
    'premium' as measure,
    format(
        'Premium is zero or negative for {} origins, from {}. They have no loss ratio.',
        count(*),
        min(origin)
    ) as message
from origins
join valuations using (segment_id)
where premium <= 0 and origin >= first_origin
group by segment_id
