-- One row for each segment and measure with a cumulative value below zero. A segment of
-- recoveries, which has none above zero, is left out.
-- @severity: warning
-- @meaning: A cumulative value is below zero.
select
    segment_id,
    measure,
    format(
        '{} cumulative values are negative, from origin {}. No link ratio starts from them.',
        count(*),
        min(origin)
    ) as message
from known_cells
where in_triangle and value < 0 and measure not in ('premium', 'exposure')
    and segment_id in (select segment_id from cells where greatest(paid, reported, booked) > 0)
group by all
