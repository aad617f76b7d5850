-- One row for each segment that has closed more claims than were reported.
-- @severity: warning
-- @meaning: More claims are closed than were reported.
select
    segment_id,
    format(
        'Closed claims exceed reported claims in {} cells, from origin {}.', count(*), min(origin)
    ) as message
from cells
where closed_count > reported_count
group by segment_id
