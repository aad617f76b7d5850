-- One row for each segment and measure that has both zero and other values.
-- @severity: info
-- @meaning: Some cumulative values are zero, and others are not.
select
    segment_id,
    measure,
    format(
        '{} of {} cells are zero. They count in volume averages; no link ratio starts from them.',
        count(*) filter (value = 0),
        count(*)
    ) as message
from known_cells
where in_triangle and measure not in ('premium', 'exposure')
group by segment_id, measure
having bool_or(value = 0) and bool_or(value <> 0)
