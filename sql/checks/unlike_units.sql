-- One row for each segment whose measures seemed to be in different units after its latest load.
-- @severity: warning
-- @meaning: In most origins one of paid and reported losses is over 100 times the other, or over
--     100 times the premium.
with latest_loads as (
    select segment_id, max(load_id) as load_id
    from core.standing_cells
    semi join (from core.load_doubts where doubt = 'unlike_units') using (segment_id)
    group by all
),
sizes as (
    select segment_id, sum(greatest(abs(paid), abs(reported)) order by origin) as amount
    from origins
    group by all
)
select segment_id, amount, message
from core.load_doubts
join latest_loads using (segment_id, load_id)
join sizes using (segment_id)
where doubt = 'unlike_units'
